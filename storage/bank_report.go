package storage

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// AddBankReport stores what came of the file with the digest.
func (tx *Tx) AddBankReport(ctx context.Context, r domain.BankReport, digest []byte) error {
	_, err := tx.exec(ctx, `INSERT INTO bank_reports (id, organization_id, sha256, kind, message_id, changed, to_check, entries, created_by_user_id, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
		r.ID, tx.organizationID, digest, r.Kind, r.MessageID, r.Changed, r.ToCheck, asJSON{r.Entries}, r.CreatedByUserID, r.CreatedAt)
	return err
}

// FindBankReport returns the ID of the latest report that was read from the file with the digest, or nil.
func (v View) FindBankReport(ctx context.Context, digest []byte) (id *uuid.UUID, err error) {
	err = v.get(ctx, &id, `SELECT (SELECT id FROM bank_reports r WHERE {organization r} AND sha256 = $1 ORDER BY created_at DESC LIMIT 1)`, digest)
	return id, err
}

// AcceptedTransfers returns the references of the run's transfers that a stored report has said are accepted.
func (v View) AcceptedTransfers(ctx context.Context, run domain.PaymentRun) (references []string, err error) {
	err = v.scan(ctx, `SELECT json_agg(DISTINCT entry ->> 'reference') FROM bank_reports r, json_array_elements(r.entries) entry
		WHERE {organization r} AND r.created_at >= $1 AND entry ->> 'run_id' = $2 AND entry ->> 'outcome' IN ('accepted', 'accepted_but_rejected')`,
		[]any{run.CreatedAt, run.ID.String()}, asJSON{&references})
	return references, err
}

const selectBankReports = `SELECT id, kind, message_id, changed, to_check, created_by_user_id, created_at FROM bank_reports r `

// BankReport returns one report with its entries, or domain.ErrNotFound.
func (v View) BankReport(ctx context.Context, id uuid.UUID) (report domain.BankReport, err error) {
	if err := v.get(ctx, &report, selectBankReports+`WHERE {organization r} AND id = $1`, id); err != nil {
		return report, err
	}
	inUTC(&report.CreatedAt)
	err = v.scan(ctx, `SELECT entries FROM bank_reports r WHERE {organization r} AND id = $1`, []any{id}, asJSON{&report.Entries})
	return report, err
}

// BankReports lists the reports without their entries, the newest first.
func (v View) BankReports(ctx context.Context, page domain.PageRequest) (domain.Page[domain.BankReport], error) {
	var f filter
	f.add(`{organization r}`)
	if err := f.after(page, `(created_at, id) < (?, ?)`); err != nil {
		return domain.Page[domain.BankReport]{}, err
	}
	var reports []domain.BankReport
	if err := v.all(ctx, &reports, selectBankReports+f.where()+`ORDER BY created_at DESC, id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...); err != nil {
		return domain.Page[domain.BankReport]{}, err
	}
	for i := range reports {
		inUTC(&reports[i].CreatedAt)
	}
	return pageOf(reports, page, func(r domain.BankReport) timeKey { return timeKey{r.CreatedAt, r.ID} })
}
