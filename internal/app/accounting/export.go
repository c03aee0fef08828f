package accounting

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const (
	batchVouchers = 500
	// A spreadsheet has about a million rows, and a voucher may take two.
	maxBatchesPerExport = 1000
	// A request for a background export adds this many batches itself, so that a small export is finished at once.
	batchesBeforeBackground = 4
)

// An ExportOrder has the options of an export.
type ExportOrder struct {
	To         string `json:"to,omitempty" doc:"The last posting day to include. Later vouchers wait for another export."`
	Background bool   `json:"background,omitempty" doc:"Answer 202 with an unfinished export if there are over 1,500 vouchers. The server then finishes it."`
}

// Export puts the vouchers that are not exported yet in a new export, which is empty if there are none. It continues an unfinished
// export with the same last day. It uses short transactions, so that mentors can sync meanwhile, and calls afterBatch after each.
//
// It fails with accounting_paused after a restore, with destination_not_file if the organization is connected to a system, and with
// export_running if an export with another last day is unfinished.
func (s *Service) Export(ctx context.Context, by domain.Actor, order ExportOrder, afterBatch func()) (domain.Export, error) {
	db, err := s.store.For(by, operation.CreateExport)
	if err != nil {
		return domain.Export{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return domain.Export{}, err
	}
	var r domain.Reader
	to := r.Day("to", order.To, catalog.Zone)
	if r.Problems != nil {
		return domain.Export{}, r.Err()
	}
	e := &exporter{db: db, view: db.View, to: to, actorID: by.UserID, open: func(ctx context.Context, tx *storage.Tx) (uuid.UUID, error) {
		return tx.StartExport(ctx, by.UserID, to, order.Background)
	}}
	for !e.export.Finished {
		if order.Background && e.batches == batchesBeforeBackground {
			return db.ExportProgress(ctx, e.export.ID)
		}
		if err := e.addBatch(ctx); err != nil {
			return domain.Export{}, err
		}
		afterBatch()
	}
	return e.export, nil
}

// An exporter fills one export, for a request or for the job. Several can fill the same one at once.
type exporter struct {
	db      writer
	view    storage.View
	to      *domain.Day
	actorID uuid.UUID
	// open returns the ID of the export to add to. It runs in each transaction.
	open func(context.Context, *storage.Tx) (uuid.UUID, error)

	last    storage.QueuedVoucher
	batches int
	export  domain.Export // only the ID until it is finished
}

// addBatch adds the next vouchers to the export, or finishes it if there are none.
func (e *exporter) addBatch(ctx context.Context) error {
	due, err := e.nextVouchers(ctx)
	if err != nil {
		return err
	}
	e.batches++
	return withVouchers(ctx, e.db, due, func(o *outbox) error {
		if err := o.RefuseWhilePaused(ctx); err != nil {
			return err
		}
		if err := refuseUnlessFiles(ctx, o.Tx); err != nil {
			return err
		}
		id, err := e.open(ctx, o.Tx)
		if err != nil {
			return err
		}
		if len(due) == 0 {
			e.export, err = finishExport(ctx, o.Tx, id, &e.actorID)
			return err
		}
		e.export.ID, o.actorID = id, &e.actorID
		for _, entry := range o.entries {
			if e.includes(o, entry) && o.compose(entry, domain.SystemFile, stepExport) {
				entry.ExportID = &id
				o.book(entry, domain.SystemFile, stepExport, id.String())
			}
		}
		return nil
	}, uuid.Nil)
}

// nextVouchers continues from the last batch, so that vouchers after the last day are passed only once. At the end of the queue it
// starts again, because a correction can follow only when its claim is exported.
func (e *exporter) nextVouchers(ctx context.Context) (refs []storage.VoucherRef, err error) {
	if e.batches >= maxBatchesPerExport {
		return nil, nil
	}
	due, err := e.view.NextVouchersToExport(ctx, e.to, e.last, batchVouchers)
	if err == nil && len(due) == 0 && e.batches > 0 {
		due, err = e.view.NextVouchersToExport(ctx, e.to, storage.QueuedVoucher{}, batchVouchers)
	}
	for _, voucher := range due {
		refs, e.last = append(refs, voucher.VoucherRef), voucher
	}
	return refs, err
}

// includes checks again, under the lock, a voucher that was found without it.
func (e *exporter) includes(o *outbox, entry *domain.OutboxEntry) bool {
	return entry.Status == domain.VoucherWaiting && entry.DoubtDestinationID == nil && (e.to == nil || o.postingDay(entry) <= *e.to)
}

func refuseUnlessFiles(ctx context.Context, tx *storage.Tx) error {
	destination, err := tx.View().Destination(ctx)
	if err == nil && destination.System != domain.SystemFile {
		return domain.Refuse(domain.Conflicting, "destination_not_file", "", destination.System)
	}
	return err
}

func finishExport(ctx context.Context, tx *storage.Tx, id uuid.UUID, actorID *uuid.UUID) (domain.Export, error) {
	export, err := tx.FinishExport(ctx, id)
	if err == nil {
		tx.AuditPolicy(actorID, "export.created", "export", id, nil, export)
	}
	return export, err
}

// ExportProgress returns an export, finished or not, or domain.ErrNotFound.
func (s *Service) ExportProgress(ctx context.Context, by domain.Actor, id uuid.UUID) (domain.Export, error) {
	db, err := s.store.For(by, operation.ListExports)
	if err != nil {
		return domain.Export{}, err
	}
	return db.ExportProgress(ctx, id)
}

// UnfinishedExport returns the export that is being filled, with its progress, or nil if there is none.
func (s *Service) UnfinishedExport(ctx context.Context, by domain.Actor) (*domain.Export, error) {
	db, err := s.store.For(by, operation.ListExports)
	if err != nil {
		return nil, err
	}
	export, err := db.UnfinishedExport(ctx)
	if domain.KindOf(err) == domain.NotFound {
		return nil, nil
	}
	if err == nil {
		export, err = db.ExportProgress(ctx, export.ID)
	}
	if err != nil || export.Finished {
		return nil, err
	}
	return &export, nil
}

// Exports lists the organization's finished exports, the newest first.
func (s *Service) Exports(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.Export], error) {
	db, err := s.store.For(by, operation.ListExports)
	if err != nil {
		return domain.Page[domain.Export]{}, err
	}
	return db.Exports(ctx, page)
}
