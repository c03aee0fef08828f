package domain

import (
	"encoding/hex"
	"strconv"
	"strings"
	"time"
)

// The limits on receipts.
const (
	MaxReceiptBytes           = 20 << 20
	MaxReceiptsPerExpense     = 10
	MaxUnattachedReceiptBytes = 500 << 20
)

// ErrReceiptTooLarge refuses a file over MaxReceiptBytes.
var ErrReceiptTooLarge = Refuse(TooLarge, "receipt_too_large", "", strconv.Itoa(MaxReceiptBytes>>20), strconv.Itoa(MaxReceiptBytes))

// A Receipt describes an uploaded file. Each user has their own copy, so knowing a digest gives no access to a file.
type Receipt struct {
	SHA256      string         `json:"sha256" db:"sha256"`
	ContentType string         `json:"content_type" db:"content_type"`
	SizeBytes   int            `json:"size_bytes" db:"size_bytes"`
	CreatedAt   time.Time      `json:"created_at" db:"created_at"`
	Unreadable  *ReceiptDamage `json:"unreadable" db:"unreadable" enum:"cut_off,password" doc:"Why a person cannot read the file; null if it looks complete. The file is kept either way."`
}

// Notices returns what to tell the person who uploaded the file. It is empty if the file looks complete.
func (r Receipt) Notices() (notices Problems) {
	if r.Unreadable != nil {
		notices.Add("receipt_unreadable/"+string(*r.Unreadable), "receipts")
	}
	return notices
}

// ReceiptDamage says why a person cannot read a receipt file.
type ReceiptDamage string

// The kinds of damage.
const (
	ReceiptCutOff   ReceiptDamage = "cut_off"
	ReceiptPassword ReceiptDamage = "password"
)

// Digest parses a SHA-256 digest in hex, and returns it in lower case.
func (r *Reader) Digest(field, text string) string {
	digest := strings.ToLower(strings.TrimSpace(text))
	if decoded, err := hex.DecodeString(digest); err != nil || len(decoded) != 32 {
		r.Add("invalid_digest", field, Excerpt(text, quotedChars))
		return ""
	}
	return digest
}

// NoteUploads sets PendingReceipts and ReceiptUploaded from which of the expense's receipts have been uploaded.
func (e *Expense) NoteUploads(uploaded func(digest string) bool) {
	e.PendingReceipts = nil
	for _, digest := range e.Receipts {
		if !uploaded(digest) {
			e.PendingReceipts = append(e.PendingReceipts, digest)
		}
	}
	e.ReceiptUploaded = len(e.PendingReceipts) < len(e.Receipts)
}

// receiptRequired implements receipt_threshold_enforced (at or above the type's threshold)
// and receipt_required_above_threshold (outlays above the organization's threshold).
func receiptRequired(t *ExpenseType, settings Settings, amount *Amount) bool {
	switch {
	case t.ReceiptRequiredAboveAmount != nil:
		return amount != nil && !below(amount, t.ReceiptRequiredAboveAmount)
	case t.RequiresReceipt:
		return true
	}
	outlay := t.Category != CategoryMileage && t.Category != CategoryHonorarium
	return outlay && above(amount, settings.ReceiptThreshold)
}

func receiptCountWhenRequired(e *Expense) Problems {
	switch {
	case len(e.PendingReceipts) > 0:
		return broken("receipt_upload_pending", "receipts")
	case e.RequiresReceipt && len(e.Receipts) == 0:
		return broken("receipt_count_when_required", "receipts")
	}
	return nil
}
