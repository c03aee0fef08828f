package storage

import (
	"bytes"
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/redaction"
)

// A redactedEntity is the entries about one entity that have lost their personal content in memory, and are not stored yet.
type redactedEntity struct {
	entries []*domain.AuditEntry
	detail  redaction.Detail
}

// prepareRedaction reads the entries a that meet a condition, and returns those that have personal content, by entity ID.
// The condition's own parameters start at $3. It returns audit_trail_broken if such an entry does not match its hash,
// because a redaction would hide that.
func (tx *Tx) prepareRedaction(ctx context.Context, chainID uuid.UUID, condition string, args ...any) (map[uuid.UUID]*redactedEntity, error) {
	entities := map[uuid.UUID]*redactedEntity{}
	err := tx.each(ctx, `SELECT `+auditColumns+`,
			(SELECT hash FROM audit_logs WHERE chain_id = $2 AND organization_id = $1 AND position = a.position - 1)
		FROM audit_entries a WHERE organization_id = $1 AND chain_id = $2 AND `+condition,
		append([]any{tx.organizationID, chainID}, args...), func(rows *sqlx.Rows) error {
			var stored domain.AuditEntry
			var previousHash []byte
			if err := rows.Scan(append(auditTargets(&stored), &previousHash)...); err != nil {
				return err
			}
			redacted, changed := redaction.Redact(stored)
			if !changed {
				return nil
			}
			if !bytes.Equal(stored.Hash, stored.HashAfter(previousHash)) {
				return domain.Refuse(domain.Conflicting, "audit_trail_broken", "", strconv.FormatInt(stored.Position, 10), chainID.String())
			}
			entity := entities[stored.EntityID]
			if entity == nil {
				entity = &redactedEntity{detail: redaction.Detail{Entries: map[int64]string{}}}
				entities[stored.EntityID] = entity
			}
			entity.entries = append(entity.entries, &redacted)
			entity.detail.Entries[stored.Position] = redaction.Hash(&redacted, previousHash)
			return nil
		})
	return entities, err
}

// storeRedaction writes the staged entries that vouch for the redaction, and then the redacted entries. The database requires that order.
func (tx *Tx) storeRedaction(ctx context.Context, chainID uuid.UUID, entities map[uuid.UUID]*redactedEntity) error {
	if err := tx.flush(ctx); err != nil || len(entities) == 0 {
		return err
	}
	details := map[int64]string{}
	for _, entity := range entities {
		for _, entry := range entity.entries {
			details[entry.Position] = string(entry.Detail)
		}
	}
	_, err := tx.exec(ctx, `UPDATE audit_logs SET detail = sent.value::json, decision_id = NULL, rule_snapshot_id = NULL, approved_nok = NULL
		FROM json_each_text($3) sent
		WHERE organization_id = $1 AND chain_id = $2 AND position = sent.key::int8`, tx.organizationID, chainID, asJSON{details})
	return err
}

// redactEntries redacts the entries about one type of entity, other than a claim. The condition's own parameters start at $4.
func (tx *Tx) redactEntries(ctx context.Context, actorID *uuid.UUID, chainID uuid.UUID, entityType, condition string, args ...any) error {
	entities, err := tx.prepareRedaction(ctx, chainID, `entity_type = $3 AND `+condition, append([]any{entityType}, args...)...)
	if err != nil {
		return err
	}
	for id, entity := range entities {
		tx.Audit(domain.AuditEntry{ChainID: chainID, ActorID: actorID, Action: redaction.Action(entityType), EntityType: entityType, EntityID: id}, entity.detail)
	}
	return tx.storeRedaction(ctx, chainID, entities)
}

// claimRedactions remove the personal content of the claims $3 of the member $2. The first must come first, since the guards look for it.
var claimRedactions = []string{
	`UPDATE expenses SET redacted_at = updated_at, description = NULL, route = NULL, activity_id = NULL, trip_id = NULL,
		receipts = NULL, pending_receipts = NULL, approved_text = NULL, question_edits = NULL, errors = NULL, field_writes = NULL,
		created_by_device_id = NULL, rejection_reason = left(rejection_reason, 0),
		passengers = CASE WHEN passengers IS NOT NULL THEN array_fill('?'::text, ARRAY[cardinality(passengers)]) END -- their number explains the amount
	WHERE organization_id = $1 AND user_id = $2 AND id = ANY ($3::uuid[])`,
	`UPDATE expense_approvals SET review_reasons = NULL, reviewer_notes = NULL, rejection_reason = left(rejection_reason, 0)
	WHERE organization_id = $1 AND user_id = $2 AND expense_id = ANY ($3::uuid[]) AND num_nonnulls(review_reasons, reviewer_notes, rejection_reason) > 0`,
	`UPDATE reimbursement_approvals SET rejection_reason = NULL, notes = NULL
	WHERE organization_id = $1 AND user_id = $2 AND reimbursement_id = ANY ($3::uuid[]) AND num_nonnulls(rejection_reason, notes) > 0`,
	`UPDATE vouchers SET content = redacted_voucher(content)
	WHERE organization_id = $1 AND user_id = $2 AND expense_id = ANY ($3::uuid[]) AND content IS NOT NULL`,
	`UPDATE payment_transfers t SET user_name = '', account_number = '00000000000', warnings = '[]', reason = NULL
	WHERE organization_id = $1 AND user_id = $2 AND user_name <> '' AND transfer_is_redacted(id)
		AND EXISTS (SELECT FROM payment_reservations WHERE transfer_id = t.id AND expense_id = ANY ($3::uuid[]))`,
	// Messages quote what was sent. The outcome stays, so a replay is still known as one.
	`UPDATE sync_changes SET errors = NULL, notices = NULL WHERE organization_id = $1 AND user_id = $2 AND num_nonnulls(errors, notices) > 0
		AND offline_id = ANY (ARRAY (SELECT offline_id FROM expenses WHERE user_id = $2 AND id = ANY ($3::uuid[])))`,
}

