// Package receiptstore has the operator's work on the receipt store: checking it, moving files and verifying them, and the job
// that deletes objects. None of it checks a permission.
package receiptstore

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/utlegg/utlegg/storage"
)

var errNoStore = errors.New("name the bucket with --receipt-store")

// A Bucket is a receipt store that can also list its objects.
type Bucket interface {
	storage.ReceiptStore
	List(ctx context.Context, found func(key string) error) error
}

// A Service works on one database and its receipt store, if it has one.
type Service struct {
	store  *storage.Store
	bucket Bucket
}

// New returns a service that has no receipt store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// Use makes every use case on the database use the bucket. Call it before anything else.
// An object stays there for keepDeleted after its receipt was deleted.
func (s *Service) Use(bucket Bucket, keepDeleted time.Duration) {
	s.bucket = bucket
	s.store.UseReceiptStore(bucket, keepDeleted)
}

// Check returns a sentence that says where receipts go, or an error that says what to do. It writes nothing to the
// database. In the bucket it writes, reads and deletes one small object.
func (s *Service) Check(ctx context.Context) (summary string, err error) {
	if err := s.store.CheckReceiptStoreSetting(ctx); err != nil {
		return "", err
	}
	if err := s.Probe(ctx); err != nil {
		return "", err
	}
	figures, err := s.store.ReceiptFigures(ctx)
	switch {
	case err != nil:
		return "", err
	case figures.Missing > 0:
		return "", missingError(figures.Missing)
	case s.bucket == nil && figures.DeletionsDue > 0:
		return "", fmt.Errorf("objects in %s wait to be deleted (%d); run `utlegg jobs run receipts` with --receipt-store", figures.Location, figures.DeletionsDue)
	case s.bucket == nil:
		return "Receipts are stored in the database.", nil
	case !figures.TakesNewFiles:
		return s.bucket.Location() + " works, but new receipts go to the database until `utlegg receipts move --to store`.", nil
	}
	return "New receipts go to " + s.bucket.Location() + ", which works.", nil
}

func missingError(files int) error {
	return fmt.Errorf("receipts' files are missing or damaged (%d); `utlegg receipts verify` names them", files)
}

// Probe checks that the bucket, if there is one, lets this process write, read and delete an object.
func (s *Service) Probe(ctx context.Context) error {
	if s.bucket == nil {
		return nil
	}
	key := "probe-" + rand.Text()
	content, stored := []byte(key), make([]byte, len(key))
	read := func() error { return s.bucket.ReadAt(ctx, key, int64(len(stored)), stored, 0) }
	if err := s.bucket.Put(ctx, key, content); err != nil {
		return fmt.Errorf("cannot write to %s: %w", s.bucket.Location(), err)
	}
	readErr := read()
	if readErr == nil && !bytes.Equal(stored, content) {
		readErr = errors.New("it returned other bytes than were written")
	}
	deleteErr := s.bucket.Delete(ctx, key)
	if readErr != nil {
		return fmt.Errorf("cannot read from %s: %w", s.bucket.Location(), readErr)
	}
	// Without the right to list the bucket, S3 answers 403 for an object that is gone.
	if err := read(); deleteErr != nil || !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot delete from %s: %w", s.bucket.Location(), cmp.Or(deleteErr, err, errors.New("the object is still there")))
	}
	return nil
}
