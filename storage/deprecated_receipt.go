package storage

import (
	"context"

	"github.com/google/uuid"
)

// UploadedReceipts returns those of the digests whose file the member has uploaded.
//
// Deprecated: Use Tx.FindReceipts.
func (tx *Tx) UploadedReceipts(ctx context.Context, userID uuid.UUID, digests []string) (uploaded []string, err error) {
	receipts, err := tx.FindReceipts(ctx, userID, digests)
	for _, receipt := range receipts {
		uploaded = append(uploaded, receipt.SHA256)
	}
	return uploaded, err
}
