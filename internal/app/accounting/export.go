package accounting

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const (
	batchVouchers        = 500
	maxBatchesPerExport  = 2000 // a million rows, which is about what a sheet holds
	exportAbandonedAfter = 15 * time.Minute
)

// Export gathers every voucher that is not exported yet into a batch, which is empty when there is none.
// It works in short transactions, so that mentors can sync meanwhile, and goes on with a batch that a crash left open.
// No two calls give the same batch.
func (s *Service) Export(ctx context.Context, by domain.Actor) (export domain.Export, err error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return export, err
	}
	for batch, finished := 1, false; !finished; batch++ {
		due, err := s.store.VouchersToExport(ctx, by.OrganizationID, batchVouchers)
		if err != nil {
			return export, err
		}
		if finished = len(due) == 0 || batch > maxBatchesPerExport; finished {
			due = nil
		}
		err = s.withVouchers(ctx, by.OrganizationID, due, func(o *outbox) error {
			id, err := o.addToExport(ctx, by)
			if err == nil && finished {
				export, err = finishExport(ctx, o.Tx, id, &by.UserID)
			}
			return err
		}, uuid.Nil)
		if err != nil {
			return export, err
		}
	}
	return export, nil
}

func (o *outbox) addToExport(ctx context.Context, by domain.Actor) (id uuid.UUID, err error) {
	if err := refuseWhilePaused(ctx, o.Tx); err != nil {
		return id, err
	}
	destination, err := o.Destination(ctx, by.OrganizationID)
	if err != nil {
		return id, err
	}
	if destination.System != domain.SystemFile {
		return id, domain.Refuse(domain.Conflicting, "destination_not_file", "", destination.System)
	}
	if id, err = o.OpenExport(ctx, by.UserID); err != nil {
		return id, err
	}
	o.actorID = &by.UserID
	for _, entry := range o.entries {
		if entry.Status == domain.VoucherWaiting && entry.DoubtDestinationID == nil && o.compose(entry, domain.SystemFile, stepExport) {
			entry.ExportID = &id
			o.book(entry, domain.SystemFile, stepExport, id.String())
		}
	}
	return id, nil
}

func finishExport(ctx context.Context, tx *storage.Tx, id uuid.UUID, actorID *uuid.UUID) (domain.Export, error) {
	export, err := tx.FinishExport(ctx, id)
	if err == nil {
		tx.AuditPolicy(actorID, "export.created", "export", id, nil, export)
	}
	return export, err
}

// finishAbandonedExports makes a batch that a crash left open show in the list, since its vouchers count as booked.
func (s *Service) finishAbandonedExports(ctx context.Context) error {
	abandoned, errs := s.store.AbandonedExports(ctx, s.store.Now().Add(-exportAbandonedAfter))
	for _, export := range abandoned {
		err := s.store.Write(ctx, export.OrganizationID, []uuid.UUID{uuid.Nil}, func(tx *storage.Tx) error {
			_, err := finishExport(ctx, tx, export.ID, nil)
			return err
		})
		if domain.KindOf(err) != domain.NotFound { // Another server came first.
			errs = errors.Join(errs, err)
		}
	}
	return errs
}

// Exports lists the organization's batches, the newest first.
func (s *Service) Exports(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.Export], error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return domain.Page[domain.Export]{}, err
	}
	return s.store.Exports(ctx, by.OrganizationID, page)
}
