package accounting

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A request that has added nothing to its export for this long has crashed.
const exportAbandonedAfter = 15 * time.Minute

// continueExport finishes a background export, or one that a crash left unfinished. Its vouchers count as booked, so admins must
// get its file even if no more can be added.
func (s *Service) continueExport(ctx context.Context, export domain.Export) error {
	if _, busy := s.running.LoadOrStore(export.ID, true); busy {
		return nil
	}
	defer s.running.Delete(export.ID)
	db := jobWriter{s.store, export.OrganizationID}
	e := &exporter{
		db: db, view: s.store.ViewOrganization(export.OrganizationID), to: export.To, actorID: export.CreatedByUserID,
		open: func(ctx context.Context, tx *storage.Tx) (uuid.UUID, error) {
			unfinished, err := tx.View().UnfinishedExport(ctx)
			if err == nil && unfinished.ID != export.ID {
				err = domain.ErrNotFound
			}
			return export.ID, err
		},
	}
	var err error
	for err == nil && !e.export.Finished {
		err = e.addBatch(ctx)
	}
	if domain.KindOf(err) == domain.Conflicting { // The organization was connected to a system, or accounting was paused.
		err = db.Write(ctx, []uuid.UUID{uuid.Nil}, func(tx *storage.Tx) error {
			_, err := finishExport(ctx, tx, export.ID, nil)
			return err
		})
	}
	if domain.KindOf(err) == domain.NotFound { // Someone else has finished it.
		return nil
	}
	return err
}
