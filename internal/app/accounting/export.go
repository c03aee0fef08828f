package accounting

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const (
	batchVouchers       = 500
	maxBatchesPerExport = 2000 // a million rows, which is about the limit of a spreadsheet
)

// Export puts every voucher that is not exported yet in a new export, which is empty if there is none. It uses short transactions,
// so that mentors can sync meanwhile, and continues an export that a crash left unfinished. It fails with accounting_paused after
// a restore, and with destination_not_file if the organization is connected to a system.
func (s *Service) Export(ctx context.Context, by domain.Actor) (export domain.Export, err error) {
	db, err := s.store.For(by, operation.CreateExport)
	if err != nil {
		return export, err
	}
	for batch, finished := 1, false; !finished; batch++ {
		due, err := db.VouchersToExport(ctx, batchVouchers)
		if err != nil {
			return export, err
		}
		finished = len(due) == 0 || batch > maxBatchesPerExport
		if finished {
			due = nil
		}
		err = withVouchers(ctx, db, due, func(o *outbox) error {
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
	destination, err := o.View().Destination(ctx)
	if err != nil {
		return id, err
	}
	if destination.System != domain.SystemFile {
		return id, domain.Refuse(domain.Conflicting, "destination_not_file", "", destination.System)
	}
	id, err = o.OpenExport(ctx, by.UserID)
	if err != nil {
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

// Exports lists the organization's exports, the newest first.
func (s *Service) Exports(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.Export], error) {
	db, err := s.store.For(by, operation.ListExports)
	if err != nil {
		return domain.Page[domain.Export]{}, err
	}
	return db.Exports(ctx, page)
}