// redactClaims removes the personal content of one member's loaded claims, with their conflicts and their copies in the ledger,
// the vouchers and the audit trail. A draft is deleted and any other claim is archived, so that they also leave the devices.
func (tx *Tx) redactClaims(ctx context.Context, actorID *uuid.UUID, userID uuid.UUID, claims []*domain.Expense) error {
	var ids, offlineIDs []uuid.UUID
	for _, e := range claims {
		ids, offlineIDs = append(ids, e.ID), append(offlineIDs, e.OfflineID)
	}
	entities, err := tx.prepareRedaction(ctx, userID, `entity_type = 'expense' AND entity_id = ANY ($3::uuid[])`, uuidArray(ids))
	if err != nil {
		return err
	}
	for _, e := range claims {
		detail := claimRedaction{ClaimEvent: *e.Begin(redaction.Action("expense"), actorID)}
		if entity := entities[e.ID]; entity != nil {
			detail.Detail = entity.detail
		}
		e.Conflicts, e.Waiting = nil, false
		switch {
		case e.Removed():
		case e.Status == domain.StatusDraft:
			e.DeletedAt = &tx.Now
		default:
			e.ArchivedAt = &tx.Now
		}
		e.Finish(&detail.ClaimEvent, tx.Now)
		tx.stageExpense(e)
		tx.Audit(domain.AuditEntry{ChainID: userID, ActorID: actorID, Action: detail.Action, EntityType: "expense", EntityID: e.ID}, detail)
	}
	if err := tx.storeRedaction(ctx, userID, entities); err != nil {
		return err
	}
	if err := tx.execAll(ctx, claimRedactions, tx.organizationID, userID, uuidArray(ids)); err != nil {
		return err
	}
	return tx.deleteConflicts(ctx, actorID, userID, `offline_id = ANY ($3::uuid[])`, uuidArray(offlineIDs))
}

type claimRedaction struct {
	domain.ClaimEvent
	redaction.Detail
}

// deleteConflicts deletes the member's conflicts that meet a condition, whose own parameters start at $3.
// The caller must update a claim that loses an open conflict.
func (tx *Tx) deleteConflicts(ctx context.Context, actorID *uuid.UUID, userID uuid.UUID, condition string, args ...any) error {
	f, err := tx.held(userID)
	if err != nil {
		return err
	}
	var ids []uuid.UUID
	err = tx.all(ctx, &ids, `DELETE FROM sync_conflicts WHERE organization_id = $1 AND user_id = $2 AND `+condition+` RETURNING id`,
		append([]any{tx.organizationID, userID}, args...)...)
	if err != nil || len(ids) == 0 {
		return err
	}
	f.ConflictsAt = f.advance()
	return tx.redactEntries(ctx, actorID, userID, "conflict", `entity_id = ANY ($4::uuid[])`, uuidArray(ids))
}

// deleteUnusedReceipts deletes the member's files that nothing has needed since a time.
func (tx *Tx) deleteUnusedReceipts(ctx context.Context, userID uuid.UUID, since time.Time) error {
	_, err := tx.deleteReceipts(ctx, `organization_id = $2 AND user_id = $3 AND `+receiptIsUnused, since, tx.organizationID, userID)
	return err
}

func (tx *Tx) execAll(ctx context.Context, statements []string, args ...any) error {
	for _, statement := range statements {
		if _, err := tx.exec(ctx, statement, args...); err != nil {
			return err
		}
	}
	return nil
}

// redactedAmong returns the offline IDs of the member's expenses that have been redacted.
// Only a removed expense can be, so an ordinary push needs no query.
func (tx *Tx) redactedAmong(ctx context.Context, userID uuid.UUID, expenses []*domain.Expense) (offlineIDs []uuid.UUID, err error) {
	var removed []uuid.UUID
	for _, e := range expenses {
		if e.Removed() {
			removed = append(removed, e.ID)
		}
	}
	if removed != nil {
		err = tx.all(ctx, &offlineIDs, `SELECT offline_id FROM expenses WHERE user_id = $1 AND id = ANY ($2::uuid[]) AND redacted_at IS NOT NULL`,
			userID, uuidArray(removed))
	}
	return offlineIDs, err
}
