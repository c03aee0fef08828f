package receiptstore

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const (
	batchSize = 200
	// parallelFiles also limits memory: a move has a few copies of each file.
	parallelFiles = 4
	maxFindings   = 1000
)

// A Report counts the files that a command has dealt with.
type Report struct {
	Receipts int   `json:"receipts"`
	Bytes    int64 `json:"bytes"`
	// Missing counts the files that are gone or damaged, apart from those that have been accepted as Lost.
	Missing int `json:"missing"`
	Lost    int `json:"lost"`
	// Findings names the first 1,000 missing files.
	Findings []Finding `json:"findings"`
}

// A Finding is a file that is gone or damaged.
type Finding struct {
	OrganizationID uuid.UUID `json:"organization_id"`
	UserID         uuid.UUID `json:"user_id"`
	SHA256         string    `json:"sha256"`
	// ObjectKey is empty for a file in the database.
	ObjectKey string `json:"object_key"`
}

// Progress is called with the counts so far, after each batch of files.
type Progress func(Report)

// A step does something to one file, and reports whether it did.
type step func(context.Context, storage.StoredReceipt) (done bool, err error)

// walk runs the step on every receipt in a place. A missing file goes into the report, and any other error ends the walk.
func (s *Service) walk(ctx context.Context, place storage.ReceiptPlace, report *Report, progress Progress, do step) error {
	var after storage.ReceiptRef
	for {
		batch, err := s.store.ListReceipts(ctx, place, after, batchSize)
		if err != nil || len(batch) == 0 {
			return err
		}
		if err := report.addBatch(ctx, batch, do); err != nil {
			return err
		}
		progress(*report)
		after = refOf(batch[len(batch)-1])
	}
}

func (r *Report) addBatch(ctx context.Context, batch []storage.StoredReceipt, do step) error {
	var mutex sync.Mutex
	err := inParallel(ctx, batch, func(ctx context.Context, receipt storage.StoredReceipt) error {
		done, err := do(ctx, receipt)
		mutex.Lock()
		defer mutex.Unlock()
		switch {
		case domain.IsReceiptFileMissing(err) && receipt.Fault == domain.ReceiptLost:
			r.Lost++
		case domain.IsReceiptFileMissing(err):
			r.Missing++
			r.Findings = append(r.Findings, Finding{receipt.OrganizationID, receipt.UserID, receipt.SHA256, receipt.ObjectKey})
		case err != nil && domain.KindOf(err) != domain.NotFound: // a receipt can be deleted meanwhile
			return err
		case done && err == nil:
			r.Receipts++
			r.Bytes += int64(receipt.SizeBytes)
		}
		return nil
	})
	slices.SortFunc(r.Findings, func(a, b Finding) int {
		return cmp.Or(slices.Compare(a.OrganizationID[:], b.OrganizationID[:]), slices.Compare(a.UserID[:], b.UserID[:]), cmp.Compare(a.SHA256, b.SHA256))
	})
	r.Findings = r.Findings[:min(len(r.Findings), maxFindings)]
	return err
}

// inParallel starts no more items after the first error. Those that have started may finish.
func inParallel[T any](ctx context.Context, items []T, do func(context.Context, T) error) error {
	group, untilFailure := errgroup.WithContext(ctx)
	group.SetLimit(parallelFiles)
	for _, item := range items {
		group.Go(func() error {
			if err := untilFailure.Err(); err != nil {
				return err
			}
			return do(ctx, item)
		})
	}
	return group.Wait()
}

func refOf(receipt storage.StoredReceipt) storage.ReceiptRef {
	return storage.ReceiptRef{OrganizationID: receipt.OrganizationID, UserID: receipt.UserID, SHA256: receipt.SHA256}
}
