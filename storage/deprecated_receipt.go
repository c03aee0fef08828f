package storage

import (
	"context"
	"io"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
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

// UnattachedReceiptsExceed reports whether the member's files that are on no expense add up to more than a limit.
//
// Deprecated: Use View.CheckReceiptQuota.
func (tx *Tx) UnattachedReceiptsExceed(ctx context.Context, userID uuid.UUID, limitBytes int) (exceeded bool, err error) {
	return tx.view.unattachedReceiptsExceed(ctx, userID, "", limitBytes)
}

// Receipt returns the member's own copy of a file. With others, it also finds one that is on any member's expense or conflict.
//
// Deprecated: Use View.Receipt.
func (s *Store) Receipt(ctx context.Context, member domain.Actor, digest string, others bool) (receipt StoredReceipt, err error) {
	view := s.ViewOrganization(member.OrganizationID)
	if !others {
		view.onlyUserID = &member.UserID
	}
	return view.Receipt(ctx, member.UserID, digest)
}

// CopyReceipt writes a whole file.
//
// Deprecated: Use View.CopyReceipt.
func (s *Store) CopyReceipt(ctx context.Context, to io.Writer, receipt StoredReceipt) error {
	return s.ViewOrganization(receipt.OrganizationID).CopyReceipt(ctx, to, receipt)
}
