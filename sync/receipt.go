package sync

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"

	"github.com/gabriel-vasile/mimetype"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/receiptfile"
	"github.com/utlegg/utlegg/storage"
)

// receiptTypes maps each accepted file format to the content type that it is served with.
var receiptTypes = map[string]string{
	"image/jpeg": "image/jpeg", "image/png": "image/png", "image/vnd.mozilla.apng": "image/png", "image/apng": "image/png",
	"image/webp": "image/webp", "application/pdf": "application/pdf",
	"image/heic": "image/heic", "image/heic-sequence": "image/heic", "image/heif": "image/heic", "image/heif-sequence": "image/heic",
}

func checkReceipt(ctx context.Context, digest string, content []byte) (domain.Receipt, error) {
	if len(content) > domain.MaxReceiptBytes {
		return domain.Receipt{}, domain.ErrReceiptTooLarge
	}
	var in domain.Reader
	receipt := domain.Receipt{
		SHA256: in.Digest("sha256", digest), ContentType: receiptTypes[mimetype.Detect(content).String()], SizeBytes: len(content),
	}
	switch sum := sha256.Sum256(content); {
	case in.Problems != nil:
	case hex.EncodeToString(sum[:]) != receipt.SHA256:
		in.Add("receipt_digest_mismatch", "sha256")
	case receipt.ContentType == "":
		in.Add("receipt_type_unsupported", "")
	}
	if in.Problems != nil {
		return receipt, in.Err()
	}
	var err error
	receipt.Unreadable, err = receiptfile.Check(ctx, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
	return receipt, err
}

// PutReceipt stores the caller's file, and submits the claims that waited for it. Created is false if they had uploaded it
// before. It returns an error for a wrong digest, an unsupported format, a file that is too large or a full quota,
// and domain.ErrReceiptStoreUnavailable.
func (s *Service) PutReceipt(ctx context.Context, actor domain.Actor, digest string, content []byte) (receipt domain.Receipt, created bool, err error) {
	db, err := s.store.For(actor, operation.PutReceipt)
	if err != nil {
		return receipt, false, err
	}
	receipt, err = checkReceipt(ctx, digest, content)
	if err != nil {
		return receipt, false, err
	}
	file, err := db.StageReceipt(ctx, receipt.SHA256, content)
	if err != nil {
		return receipt, false, err
	}
	err = db.Write(ctx, []uuid.UUID{actor.UserID}, func(tx *storage.Tx) error {
		if err := tx.View().CheckReceiptQuota(ctx, actor.UserID, receipt.SHA256, receipt.SizeBytes); err != nil {
			return err
		}
		receipt.CreatedAt = tx.Now
		created, err = tx.AddStagedReceipt(ctx, actor.UserID, receipt, file)
		if err != nil || !created {
			return err
		}
		awaiting, err := tx.ExpensesAwaitingReceipt(ctx, actor.UserID, receipt.SHA256)
		if err != nil || len(awaiting) == 0 {
			return err
		}
		return resumeWaitingClaims(ctx, tx, actor, "receipt.arrived", awaiting)
	})
	return receipt, created, err
}

// resumeWaitingClaims tries again to submit the claims that waited for a receipt or declaration that has now arrived.
func resumeWaitingClaims(ctx context.Context, tx *storage.Tx, actor domain.Actor, action string, expenses []*domain.Expense) error {
	ce, err := newClaimEditor(ctx, tx, actor.UserID, expenses)
	if err != nil {
		return err
	}
	for _, e := range expenses {
		before, submissions := *e, len(ce.submissions)
		event := ce.beginStep(e, action, &actor.UserID)
		ce.updateReceiptState(e)
		ce.retryWaitingSubmit(e, event)
		if len(ce.submissions) > submissions || visibleStateChanged(&before, e) || !slices.Equal(before.PendingReceipts, e.PendingReceipts) {
			ce.record(e, event)
		}
	}
	return ce.routeSubmissions(ctx)
}

// A ReceiptFile is a receipt that the caller may read.
type ReceiptFile struct {
	domain.Receipt
	// CopyTo streams its bytes.
	CopyTo func(io.Writer) error
	// Content reads any part of it. Each read is a database query.
	Content *io.SectionReader
	// Missing is true if the file is known to be gone or damaged. Uploading it again repairs that.
	Missing bool
}

// Receipt returns one of the caller's own files. Staff may also read the files on their organization's claims and conflicts. It
// returns ErrNotFound for any other file.
func (s *Service) Receipt(ctx context.Context, actor domain.Actor, digest string) (ReceiptFile, error) {
	db, err := s.store.For(actor, operation.GetReceipt)
	if err != nil {
		return ReceiptFile{}, err
	}
	stored, err := db.Receipt(ctx, actor.UserID, new(domain.Reader).Digest("", digest))
	return ReceiptFile{
		Receipt: stored.Receipt, Content: db.ReceiptContent(ctx, stored), Missing: stored.Fault != "",
		CopyTo: func(to io.Writer) error { return db.CopyReceipt(ctx, to, stored) },
	}, err
}
