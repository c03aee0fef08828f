// Package travelclaim makes the PDF that documents a claim for the books, and the zip file of an export with those PDFs.
package travelclaim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/fairshare"
	"github.com/utlegg/utlegg/internal/formats/claimpdf"
	"github.com/utlegg/utlegg/storage"
)

// maxOpenFiles limits how many PDFs are being made or sent at once. Each is a temporary file.
const maxOpenFiles = 8

var (
	errNotSubmitted = domain.Refuse(domain.Conflicting, "not_submitted", "")
	errBusy         = domain.Refuse(domain.Unavailable, "unavailable", "")
)

// A Service makes travel claims.
type Service struct {
	store     *storage.Store
	openFiles *fairshare.Pool[uuid.UUID]
}

// New returns a service that uses the store.
func New(store *storage.Store) *Service {
	return &Service{store, fairshare.New[uuid.UUID](maxOpenFiles)}
}

// A File is a download that the caller may have. It is made while Write runs, so the context must last until then.
type File struct {
	Name, ContentType string
	Write             func(io.Writer) error
}

// PDF returns the travel claim of an expense. Its Write writes nothing until the whole PDF is made. It returns
// domain.ErrNotFound for an expense that the actor may not see, and not_submitted for a draft.
func (s *Service) PDF(ctx context.Context, actor domain.Actor, id uuid.UUID, lang domain.Language) (File, error) {
	db, err := s.store.For(actor, operation.GetTravelClaim)
	if err != nil {
		return File{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return File{}, err
	}
	c, err := readClaim(ctx, db, catalog, id, lang)
	if err != nil {
		return File{}, err
	}
	return File{
		Name: fmt.Sprintf("utlegg-%s-%s.pdf", c.Day(), c.ID), ContentType: "application/pdf",
		Write: func(to io.Writer) error { return s.send(ctx, db, c, to) },
	}, nil
}

// send makes the PDF in a temporary file first, so that a slow reader keeps no receipt in memory.
func (s *Service) send(ctx context.Context, db *storage.Guard, c *claim, to io.Writer) (err error) {
	release, err := s.openFiles.Acquire(ctx, c.OrganizationID, 1)
	if err != nil {
		return errBusy
	}
	defer release()
	file, err := os.CreateTemp("", "utlegg-claim-")
	if err != nil {
		return err
	}
	removed := os.Remove(file.Name()) == nil // so that a crash leaves nothing behind; Windows cannot remove an open file
	defer func() {
		_ = file.Close() // it has been read, or is not needed
		if !removed {
			err = errors.Join(err, os.Remove(file.Name()))
		}
	}()
	if err := writePDF(ctx, db, c, file); err != nil {
		if ctx.Err() != nil {
			return errBusy
		}
		return err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(to, file)
	return err
}

func writePDF(ctx context.Context, db *storage.Guard, c *claim, to io.Writer) error {
	pdf := claimpdf.NewWriter(to)
	receipts := make([]claimpdf.Row, len(c.Receipts))
	for i, digest := range c.Receipts {
		number := strconv.Itoa(i + 1)
		outcome, err := addReceipt(ctx, db, c, pdf, number, digest)
		if err != nil {
			return err
		}
		receipts[i] = claimpdf.Row{Label: c.text("receipt", number), Text: outcome + "\nSHA-256: " + digest[:shownDigestChars] + "…"}
	}
	return pdf.Finish(ctx, c.form(receipts))
}

// shownDigestChars is enough to tell which file is meant, and fits on a line.
const shownDigestChars = 32

// addReceipt returns a sentence that says where the reader finds the receipt.
func addReceipt(ctx context.Context, db *storage.Guard, c *claim, pdf *claimpdf.Writer, number, digest string) (string, error) {
	stored, err := db.Receipt(ctx, c.UserID, digest)
	if domain.KindOf(err) == domain.NotFound || slices.Contains(c.PendingReceipts, digest) {
		return c.text("receipt_missing"), nil
	}
	if err != nil {
		return "", err
	}
	if stored.Fault == domain.ReceiptLost {
		return c.text("receipt_lost"), nil
	}
	fileName := c.text("receipt_file", number) + "." + path.Base(stored.ContentType)
	outcome, err := pdf.AddReceipt(ctx, claimpdf.Receipt{
		Receipt: stored.Receipt, Caption: c.text("caption", number, c.ID.String()), FileName: fileName,
		CopyTo: func(to io.Writer) error { return db.CopyReceipt(ctx, to, stored) },
	})
	switch {
	case outcome.Obstacle != "":
		return c.text("obstacle_"+string(outcome.Obstacle)) + " " + c.text("receipt_attached", fileName), err
	case outcome.Pages == 1:
		return c.text("receipt_page"), err
	}
	return c.text("receipt_pages", strconv.Itoa(outcome.Pages)), err
}
