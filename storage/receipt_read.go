package storage

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"io/fs"
	"sync"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

const receiptChunkBytes = 512 << 10

var errStoreCalledInTransaction = errors.New("the receipt store must not be called in a transaction")

// ReceiptContent returns a reader of a file's bytes. Each read is one query, and one call to the receipt store if the file
// is there. So a slow reader keeps no connection, and the file can be moved meanwhile.
//
// A read returns receipt_store_unavailable or receipt_file_missing if it cannot get the bytes.
// If an object is read from its start to its end, the last read fails unless the file has its digest.
func (v View) ReceiptContent(ctx context.Context, receipt StoredReceipt) *io.SectionReader {
	return v.newReceiptReader(ctx, receipt).section()
}

// CopyReceipt writes a whole file, and keeps only a part of it in memory at a time. It returns the errors of ReceiptContent.
func (v View) CopyReceipt(ctx context.Context, to io.Writer, receipt StoredReceipt) error {
	return v.newReceiptReader(ctx, receipt).copyTo(to)
}

// CheckMemberReceipts returns the error that reading the member's files would probably meet, so that a download can fail
// before it starts. It reads one file: one that is known to be missing, or else one from the receipt store.
func (v View) CheckMemberReceipts(ctx context.Context, userID uuid.UUID) error {
	return v.checkOneReceipt(ctx, `receipts r WHERE {visible r} AND r.user_id = $1`, userID)
}

// CheckExportReceipts is CheckMemberReceipts for the claims in an export.
func (v View) CheckExportReceipts(ctx context.Context, exportID uuid.UUID) error {
	return v.checkOneReceipt(ctx, `receipts r WHERE {organization r} AND (r.user_id, r.sha256) IN (
		SELECT e.user_id, unnest(e.receipts) FROM vouchers v JOIN expenses e ON e.id = v.expense_id AND e.user_id = v.user_id
		WHERE {visible e} AND v.export_id = $1)`, exportID)
}

func (v View) checkOneReceipt(ctx context.Context, from string, id uuid.UUID) error {
	var found []StoredReceipt
	err := v.all(ctx, &found, `SELECT `+storedReceiptColumns+` FROM `+from+`
		AND (r.fault = 'missing' OR r.fault IS NULL AND r.object_key IS NOT NULL) ORDER BY r.fault NULLS LAST, r.size_bytes LIMIT 1`, id)
	if err != nil || len(found) == 0 {
		return err
	}
	return v.CopyReceipt(ctx, io.Discard, found[0])
}

// A receiptReader reads a file from where it is at each moment. It records when it finds the file missing, or whole again.
type receiptReader struct {
	ctx     context.Context
	view    View
	receipt StoredReceipt
	// verifyDatabase also checks the digest of a file in the database, which is otherwise trusted.
	verifyDatabase bool

	mutex       sync.Mutex
	digest      hash.Hash
	hashedBytes int64
}

// A receiptPart is some bytes of a file in the database, or else the place of its object.
type receiptPart struct {
	Content   []byte `db:"content"`
	ObjectKey string `db:"object_key"`
	Location  string `db:"location"`
	HasFault  bool   `db:"has_fault"`
}

func (v View) newReceiptReader(ctx context.Context, receipt StoredReceipt) *receiptReader {
	return &receiptReader{ctx: ctx, view: v, receipt: receipt, digest: sha256.New()}
}

func (r *receiptReader) section() *io.SectionReader {
	return io.NewSectionReader(r, 0, int64(r.receipt.SizeBytes))
}

func (r *receiptReader) copyTo(to io.Writer) error {
	// The struct hides the writer's ReadFrom, which would read in far smaller parts.
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, r.section(), make([]byte, min(r.receipt.SizeBytes+1, receiptChunkBytes)))
	return err
}

func (r *receiptReader) ReadAt(into []byte, offset int64) (int, error) {
	var part receiptPart
	err := r.view.get(r.ctx, &part, hot+`
		SELECT substring(content FROM $3::int FOR $4::int) AS content, coalesce(object_key, '') AS object_key,
			coalesce((SELECT location FROM receipt_store), '') AS location, fault IS NOT NULL AS has_fault
		FROM receipts r WHERE user_id = $1 AND sha256 = $2 AND {organization r} AND ({visible r} OR `+receiptIsOnVisibleClaim+`)`,
		r.receipt.UserID, r.receipt.SHA256, offset+1, len(into))
	if err != nil || len(into) == 0 {
		return 0, err
	}
	if part.ObjectKey != "" {
		err = r.readObject(part, into, offset)
	} else if copy(into, part.Content) < len(into) {
		err = fs.ErrNotExist
	}
	if err == nil && (part.ObjectKey != "" || part.HasFault || r.verifyDatabase) {
		err = r.verify(part, into, offset)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = cmp.Or(r.setFault(part, `coalesce(fault, 'missing')`), domain.ReceiptFileMissing(r.receipt.SHA256))
	}
	if err != nil {
		return 0, err
	}
	return len(into), nil
}

func (r *receiptReader) readObject(part receiptPart, into []byte, offset int64) error {
	if _, inTransaction := r.view.db.q.(*sqlx.Tx); inTransaction {
		return errStoreCalledInTransaction
	}
	o, err := r.view.store.objectsAt(part.Location)
	if err != nil {
		return err
	}
	return o.call(r.ctx, func(objects ReceiptStore) error {
		return objects.ReadAt(r.ctx, part.ObjectKey, int64(r.receipt.SizeBytes), into, offset)
	})
}

// verify hashes the bytes if they follow the earlier ones. At the end it returns fs.ErrNotExist if the digest is wrong.
func (r *receiptReader) verify(part receiptPart, data []byte, offset int64) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if offset != r.hashedBytes {
		return nil
	}
	r.digest.Write(data)
	r.hashedBytes += int64(len(data))
	switch {
	case r.hashedBytes < int64(r.receipt.SizeBytes):
		return nil
	case hex.EncodeToString(r.digest.Sum(nil)) != r.receipt.SHA256:
		return fs.ErrNotExist
	case part.HasFault:
		return r.setFault(part, `NULL`)
	}
	return nil
}

// setFault sets the column to an SQL expression, unless the file has been moved or replaced since the part was read.
func (r *receiptReader) setFault(part receiptPart, fault string) error {
	_, err := r.view.db.exec(r.ctx, `UPDATE receipts SET fault = `+fault+`
		WHERE organization_id = $1 AND user_id = $2 AND sha256 = $3 AND coalesce(object_key, '') = $4 AND fault IS DISTINCT FROM `+fault,
		r.view.organizationID, r.receipt.UserID, r.receipt.SHA256, part.ObjectKey)
	return err
}
