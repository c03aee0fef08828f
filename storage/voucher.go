package storage

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// describeVouchers adds the related values to the rows of "chosen". Choosing the rows first limits the joins to one page, whatever
// the planner estimates.
const describeVouchers = `
	SELECT v.key, v.organization_id, v.expense_id, v.correction_number, v.user_id, v.amount_nok, v.taxable_nok, v.status, v.attempts, v.next_attempt_at,
		v.reason, v.posting_day::text, v.system, v.reference, v.export_id, v.booked_at, v.created_at, v.content, v.retried, v.lease_id,
		v.call_limit, v.doubt_destination_id, v.doubt_since, v.restored_since, ` + voucherInDoubt + ` AS may_be_booked,
		m.name AS user_name, e.expense_day::text, t.name AS expense_type_name,
		e.offline_id AS "source.offline_id", m.email AS "source.user_email", t.code AS "source.type_code", t.category AS "source.category",
		coalesce(chapter_dimension(e.chapter_id), '{}') AS "source.chapter_dimension",
		t.metadata AS "source.metadata", e.distance_km AS "source.distance_km", e.description AS "source.description",
		coalesce(original.system, '') AS "source.original_system", original.content AS original
	FROM chosen v
	CROSS JOIN LATERAL (SELECT chapter_id, offline_id, expense_day, expense_type_id, distance_km, ` + approvedDescription + ` AS description FROM expenses
		WHERE id = v.expense_id AND user_id = v.user_id AND organization_id = v.organization_id OFFSET 0) e
	JOIN expense_types t ON t.id = e.expense_type_id
	JOIN memberships m ON m.organization_id = v.organization_id AND m.user_id = v.user_id
	LEFT JOIN vouchers original ON original.expense_id = v.expense_id AND original.correction_number = 0 AND v.correction_number > 0
		AND (original.organization_id = v.organization_id) IS TRUE
	ORDER BY v.expense_id, v.correction_number`

// selectVouchers reads whole vouchers. The clauses refer to the voucher as v.
func (v View) selectVouchers(ctx context.Context, clauses string, args ...any) ([]*domain.OutboxEntry, error) {
	var rows []struct {
		domain.OutboxEntry
		Content  []byte `db:"content"`
		Original []byte `db:"original"`
	}
	err := v.all(ctx, &rows, `WITH chosen AS (SELECT v.* FROM vouchers v `+clauses+`)`+describeVouchers, args...)
	entries := make([]*domain.OutboxEntry, len(rows))
	for i := range rows {
		entry := &rows[i].OutboxEntry
		inUTC(&entry.NextAttemptAt, entry.BookedAt, &entry.CreatedAt)
		err = errors.Join(err, readContent(rows[i].Content, &entry.Sent), readContent(rows[i].Original, &entry.Source.Original))
		entries[i] = entry
	}
	return entries, err
}

func readContent(content []byte, into **domain.Voucher) error {
	if content == nil {
		return nil
	}
	return json.Unmarshal(content, into)
}

// A VoucherFilter narrows a list of vouchers. The zero value is all of them.
type VoucherFilter struct {
	Status              domain.VoucherStatus
	ExpenseID, ExportID *uuid.UUID
}

type voucherCursor struct {
	ExpenseID        uuid.UUID `json:"e"`
	CorrectionNumber int32     `json:"c"`
}

