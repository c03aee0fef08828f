// Package upload receives a receipt in parts, so that a transfer that was cut off can be continued, also on another server.
// An upload belongs to the person who created it. For anyone else it is domain.ErrNotFound.
package upload

import (
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

const (
	// lifetime counts from the last byte that arrived.
	lifetime      = 24 * time.Hour
	maxUnfinished = 20
)

var (
	// ErrTooMany refuses a person who has too many files on their way already.
	ErrTooMany = domain.Refuse(domain.TooMany, "too_many_uploads", "")
	// ErrOffsetMismatch refuses bytes that do not start where the stored ones end.
	ErrOffsetMismatch = domain.Refuse(domain.Conflicting, "upload_offset_mismatch", "")
)

// A Service runs the use cases on one store.
type Service struct {
	store    *storage.Store
	receipts *sync.Service
}

// New returns a service that hands each complete file to receipts.
func New(store *storage.Store, receipts *sync.Service) *Service { return &Service{store, receipts} }

// CheckRoom says whether the caller may send a file, before any of it is read. InTransitBytes is the size
// of their other files that are arriving now. It returns an error for an invalid digest, a file that is too large or a full quota.
func (s *Service) CheckRoom(ctx context.Context, actor domain.Actor, digest string, sizeBytes, inTransitBytes int) error {
	db, err := s.store.For(actor, operation.PutReceipt)
	if err != nil {
		return err
	}
	digest, err = checkFile(digest, sizeBytes)
	if err != nil {
		return err
	}
	return db.CheckReceiptQuota(ctx, actor.UserID, digest, sizeBytes+inTransitBytes)
}

// checkFile returns the digest in lower case.
func checkFile(digest string, sizeBytes int) (string, error) {
	if sizeBytes > domain.MaxReceiptBytes {
		return "", domain.ErrReceiptTooLarge
	}
	var in domain.Reader
	digest = in.Digest("sha256", digest)
	return digest, in.Err()
}

// Create starts an upload. Its whole size counts toward the caller's quota from now on.
// It returns the errors of CheckRoom, and ErrTooMany.
func (s *Service) Create(ctx context.Context, actor domain.Actor, digest string, sizeBytes int) (upload storage.Upload, err error) {
	db, err := s.store.For(actor, operation.CreateUpload)
	if err != nil {
		return upload, err
	}
	digest, err = checkFile(digest, sizeBytes)
	if err != nil {
		return upload, err
	}
	if sizeBytes == 0 { // no bytes would follow, so the client would take it for finished
		return upload, domain.Refuse(domain.Invalid, "receipt_type_unsupported", "")
	}
	err = db.Write(ctx, []uuid.UUID{actor.UserID}, func(tx *storage.Tx) error {
		if err := tx.View().CheckReceiptQuota(ctx, actor.UserID, digest, sizeBytes); err != nil {
			return err
		}
		if err := makeRoom(ctx, tx, actor, digest); err != nil {
			return err
		}
		upload = storage.Upload{ID: uuid.New(), SHA256: digest, SizeBytes: sizeBytes, ExpiresAt: tx.Now.Add(lifetime)}
		return tx.AddUpload(ctx, actor.UserID, upload)
	})
	return upload, err
}

// makeRoom keeps a person within maxUnfinished. A client that lost a reply has left an upload
// that it does not know of, so an earlier upload of the same file gives way.
func makeRoom(ctx context.Context, tx *storage.Tx, actor domain.Actor, digest string) error {
	unfinished, err := tx.View().UnfinishedUploads(ctx, actor.UserID)
	if err != nil || len(unfinished) < maxUnfinished {
		return err
	}
	same := slices.IndexFunc(unfinished, func(u storage.Upload) bool { return u.SHA256 == digest })
	if same < 0 {
		return ErrTooMany
	}
	return tx.DeleteUpload(ctx, unfinished[same].ID)
}

// Find returns one of the caller's uploads, or domain.ErrNotFound if it is unknown or has expired.
func (s *Service) Find(ctx context.Context, actor domain.Actor, id uuid.UUID) (storage.Upload, error) {
	db, err := s.store.For(actor, operation.HeadUpload)
	if err != nil {
		return storage.Upload{}, err
	}
	return db.Upload(ctx, actor.UserID, id)
}

// Delete ends one of the caller's uploads. A receipt that it has become is kept.
func (s *Service) Delete(ctx context.Context, actor domain.Actor, id uuid.UUID) error {
	db, err := s.store.For(actor, operation.DeleteUpload)
	if err != nil {
		return err
	}
	return db.Write(ctx, nil, func(tx *storage.Tx) error {
		if _, err := tx.View().Upload(ctx, actor.UserID, id); err != nil {
			return err
		}
		return tx.DeleteUpload(ctx, id)
	})
}

// Append adds the body to an upload that Find returned. What has arrived is kept, even if the body then fails.
//
// With the last byte, it calls reserveMemory, loads the file and stores it as sync.Service.PutReceipt does. If that
// refuses the file, the upload is deleted. It returns ErrOffsetMismatch if another request adds to the upload meanwhile.
func (s *Service) Append(ctx context.Context, actor domain.Actor, upload storage.Upload, body io.Reader, reserveMemory func() error) (storage.Upload, error) {
	db, err := s.store.For(actor, operation.PatchUpload)
	if err != nil {
		return upload, err
	}
	upload, lastPart, err := saveParts(ctx, db, upload, body)
	if err != nil || len(lastPart) == 0 {
		return upload, err
	}
	if err := reserveMemory(); err != nil {
		return upload, err
	}
	content, err := db.UploadedBytes(ctx, upload)
	if err != nil {
		return upload, err
	}
	if len(content) != upload.ReceivedBytes {
		return upload, ErrOffsetMismatch
	}
	_, _, err = s.receipts.PutReceipt(ctx, actor, upload.SHA256, append(content, lastPart...))
	if kind := domain.KindOf(err); kind == domain.Invalid || kind == domain.TooLarge {
		return upload, errors.Join(err, s.Delete(ctx, actor, upload.ID))
	}
	if err != nil {
		return upload, err
	}
	err = db.Write(ctx, nil, func(tx *storage.Tx) error {
		upload.ReceivedBytes, upload.ExpiresAt = upload.SizeBytes, tx.Now.Add(lifetime)
		return tx.FinishUpload(ctx, upload)
	})
	return upload, err
}

// TooLong returns the error for a body that goes past the end of the upload.
func TooLong(upload storage.Upload) error {
	return domain.Refuse(domain.TooLarge, "upload_too_long", "", strconv.Itoa(upload.SizeBytes))
}
