package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const exportColumns = `id, organization_id, vouchers, total_nok, check_first, created_by_user_id, created_at`

// OpenExport returns the ID of the export that is being filled, and starts one if there is none. The transaction must have locked
// the organization's own feed.
func (tx *Tx) OpenExport(ctx context.Context, byUserID uuid.UUID) (id uuid.UUID, err error) {
	err = tx.get(ctx, &id, `
		INSERT INTO accounting_exports (id, organization_id, created_by_user_id, created_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (organization_id) WHERE NOT finished DO UPDATE SET created_by_user_id = $3, created_at = $4 RETURNING id`,
		domain.NewID(), tx.organizationID, byUserID, tx.Now)
	return id, err
}

// FinishExport computes an export's totals and closes it. It returns domain.ErrNotFound if the export is finished already.
func (tx *Tx) FinishExport(ctx context.Context, id uuid.UUID) (export domain.Export, err error) {
	err = tx.get(ctx, &export, `
		UPDATE accounting_exports SET finished = true, (vouchers, total_nok, check_first) = (
			SELECT count(*), coalesce(sum(amount_nok), 0), count(restored_since) FROM vouchers WHERE organization_id = $1 AND export_id = $2)
		WHERE organization_id = $1 AND id = $2 AND NOT finished RETURNING `+exportColumns, tx.organizationID, id)
	inUTC(&export.CreatedAt)
	return export, err
}

// AbandonedExports returns the unfinished exports, in every organization, that nobody has added to since a time.
func (s *Store) AbandonedExports(ctx context.Context, since time.Time) (exports []domain.Export, err error) {
	err = s.all(ctx, &exports, `SELECT `+exportColumns+` FROM accounting_exports WHERE NOT finished AND created_at < $1`, since)
	return exports, err
}

// Export returns a finished export, or domain.ErrNotFound.
func (v View) Export(ctx context.Context, id uuid.UUID) (export domain.Export, err error) {
	err = v.get(ctx, &export, `SELECT `+exportColumns+` FROM accounting_exports x WHERE {organization x} AND id = $1 AND finished`, id)
	inUTC(&export.CreatedAt)
	return export, err
}

// Exports lists the finished exports, the newest first.
func (v View) Exports(ctx context.Context, page domain.PageRequest) (domain.Page[domain.Export], error) {
	var f filter
	f.add(`{organization x} AND finished`)
	var exports []domain.Export
	err := f.after(page, `(created_at, id) < (?, ?)`)
	if err == nil {
		err = v.all(ctx, &exports, `SELECT `+exportColumns+` FROM accounting_exports x`+f.where()+
			`ORDER BY created_at DESC, id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	}
	if err != nil {
		return domain.Page[domain.Export]{}, err
	}
	for i := range exports {
		inUTC(&exports[i].CreatedAt)
	}
	return pageOf(exports, page, func(e domain.Export) timeKey { return timeKey{e.CreatedAt, e.ID} })
}