// Vouchers lists the vouchers by claim, the oldest first.
func (v View) Vouchers(ctx context.Context, only VoucherFilter, page domain.PageRequest) (domain.Page[*domain.OutboxEntry], error) {
	var f filter
	f.add(`{visible v}`)
	if only.Status != "" {
		f.add(`v.status = ?`, only.Status)
	}
	if only.ExpenseID != nil {
		f.add(`v.expense_id = ?`, only.ExpenseID)
	}
	if only.ExportID != nil {
		f.add(`v.export_id = ?`, only.ExportID)
	}
	after, err := readKey[voucherCursor](page)
	if err != nil {
		return domain.Page[*domain.OutboxEntry]{}, err
	}
	if after != nil {
		f.add(`(v.expense_id, v.correction_number) > (?, ?)`, after.ExpenseID, after.CorrectionNumber)
	}
	entries, err := v.selectVouchers(ctx, f.where()+`ORDER BY v.expense_id, v.correction_number LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[*domain.OutboxEntry]{}, err
	}
	return pageOf(entries, page, func(entry *domain.OutboxEntry) voucherCursor {
		return voucherCursor{entry.ExpenseID, int32(entry.CorrectionNumber)}
	})
}

// Voucher returns the voucher with a key, or domain.ErrNotFound.
func (v View) Voucher(ctx context.Context, key string) (*domain.OutboxEntry, error) {
	return only(v.selectVouchers(ctx, `WHERE {visible v} AND v.key = $1`, key))
}

// A VoucherRef identifies a voucher, and the feed to lock before changing it.
type VoucherRef struct {
	ClaimRef
	CorrectionNumber int `db:"correction_number"`
}

// RefOf returns the reference to an entry's voucher.
func RefOf(entry *domain.OutboxEntry) VoucherRef {
	return VoucherRef{ClaimRef{entry.OrganizationID, entry.UserID, entry.ExpenseID}, entry.CorrectionNumber}
}

// Vouchers loads the vouchers that still exist, so that SaveVouchers can store them.
func (tx *Tx) Vouchers(ctx context.Context, vouchers []VoucherRef) ([]*domain.OutboxEntry, error) {
	return tx.View().selectVouchers(ctx, `
		JOIN unnest($1::uuid[], $2::int8[]) sent (expense_id, number) ON v.expense_id = sent.expense_id AND v.correction_number = sent.number
		WHERE {visible v} IS TRUE`,
		arrayOf(uuidType, vouchers, func(a *array, v VoucherRef) { a.id(v.ExpenseID) }),
		arrayOf(int8Type, vouchers, func(a *array, v VoucherRef) { a.int(v.CorrectionNumber) }))
}

// voucherIsNext is a condition on the voucher v. A correction is never sent before the voucher that it corrects.
const voucherIsNext = `v.status = 'waiting' AND (v.correction_number = 0 OR NOT EXISTS (
	SELECT FROM vouchers earlier WHERE earlier.expense_id = v.expense_id AND (earlier.organization_id = v.organization_id) IS TRUE
	  AND earlier.correction_number < v.correction_number AND earlier.status <> 'booked'))`

const selectVoucherRefs = `SELECT v.organization_id, v.user_id, v.expense_id, v.correction_number FROM vouchers v `

// DueVouchers returns the due vouchers that are in doubt at a destination and, unless it is retired, those that are not in doubt
// anywhere.
func (s *Store) DueVouchers(ctx context.Context, to domain.Destination, limit int) (vouchers []VoucherRef, err error) {
	err = s.ViewOrganization(to.OrganizationID).all(ctx, &vouchers, selectVoucherRefs+`
		WHERE {visible v} AND v.next_attempt_at <= $1 AND `+voucherIsNext+`
		  AND (v.doubt_destination_id = $2 OR v.doubt_destination_id IS NULL AND $3)
		ORDER BY v.next_attempt_at, v.expense_id LIMIT $4`, s.Now(), to.ID, to.RetiredAt == nil, limit)
	return vouchers, err
}

// OrganizationsToForward returns the organizations with a voucher that is due at a destination which has not asked us to wait.
func (s *Store) OrganizationsToForward(ctx context.Context) (ids []uuid.UUID, err error) {
	const due = `SELECT FROM vouchers v WHERE v.organization_id = d.organization_id AND v.next_attempt_at <= $1 AND ` + voucherIsNext
	err = s.all(ctx, &ids, `
		SELECT DISTINCT organization_id FROM accounting_destinations d
		WHERE (resting_until IS NULL OR resting_until <= $1)
		  AND (retired_at IS NULL AND EXISTS (`+due+` AND v.doubt_destination_id IS NULL OFFSET 0)
		    OR EXISTS (`+due+` AND v.doubt_destination_id = d.id OFFSET 0))`, s.Now())
	return ids, err
}

var voucherTable = func(c columnsOf[*domain.OutboxEntry]) *table[*domain.OutboxEntry] {
	type row = *domain.OutboxEntry
	return &table[row]{name: "vouchers", keyColumns: 2, columns: []column[row]{
		c.id("expense_id", func(v row) uuid.UUID { return v.ExpenseID }),
		c.int("correction_number", func(v row) int { return v.CorrectionNumber }),
		c.text("status", func(v row) string { return string(v.Status) }),
		c.as("jsonb", "content", func(a *array, v row) { a.json(v.Sent, v.Sent != nil) }),
		c.as("date", "posting_day", func(a *array, v row) { optional(a, (*string)(v.PostingDay), (*array).text) }),
		c.int("attempts", func(v row) int { return v.Attempts }),
		c.flag("retried", func(v row) bool { return v.Retried }),
		c.int("call_limit", func(v row) int { return v.CallLimit }),
		c.time("next_attempt_at", func(v row) time.Time { return v.NextAttemptAt }),
		c.optionalID("lease_id", func(v row) *uuid.UUID { return v.LeaseID }),
		c.optionalID("doubt_destination_id", func(v row) *uuid.UUID { return v.DoubtDestinationID }),
		c.optionalTime("doubt_since", func(v row) *time.Time { return v.DoubtSince }),
		c.optionalTime("restored_since", func(v row) *time.Time { return v.RestoredSince }),
		c.optionalText("reason", func(v row) *string { return v.Reason }),
		c.optionalText("system", func(v row) *string { return v.System }),
		c.optionalText("reference", func(v row) *string { return v.Reference }),
		c.optionalID("export_id", func(v row) *uuid.UUID { return v.ExportID }),
		c.optionalTime("booked_at", func(v row) *time.Time { return v.BookedAt }),
	}}
}(columnsOf[*domain.OutboxEntry]{})

var attemptTable, exportedApprovalTable = func(c columnsOf[domain.Attempt]) (*table[domain.Attempt], *table[domain.Attempt]) {
	type row = domain.Attempt
	expenseID := c.id("expense_id", func(a row) uuid.UUID { return a.ExpenseID })
	id, at := func(a row) uuid.UUID { return a.ID }, func(a row) time.Time { return a.CreatedAt }
	log := []column[row]{
		c.id("id", id), expenseID, c.time("created_at", at),
		c.id("organization_id", func(a row) uuid.UUID { return a.OrganizationID }),
		c.text("voucher_key", func(a row) string { return a.VoucherKey }),
		c.text("system", func(a row) string { return a.System }),
		c.text("step", func(a row) string { return a.Step }),
		c.text("result", func(a row) string { return a.Result }),
		c.optionalText("reference", func(a row) *string { return a.Reference }),
		c.optionalText("reason", func(a row) *string { return a.Reason }),
	}
	approval := []column[row]{expenseID, c.id("accounting_export_id", id), c.time("exported_at", at)}
	return &table[row]{name: "accounting_sync_logs", columns: log}, &table[row]{name: "expense_approvals", keyColumns: 1, columns: approval}
}(columnsOf[domain.Attempt]{})

// SaveVouchers stores loaded vouchers and logs attempts. The attempt that booked a claim's own voucher is also stored on its
// approval.
func (tx *Tx) SaveVouchers(ctx context.Context, entries []*domain.OutboxEntry, attempts []domain.Attempt) error {
	bookedClaims := map[string]bool{}
	for _, entry := range entries {
		if _, err := tx.held(entry.UserID); err != nil {
			return err
		}
		if entry.OrganizationID != tx.organizationID {
			return domain.ErrNotFound
		}
		bookedClaims[entry.Key] = entry.Status == domain.VoucherBooked && entry.CorrectionNumber == 0
	}
	var exported []domain.Attempt
	for _, attempt := range attempts {
		if bookedClaims[attempt.VoucherKey] {
			exported = append(exported, attempt)
		}
	}
	var b bulk
	update(&b, voucherTable, entries)
	insert(&b, attemptTable, attempts)
	update(&b, exportedApprovalTable, exported)
	return b.run(ctx, tx.session)
}

const maxAttemptsShown = 200

// Attempts returns a voucher's latest log entries, the newest first.
func (v View) Attempts(ctx context.Context, key string) ([]domain.Attempt, error) {
	attempts := []domain.Attempt{}
	err := v.all(ctx, &attempts, `
		SELECT id, organization_id, expense_id, voucher_key, system, step, result, reference, reason, created_at FROM accounting_sync_logs l
		WHERE {organization l} AND voucher_key = $1 ORDER BY created_at DESC, id DESC LIMIT $2`, key, maxAttemptsShown)
	for i := range attempts {
		inUTC(&attempts[i].CreatedAt)
	}
	return attempts, err
}

// approvedDescription is a claim's description as it was approved. A later edit follows in brackets.
const approvedDescription = `CASE WHEN approved_text IS NULL THEN description
	ELSE nullif(concat_ws(' ', approved_text->>'description', '[+ ' || nullif(description, approved_text->>'description') || ']'), '') END`
