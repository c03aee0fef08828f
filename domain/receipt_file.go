package domain

import "errors"

// DefaultDeletedReceiptDays is how long the receipt store keeps the file of a deleted receipt, unless the operator chooses.
const DefaultDeletedReceiptDays = 30

// A ReceiptFault says what is known to be wrong with a stored file. It is empty if nothing is.
type ReceiptFault string

const (
	// ReceiptMissing is a file that is gone or does not have its digest. Whatever needs it fails.
	ReceiptMissing ReceiptFault = "missing"
	// ReceiptLost is a missing file that the operator has given up. Whatever needs it says so, and goes on.
	ReceiptLost ReceiptFault = "lost"
)

// ErrReceiptStoreUnavailable means that the receipt store failed. The request can be sent again.
var ErrReceiptStoreUnavailable = Refuse(Unavailable, "receipt_store_unavailable", "")

// ReceiptFileMissing returns the error for a file that is gone or does not have its digest.
func ReceiptFileMissing(digest string) error {
	return Refuse(Conflicting, "receipt_file_missing", "", digest)
}

// IsReceiptFileMissing reports whether an error comes from ReceiptFileMissing.
func IsReceiptFileMissing(err error) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Problems.Has("receipt_file_missing")
}
