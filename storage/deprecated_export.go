package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use StartExport.
func (tx *Tx) OpenExport(ctx context.Context, byUserID uuid.UUID) (uuid.UUID, error) {
	return tx.StartExport(ctx, byUserID, nil, false)
}

// Deprecated: Use ExportsToContinue.
func (s *Store) AbandonedExports(ctx context.Context, since time.Time) (exports []domain.Export, err error) {
	err = s.all(ctx, &exports, `SELECT `+exportColumns+` FROM accounting_exports WHERE NOT finished AND created_at < $1`, since)
	return exports, err
}

// Deprecated: Use View.NextVouchersToExport.
func (s *Store) VouchersToExport(ctx context.Context, organizationID uuid.UUID, limit int) ([]VoucherRef, error) {
	queued, err := s.ViewOrganization(organizationID).NextVouchersToExport(ctx, nil, QueuedVoucher{}, limit)
	var refs []VoucherRef
	for _, voucher := range queued {
		refs = append(refs, voucher.VoucherRef)
	}
	return refs, err
}
