package receiptstore

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// maxPasses ends a move although a server without the receipt store keeps adding files to the database.
const maxPasses = 3

// Move sends new files to a place, and moves the existing ones there. Servers can keep running. Each file is a
// transaction of its own, so after an error the report counts what was done, and a new call does the rest.
func (s *Service) Move(ctx context.Context, to storage.ReceiptPlace, progress Progress) (report Report, err error) {
	if s.bucket == nil {
		return report, errNoStore
	}
	if err := s.store.CheckReceiptStoreSetting(ctx); err != nil {
		return report, err
	}
	from, move := storage.InReceiptStore, s.store.MoveReceiptToDatabase
	if to == storage.InReceiptStore {
		from, move = storage.InDatabase, s.store.MoveReceiptToStore
		if err := s.Probe(ctx); err != nil {
			return report, err
		}
	}
	if err := s.store.SendNewReceiptsToStore(ctx, to == storage.InReceiptStore); err != nil {
		return report, err
	}
	// A pass can miss a file that arrives behind it.
	for range maxPasses {
		movedBefore := report.Receipts
		report = Report{Receipts: report.Receipts, Bytes: report.Bytes, Findings: []Finding{}}
		if err := s.walk(ctx, from, &report, progress, move); err != nil || report.Receipts == movedBefore {
			return report, err
		}
	}
	return report, errors.New("new receipts keep arriving in the old place; restart every server with --receipt-store, and run this again")
}

// Relocate records that the objects are now in this process's bucket. It first looks for each of them there.
// If some are missing, it changes nothing and returns an error, unless force is set.
func (s *Service) Relocate(ctx context.Context, force bool, progress Progress) (report Report, err error) {
	if s.bucket == nil {
		return report, errNoStore
	}
	if err := s.Probe(ctx); err != nil {
		return report, err
	}
	report.Findings = []Finding{}
	err = s.walk(ctx, storage.InReceiptStore, &report, progress, func(ctx context.Context, receipt storage.StoredReceipt) (bool, error) {
		err := s.bucket.ReadAt(ctx, receipt.ObjectKey, int64(receipt.SizeBytes), make([]byte, 1), 0)
		if errors.Is(err, fs.ErrNotExist) {
			err = domain.ReceiptFileMissing(receipt.SHA256)
		}
		return true, err
	})
	if err != nil {
		return report, err
	}
	if report.Missing > 0 && !force {
		return report, fmt.Errorf("%s lacks files (%d), so nothing was changed; copy them there, or add --force", s.bucket.Location(), report.Missing)
	}
	return report, s.store.RelocateReceiptStore(ctx, s.bucket.Location())
}
