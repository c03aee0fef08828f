package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// claimIsVisible is true if the view shows the expense $1 of the member $2.
const claimIsVisible = `EXISTS (SELECT FROM expenses e WHERE {visible e} AND e.id = $1 AND e.user_id = $2)`

// History lists the audit entries about an expense, the oldest first, without their hashes.
func (v View) History(ctx context.Context, e *domain.Expense, page domain.PageRequest) (domain.Page[domain.AuditEntry], error) {
	after, err := readKey[int64](page)
	if err != nil {
		return domain.Page[domain.AuditEntry]{}, err
	}
	var entries []domain.AuditEntry
	// OFFSET makes the search start from the expense, not from its mentor's whole chain.
	err = v.get(ctx, &asJSON{&entries}, `
		SELECT json_agg(entry ORDER BY position) FROM (
			SELECT position, at, actor_id, device_id, action, detail FROM (SELECT * FROM audit_entries WHERE entity_id = $1 OFFSET 0) about
			WHERE {organization about} AND `+claimIsVisible+` AND chain_id = $2 AND entity_type = 'expense' AND position > coalesce($3::bigint, 0)
			ORDER BY position LIMIT $4) entry`,
		e.ID, e.UserID, after, page.Size()+1)
	if err != nil {
		return domain.Page[domain.AuditEntry]{}, err
	}
	for i := range entries {
		inUTC(&entries[i].At)
	}
	return pageOf(entries, page, func(a domain.AuditEntry) int64 { return a.Position })
}

// Decisions lists a claim's ledger, the oldest first. It follows the chain, since two servers' clocks may differ.
func (v View) Decisions(ctx context.Context, e *domain.Expense, page domain.PageRequest) (domain.Page[domain.Decision], error) {
	after, err := readKey[uuid.UUID](page)
	if err != nil {
		return domain.Page[domain.Decision]{}, err
	}
	var decisions []domain.Decision
	err = v.get(ctx, &asJSON{&decisions}, `
		WITH RECURSIVE chain AS (
			SELECT *, 1 AS place FROM decisions d
			WHERE `+claimIsVisible+` AND reimbursement_id = $1 AND previous_approval_id IS NOT DISTINCT FROM $4::uuid
			UNION ALL
			SELECT d.*, place + 1 FROM chain JOIN decisions d ON d.previous_approval_id = chain.id WHERE place <= $3)
		SELECT json_agg(chain ORDER BY place) FROM chain`,
		e.ID, e.UserID, page.Size(), after)
	if err != nil {
		return domain.Page[domain.Decision]{}, err
	}
	for i := range decisions {
		inUTC(&decisions[i].DecidedAt, &decisions[i].CreatedAt)
	}
	return pageOf(decisions, page, func(d domain.Decision) uuid.UUID { return d.ID })
}
