package receiptstore

import (
	"cmp"
	"context"
	"fmt"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// VerifyOptions say what Verify does about what it finds.
type VerifyOptions struct {
	// AcceptLost gives up the missing files, so that travel claims and downloads are made without them.
	AcceptLost bool
	// DeleteUnknown queues the unknown objects for deletion.
	DeleteUnknown bool
}

// A Verification is the result of Verify.
type Verification struct {
	Report
	// UnknownObjects are under one of this database's organizations, but belong to no receipt. A restore leaves such objects.
	UnknownObjects int `json:"unknown_objects"`
}

// Verify reads every file, in the database and in the bucket, and compares it with its digest. It records which
// are missing, and which are whole again. Servers can keep running.
func (s *Service) Verify(ctx context.Context, options VerifyOptions, progress Progress) (result Verification, err error) {
	if err := s.store.CheckReceiptStoreSetting(ctx); err != nil {
		return result, err
	}
	result.Findings = []Finding{}
	err = s.walk(ctx, storage.Anywhere, &result.Report, progress, func(ctx context.Context, receipt storage.StoredReceipt) (bool, error) {
		err := s.store.VerifyReceipt(ctx, receipt)
		if options.AcceptLost && domain.IsReceiptFileMissing(err) {
			err = cmp.Or(s.store.AcceptLostReceipt(ctx, refOf(receipt)), err)
		}
		return true, err
	})
	if err != nil || s.bucket == nil {
		return result, err
	}
	result.UnknownObjects, err = s.findUnknownObjects(ctx, options.DeleteUnknown)
	if err != nil {
		return result, fmt.Errorf("look for unknown objects in %s: %w", s.bucket.Location(), err)
	}
	return result, nil
}

func (s *Service) findUnknownObjects(ctx context.Context, remove bool) (total int, err error) {
	var keys []string
	compare := func() error {
		unknown, err := s.store.UnknownObjects(ctx, keys, remove)
		total, keys = total+unknown, keys[:0]
		return err
	}
	err = s.bucket.List(ctx, func(key string) error {
		keys = append(keys, key)
		if len(keys) < batchSize {
			return nil
		}
		return compare()
	})
	if err == nil {
		err = compare()
	}
	return total, err
}
