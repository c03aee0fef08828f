package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/receiptstore"
	"github.com/utlegg/utlegg/internal/s3bucket"
)

const maxDeletedReceiptDays = 3650

// receiptStoreSettings are the flags that say where receipts are stored.
type receiptStoreSettings struct {
	url      string
	keepDays int
}

// receiptStoreFlags adds the flags to a command that reads, writes or deletes receipts' files.
func receiptStoreFlags(command *cobra.Command, db *database) {
	flags := command.Flags()
	flags.StringVar(&db.receiptStore.url, "receipt-store", "", "the `URL` of an S3-compatible bucket for receipts, such as https://s3.example.org/utlegg; "+
		"needs "+s3bucket.AccessKeyVariable+" and "+s3bucket.SecretKeyVariable)
	flags.IntVar(&db.receiptStore.keepDays, "keep-deleted-receipts", domain.DefaultDeletedReceiptDays,
		"how many `DAYS` the bucket keeps a deleted receipt, so that a backup of that age is complete; an erasure does not wait")
}

// applyTo gives the use cases their receipt store, if there is one.
func (s receiptStoreSettings) applyTo(receipts *receiptstore.Service) error {
	if s.keepDays < 0 || s.keepDays > maxDeletedReceiptDays {
		return fmt.Errorf("--keep-deleted-receipts must be from 0 to %d days", maxDeletedReceiptDays)
	}
	if s.url == "" {
		return nil
	}
	bucket, err := s3bucket.Open(s.url, os.Getenv(s3bucket.AccessKeyVariable), os.Getenv(s3bucket.SecretKeyVariable))
	if err != nil {
		return fmt.Errorf("--receipt-store: %w", err)
	}
	receipts.Use(bucket, time.Duration(s.keepDays)*24*time.Hour)
	return nil
}

// checkReceiptStore keeps a server with the wrong receipt store from starting.
// A store that does not work gets only a warning, because claims sync without it.
func checkReceiptStore(ctx context.Context, useCases *app.Services, logger *slog.Logger) error {
	if err := useCases.Store.CheckReceiptStoreSetting(ctx); err != nil {
		return err
	}
	go func() {
		if err := useCases.Receipts.Probe(ctx); err != nil && ctx.Err() == nil {
			logger.Warn("the receipt store does not work", "error", err.Error())
		}
	}()
	return nil
}
