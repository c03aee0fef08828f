package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use View.Destination.
func (s session) Destination(ctx context.Context, organizationID uuid.UUID) (domain.Destination, error) {
	return s.organizationView(organizationID).Destination(ctx)
}

// Deprecated: Use PostponeDestination.
func (s *Store) RestDestination(ctx context.Context, id uuid.UUID, until time.Time) error {
	_, err := s.exec(ctx, `UPDATE accounting_destinations SET resting_until = greatest(resting_until, $2) WHERE id = $1`, id, until)
	return err
}

// Deprecated: Use View.ExportBegun.
func (s session) ExportBegun(ctx context.Context, claim *domain.Expense) (bool, error) {
	return s.organizationView(claim.OrganizationID).ExportBegun(ctx, claim)
}

// Deprecated: Use View.OutboxFigures.
func (s *Store) OutboxFiguresOf(ctx context.Context, organizationID uuid.UUID) (OutboxFigures, error) {
	return s.ViewOrganization(organizationID).OutboxFigures(ctx)
}

// Deprecated: Use View.Export.
func (s *Store) Export(ctx context.Context, organizationID, id uuid.UUID) (domain.Export, error) {
	return s.ViewOrganization(organizationID).Export(ctx, id)
}

// Deprecated: Use View.Exports.
func (s *Store) Exports(ctx context.Context, organizationID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Export], error) {
	return s.ViewOrganization(organizationID).Exports(ctx, page)
}

// Deprecated: Use View.Payments.
func (s *Store) Payments(ctx context.Context, organizationID uuid.UUID, only PaymentFilter, page domain.PageRequest) (domain.Page[domain.Payment], error) {
	return s.ViewOrganization(organizationID).Payments(ctx, only, page)
}

// Deprecated: Use View.Payables.
func (s *Store) Payables(ctx context.Context, organizationID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Payable], error) {
	return s.ViewOrganization(organizationID).Payables(ctx, nil, page)
}

// Deprecated: Use View.Spending.
func (s *Store) Spending(ctx context.Context, organizationID uuid.UUID, year int) ([]domain.Spending, error) {
	return s.ViewOrganization(organizationID).Spending(ctx, year, nil)
}

// Deprecated: Use View.PersonTotals.
func (s *Store) PersonTotals(ctx context.Context, organizationID uuid.UUID, year int, _ *time.Location) ([]domain.PersonTotal, error) {
	return s.ViewOrganization(organizationID).PersonTotals(ctx, year)
}

// Deprecated: Use View.Vouchers.
func (s *Store) Vouchers(ctx context.Context, organizationID uuid.UUID, only VoucherFilter, page domain.PageRequest) (domain.Page[*domain.OutboxEntry], error) {
	return s.ViewOrganization(organizationID).Vouchers(ctx, only, page)
}

// Deprecated: Use View.Voucher.
func (s *Store) Voucher(ctx context.Context, organizationID uuid.UUID, key string) (*domain.OutboxEntry, error) {
	return s.ViewOrganization(organizationID).Voucher(ctx, key)
}

// Deprecated: Use View.Attempts.
func (s *Store) Attempts(ctx context.Context, organizationID uuid.UUID, key string) ([]domain.Attempt, error) {
	return s.ViewOrganization(organizationID).Attempts(ctx, key)
}

// Deprecated: Use RecordAmountChanges.
func (tx *Tx) QueueCorrection(ctx context.Context, claim *domain.Expense, differenceNOK domain.Amount) error {
	return tx.queueVouchers(ctx, newVoucher{claim, claim.Approval.Corrections, differenceNOK, claim.ChangeBy(differenceNOK, nil).TaxableNOK})
}
