package storage

import (
	"context"
	"database/sql"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
)

const exportColumns = `id, organization_id, last_day::text, finished, background, marks_numeric_text, vouchers, total_nok, check_first,
	created_by_user_id, created_at`

// StartExport returns the ID of the export that is being filled, and starts one if there is none. It fails with export_running if
// that export has another last day. The transaction must have locked the organization's own feed.
func (tx *Tx) StartExport(ctx context.Context, byUserID uuid.UUID, to *domain.Day, background bool) (id uuid.UUID, err error) {
	err = tx.get(ctx, &id, `
		INSERT INTO accounting_exports AS x (id, organization_id, created_by_user_id, created_at, last_day, background, marks_numeric_text)
		VALUES ($1, $2, $3, $4, $5, $6, true)
		ON CONFLICT (organization_id) WHERE NOT finished DO UPDATE SET created_by_user_id = $3, created_at = $4, background = $6
		WHERE x.last_day IS NOT DISTINCT FROM excluded.last_day RETURNING id`,
		domain.NewID(), tx.organizationID, byUserID, tx.Now, to, background)
	if domain.KindOf(err) == domain.NotFound {
		return id, domain.Refuse(domain.Conflicting, "export_running", "")
	}
	return id, err
}

// fromVouchersToExport selects the waiting vouchers that are in doubt at no system, and would be posted on the day $1 or before.
// The posting day must agree with domain.Organization.OpenDay.
const fromVouchersToExport = `FROM vouchers v WHERE {visible v} AND v.status = 'waiting' AND v.doubt_destination_id IS NULL
	AND ($1::date IS NULL OR $1::date >= greatest(
		coalesce(v.posting_day, (SELECT expense_day FROM expenses WHERE id = v.expense_id AND user_id = v.user_id)),
		(SELECT closed_through + 1 FROM organizations WHERE id = v.organization_id)))`

// A QueuedVoucher is a voucher and its place in the queue. The zero value is before the first one.
type QueuedVoucher struct {
	VoucherRef
	NextAttemptAt time.Time `db:"next_attempt_at"`
}

// NextVouchersToExport returns the vouchers after a place in the queue that can go in a file with the given last day.
func (v View) NextVouchersToExport(ctx context.Context, to *domain.Day, after QueuedVoucher, limit int) (vouchers []QueuedVoucher, err error) {
	err = v.all(ctx, &vouchers, `SELECT v.organization_id, v.user_id, v.expense_id, v.correction_number, v.next_attempt_at `+fromVouchersToExport+`
		AND `+voucherIsNext+` AND (v.next_attempt_at, v.expense_id) > ($2, $3) ORDER BY v.next_attempt_at, v.expense_id LIMIT $4`,
		to, after.NextAttemptAt, after.ExpenseID, limit)
	return vouchers, err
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

// ExportsToContinue returns the unfinished exports, in every organization, that are left to the job: those in the background, and
// those that nobody has added to since a time.
func (s *Store) ExportsToContinue(ctx context.Context, idleSince time.Time) (exports []domain.Export, err error) {
	err = s.all(ctx, &exports, `SELECT `+exportColumns+` FROM accounting_exports WHERE NOT finished AND (background OR created_at < $1)`, idleSince)
	return exports, err
}

// UnfinishedExport returns the export that is being filled, without its figures, or domain.ErrNotFound.
func (v View) UnfinishedExport(ctx context.Context) (export domain.Export, err error) {
	err = v.get(ctx, &export, `SELECT `+exportColumns+` FROM accounting_exports x WHERE {organization x} AND NOT finished`)
	inUTC(&export.CreatedAt)
	return export, err
}

// ExportProgress returns an export, finished or not, with its figures so far. It returns domain.ErrNotFound for an unknown ID.
func (v View) ExportProgress(ctx context.Context, id uuid.UUID) (export domain.Export, err error) {
	err = v.summing(ctx, func(in View) error {
		err := in.get(ctx, &export, `SELECT `+exportColumns+` FROM accounting_exports x WHERE {organization x} AND id = $1`, id)
		if err != nil || export.Finished {
			return err
		}
		return in.get(ctx, &export, `
			SELECT count(*) AS vouchers, coalesce(sum(amount_nok), 0) AS total_nok, count(restored_since) AS check_first,
				(SELECT count(*) `+fromVouchersToExport+`) AS remaining
			FROM vouchers WHERE export_id = $2`, export.To, id)
	})
	inUTC(&export.CreatedAt)
	return export, err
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

// An ExportedVoucher is a voucher as it was put in a file.
type ExportedVoucher struct {
	domain.Voucher
	CheckFirst bool // it may also be in a file that a restore lost
}

// ExportedVouchers returns an export's vouchers by claim, after the given one. Give the zero voucher for the first page.
// It joins nothing, which makes a large file much quicker than with Vouchers.
func (v View) ExportedVouchers(ctx context.Context, exportID uuid.UUID, after *domain.Voucher, limit int) (vouchers []ExportedVoucher, err error) {
	err = v.each(ctx, `SELECT content, restored_since IS NOT NULL FROM vouchers v
		WHERE {visible v} IS TRUE AND export_id = $1 AND (expense_id, correction_number) > ($2, $3) ORDER BY expense_id, correction_number LIMIT $4`,
		[]any{exportID, after.ExpenseID, after.CorrectionNumber, limit}, func(rows *sqlx.Rows) error {
			var voucher ExportedVoucher
			var content sql.RawBytes
			if err := rows.Scan(&content, &voucher.CheckFirst); err != nil {
				return err
			}
			err := json.Unmarshal(content, &voucher.Voucher) // asJSON would take a third of a download's time
			vouchers = append(vouchers, voucher)
			return err
		})
	return vouchers, err
}
