package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A ReceiptPlace says where files are.
type ReceiptPlace string

// The places.
const (
	InDatabase     ReceiptPlace = "database"
	InReceiptStore ReceiptPlace = "store"
	Anywhere       ReceiptPlace = ""
)

// ListReceipts returns up to limit receipts of any organization, in order after a given one.
func (s *Store) ListReceipts(ctx context.Context, place ReceiptPlace, after ReceiptRef, limit int) (receipts []StoredReceipt, err error) {
	condition := map[ReceiptPlace]string{InDatabase: `object_key IS NULL`, InReceiptStore: `object_key IS NOT NULL`, Anywhere: `true`}[place]
	err = s.all(ctx, &receipts, `SELECT `+storedReceiptColumns+` FROM receipts r WHERE (organization_id, user_id, sha256) > ($1, $2, $3) AND `+condition+`
		ORDER BY organization_id, user_id, sha256 LIMIT $4`, after.OrganizationID, after.UserID, after.SHA256, limit)
	return receipts, err
}

// VerifyReceipt reads a whole file and compares it with its digest. It returns the errors of View.ReceiptContent,
// and domain.ErrNotFound if the receipt has been deleted.
func (s *Store) VerifyReceipt(ctx context.Context, receipt StoredReceipt) error {
	return s.copyVerified(ctx, io.Discard, receipt)
}

func (s *Store) copyVerified(ctx context.Context, to io.Writer, receipt StoredReceipt) error {
	reader := s.ViewOrganization(receipt.OrganizationID).newReceiptReader(ctx, receipt)
	reader.verifyDatabase = true
	return reader.copyTo(to)
}

// AcceptLostReceipt records that the operator has given up a file that is missing.
func (s *Store) AcceptLostReceipt(ctx context.Context, receipt ReceiptRef) error {
	_, err := s.exec(ctx, `UPDATE receipts SET fault = 'lost' WHERE organization_id = $1 AND user_id = $2 AND sha256 = $3 AND fault = 'missing'`,
		receipt.OrganizationID, receipt.UserID, receipt.SHA256)
	return err
}

var errObjectDiffers = errors.New("it did not return the file that was just written to it")

// MoveReceiptToStore moves a file out of the database, once it has been read back from the store. It returns
// false if the receipt has changed meanwhile, and the errors of VerifyReceipt.
func (s *Store) MoveReceiptToStore(ctx context.Context, receipt StoredReceipt) (moved bool, err error) {
	content := bytes.NewBuffer(make([]byte, 0, receipt.SizeBytes))
	if err := s.copyVerified(ctx, content, receipt); err != nil {
		return false, err
	}
	file, err := s.ViewOrganization(receipt.OrganizationID).stageObject(ctx, receipt.UserID, receipt.SHA256, content.Bytes())
	if err != nil || file.objectKey == "" {
		return false, err
	}
	err = s.objects.Load().call(ctx, func(objects ReceiptStore) error {
		stored := make([]byte, len(file.content))
		err := objects.ReadAt(ctx, file.objectKey, int64(len(stored)), stored, 0)
		if errors.Is(err, fs.ErrNotExist) || err == nil && !bytes.Equal(stored, file.content) {
			return errObjectDiffers
		}
		return err
	})
	if err != nil {
		return false, err
	}
	err = s.Write(ctx, receipt.OrganizationID, []uuid.UUID{receipt.UserID}, func(tx *Tx) error {
		const isThis = `organization_id = $1 AND user_id = $2 AND sha256 = $3 AND object_key IS NULL`
		err := tx.get(ctx, &moved, `SELECT EXISTS (SELECT FROM receipts WHERE `+isThis+`)`, tx.organizationID, receipt.UserID, receipt.SHA256)
		if err != nil || !moved {
			return err
		}
		moved, err = tx.takeObject(ctx, file)
		if err != nil || !moved {
			return err
		}
		_, err = tx.exec(ctx, `UPDATE receipts SET content = NULL, object_key = $4 WHERE `+isThis, tx.organizationID, receipt.UserID, receipt.SHA256, file.objectKey)
		return err
	})
	return moved && err == nil, err
}

// MoveReceiptToDatabase moves a file into the database, and queues its object for deletion. A lost file arrives empty and
// stays lost. It returns false if the receipt has changed meanwhile, and the errors of VerifyReceipt.
func (s *Store) MoveReceiptToDatabase(ctx context.Context, receipt StoredReceipt) (moved bool, err error) {
	content := bytes.NewBuffer(make([]byte, 0, receipt.SizeBytes))
	err = s.copyVerified(ctx, content, receipt)
	if receipt.Fault == domain.ReceiptLost && domain.IsReceiptFileMissing(err) {
		content.Reset()
	} else if err != nil {
		return false, err
	}
	err = s.Write(ctx, receipt.OrganizationID, []uuid.UUID{receipt.UserID}, func(tx *Tx) error {
		rows, err := tx.releaseObjects(ctx, `UPDATE receipts SET object_key = NULL, content = $5
			WHERE organization_id = $1 AND user_id = $2 AND sha256 = $3 AND object_key = $4 RETURNING $4::text AS object_key, organization_id, user_id`,
			tx.organizationID, receipt.UserID, receipt.SHA256, receipt.ObjectKey, content.Bytes())
		moved = rows == 1
		return err
	})
	return moved && err == nil, err
}

// ReceiptCheckPosition returns the last receipt that the check after a restore has reached, or nil if no check is due.
func (s *Store) ReceiptCheckPosition(ctx context.Context) (after *ReceiptRef, err error) {
	err = s.scan(ctx, `SELECT (SELECT check_after FROM receipt_store)`, nil, asJSON{&after})
	return after, err
}

// AdvanceReceiptCheck stores a new position, or ends the check if that is nil.
// It does nothing if another server or a new restore has changed the position.
func (s *Store) AdvanceReceiptCheck(ctx context.Context, from ReceiptRef, to *ReceiptRef) error {
	_, err := s.exec(ctx, `UPDATE receipt_store SET check_after = nullif($2::jsonb, 'null') WHERE check_after = $1::jsonb OR check_after = '{}' AND $3`,
		asJSON{from}, asJSON{to}, from == ReceiptRef{})
	return err
}
