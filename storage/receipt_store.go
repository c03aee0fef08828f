package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// A ReceiptStore keeps receipts' files outside the database. It is never called while a transaction is open.
type ReceiptStore interface {
	// Location identifies the store, and contains no secret.
	Location() string
	Put(ctx context.Context, key string, content []byte) error
	// ReadAt fills into. It returns fs.ErrNotExist if there is no such object, or it has another size.
	ReadAt(ctx context.Context, key string, sizeBytes int64, into []byte, offset int64) error
	// Delete returns no error if there is no such object.
	Delete(ctx context.Context, key string) error
}

// UseReceiptStore lets this process read and write a receipt store. An object stays there for keepDeleted
// after its receipt was deleted, so that a backup from that time is still complete.
func (s *Store) UseReceiptStore(objects ReceiptStore, keepDeleted time.Duration) {
	s.objects.Store(&objectStore{objects: objects, keepDeleted: keepDeleted})
}

// An objectStore counts the calls to a ReceiptStore, and classifies their errors.
type objectStore struct {
	objects         ReceiptStore
	keepDeleted     time.Duration
	calls, failures atomic.Int64
}

func (o *objectStore) call(ctx context.Context, fn func(ReceiptStore) error) error {
	err := fn(o.objects)
	o.calls.Add(1)
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if !errors.Is(context.Cause(ctx), context.Canceled) { // a client that leaves says nothing about the store
		o.failures.Add(1)
	}
	return fmt.Errorf("%w (%s: %w)", domain.ErrReceiptStoreUnavailable, o.objects.Location(), err)
}

// objectsAt returns this process's receipt store if it is the one that the database names.
func (s *Store) objectsAt(location string) (*objectStore, error) {
	o := s.objects.Load()
	switch {
	case o == nil:
		return nil, fmt.Errorf("%w (the database has receipts in %s, but --receipt-store is not set)", domain.ErrReceiptStoreUnavailable, location)
	case o.objects.Location() != location:
		return nil, fmt.Errorf("%w (the database has receipts in %s, but --receipt-store is %s; if the bucket has moved, run `utlegg receipts relocate`)",
			domain.ErrReceiptStoreUnavailable, location, o.objects.Location())
	}
	return o, nil
}

const (
	receiptsAreInStore  = `EXISTS (SELECT FROM receipts WHERE object_key IS NOT NULL)`
	receiptStoreIsInUse = `(` + receiptsAreInStore + ` OR EXISTS (SELECT FROM receipt_deletions WHERE upload_sha256 IS NULL))`
)

// CheckReceiptStoreSetting returns receipt_store_unavailable if the database needs another receipt store than this
// process has. It writes nothing, and does not call the store.
func (s *Store) CheckReceiptStoreSetting(ctx context.Context) error {
	needed := receiptStoreIsInUse
	if s.objects.Load() == nil {
		needed = receiptsAreInStore // deletions alone must not keep a server from starting; the job reports them
	}
	var locations []string
	if err := s.all(ctx, &locations, `SELECT location FROM receipt_store WHERE `+needed); err != nil || len(locations) == 0 {
		return err
	}
	_, err := s.objectsAt(locations[0])
	return err
}

// adoptReceiptStore returns this process's receipt store, and records it as the database's unless another one is in use.
func (s *Store) adoptReceiptStore(ctx context.Context, db session) (_ *objectStore, takesNewFiles bool, _ error) {
	const read = `SELECT location, takes_new_files FROM receipt_store`
	var location string
	err := db.scan(ctx, read, nil, &location, &takesNewFiles)
	if err != nil && domain.KindOf(err) != domain.NotFound {
		return nil, false, err
	}
	if o := s.objects.Load(); o != nil && o.objects.Location() != location {
		err := s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) error {
			// This also locks the row, so the next statement sees every upload to the other store.
			_, err := in.exec(ctx, `INSERT INTO receipt_store (location) VALUES ($1) ON CONFLICT (only_row) DO UPDATE SET only_row = true`, o.objects.Location())
			if err != nil {
				return err
			}
			_, err = in.exec(ctx, `UPDATE receipt_store SET location = $1, takes_new_files = true WHERE location <> $1 AND NOT `+receiptStoreIsInUse, o.objects.Location())
			if err != nil {
				return err
			}
			return in.scan(ctx, read, nil, &location, &takesNewFiles)
		})
		if err != nil {
			return nil, false, err
		}
	}
	o, err := s.objectsAt(location)
	return o, takesNewFiles, err
}

// SendNewReceiptsToStore says whether servers that have a receipt store put new files there, or in the database.
// It waits for the uploads that are committing.
func (s *Store) SendNewReceiptsToStore(ctx context.Context, toStore bool) error {
	if _, _, err := s.adoptReceiptStore(ctx, s.session); err != nil {
		return err
	}
	_, err := s.exec(ctx, `UPDATE receipt_store SET takes_new_files = $1`, toStore)
	return err
}

// RelocateReceiptStore records that the objects are now at another location, and starts a check that they all are.
func (s *Store) RelocateReceiptStore(ctx context.Context, location string) error {
	_, err := s.exec(ctx, `UPDATE receipt_store SET location = $1, check_after = '{}'`, location)
	return err
}

// ReceiptFigures describe the receipt store and the faults in receipts' files.
type ReceiptFigures struct {
	// Location is empty if the database has never used a receipt store.
	Location      string `db:"location"`
	TakesNewFiles bool   `db:"takes_new_files"`
	// Missing leaves out the files that the operator has accepted as lost.
	Missing          int `db:"missing"`
	DeletionsWaiting int `db:"deletions_waiting"`
	DeletionsDue     int `db:"deletions_due"`
	// Calls and Failures count this process's calls to the store.
	Calls, Failures int64 `db:"-"`
}

// ReceiptFigures counts across all organizations. It does not call the store.
func (s *Store) ReceiptFigures(ctx context.Context) (figures ReceiptFigures, err error) {
	if o := s.objects.Load(); o != nil {
		figures.Calls, figures.Failures = o.calls.Load(), o.failures.Load()
	}
	err = s.get(ctx, &figures, `
		SELECT coalesce((SELECT location FROM receipt_store), '') AS location,
			NOT EXISTS (SELECT FROM receipt_store WHERE NOT takes_new_files) AS takes_new_files,
			(SELECT count(*) FROM receipts WHERE fault = 'missing') AS missing,
			count(*) AS deletions_waiting, count(*) FILTER (WHERE `+deletionIsDue+`) AS deletions_due
		FROM receipt_deletions`, s.deletionTimes()...)
	return figures, err
}
