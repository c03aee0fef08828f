package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// erasedName replaces an erased person's name. It is stored, so it has both languages.
const erasedName = "Slettet person (erased)"

// claimNamesPerson is true if the claim e is the member person's own, or if they decided, paid or entered it.
const claimNamesPerson = `e.organization_id = person.organization_id AND e.status <> 'draft' AND ` + claimHasContent + ` AND e.id = ANY (ARRAY (
	SELECT id FROM expenses WHERE user_id = person.user_id AND seq IS NOT NULL
	UNION ALL SELECT reimbursement_id FROM reimbursement_approvals WHERE approver_id = person.user_id
	UNION ALL SELECT entity_id FROM audit_logs WHERE actor_id = person.user_id AND actor_id <> chain_id AND entity_type = 'expense'))`

const nameIsNeeded = `EXISTS (SELECT FROM expenses e WHERE ` + claimNamesPerson + `)`

// ErasureStatus returns what an erasure of the member would remove and keep, and what is in its way.
// It returns domain.ErrNotFound if the member is not visible.
func (v View) ErasureStatus(ctx context.Context, userID uuid.UUID) (status domain.ErasureStatus, err error) {
	const own = `organization_id = person.organization_id AND user_id = person.user_id`
	err = v.get(ctx, &status, `
		SELECT person.user_id, person.erased_at, claims.*,
			(SELECT count(*) FROM sync_conflicts WHERE `+own+`) AS conflicts,
			(SELECT count(*) FROM devices WHERE `+own+`) AS devices,
			(SELECT max(`+claimKeptUntil+`)::text FROM expenses e JOIN organizations o ON o.id = e.organization_id
				WHERE `+claimNamesPerson+`) AS name_kept_until
		FROM memberships person, LATERAL (
			SELECT count(*) FILTER (WHERE e.status = 'draft' AND e.deleted_at IS NULL) AS drafts,
				count(*) FILTER (WHERE e.status <> 'draft') AS claims_kept,
				max(`+claimKeptUntil+`) FILTER (WHERE e.status <> 'draft')::text AS claims_kept_until,
				count(*) FILTER (WHERE `+claimWaits+`) AS claims_waiting,
				count(*) FILTER (WHERE `+claimIsUnpaid+`) AS claims_unpaid,
				coalesce(sum(`+owedAmount+`) FILTER (WHERE `+isOwed+`), 0) AS owed_nok
			FROM expenses e JOIN organizations o ON o.id = e.organization_id
			WHERE e.organization_id = person.organization_id AND e.user_id = person.user_id AND e.seq IS NOT NULL AND `+claimHasContent+`) claims
		WHERE {visible person} AND person.user_id = $1`, userID)
	inUTC(status.ErasedAt)
	return status, err
}

// EraseMember removes what need not be kept about a member, and stores their next version, which has no contact details.
// It must run in WritePolicy. The caller has checked that nothing is in the way.
func (tx *Tx) EraseMember(ctx context.Context, actorID uuid.UUID, before, after domain.User) error {
	if err := tx.lockFeeds(ctx, lockExclusive, []uuid.UUID{before.ID}); err != nil {
		return err
	}
	if err := tx.eraseDraftsAndConflicts(ctx, &actorID, before.ID); err != nil {
		return err
	}
	if err := tx.eraseAccountAndAccess(ctx, actorID, before.ID); err != nil {
		return err
	}
	if err := tx.replaceMember(ctx, &actorID, before, after); err != nil {
		return err
	}
	if err := tx.execAll(ctx, erasureStatements(), tx.organizationID, before.ID); err != nil {
		return err
	}
	// A repeat of such a request is then told that it was carried out, without the reply.
	_, err := tx.exec(ctx, `UPDATE idempotency_keys SET reply = NULL WHERE organization_id = $1 AND reply IS NOT NULL AND (user_id = $2 OR EXISTS (
		SELECT FROM unnest($3::text[]) word WHERE word <> '' AND position(convert_to(word, 'UTF8') IN reply) > 0))`,
		tx.organizationID, before.ID, textArray([]string{before.ID.String(), before.Name, before.Email}))
	if err != nil {
		return err
	}
	_, err = tx.exec(ctx, `UPDATE memberships SET erased_at = coalesce(erased_at, $3) WHERE organization_id = $1 AND user_id = $2`,
		tx.organizationID, before.ID, tx.Now)
	if err != nil {
		return err
	}
	return tx.removeNameIfUnneeded(ctx, &actorID, before.ID)
}

func erasureStatements() []string {
	statements := []string{
		`DELETE FROM refused_syncs WHERE organization_id = $1 AND signed_in_as = $2`,
		`UPDATE sync_changes SET errors = NULL, notices = NULL WHERE organization_id = $1 AND user_id = $2 AND num_nonnulls(errors, notices) > 0`,
	}
	for _, table := range personalTables {
		if table.erased {
			statements = append(statements, `DELETE FROM `+table.name+` WHERE organization_id = $1 AND user_id = $2`)
		}
	}
	return statements
}

func (tx *Tx) eraseDraftsAndConflicts(ctx context.Context, actorID *uuid.UUID, userID uuid.UUID) error {
	claims, err := tx.loadExpenses(ctx, `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.seq IS NOT NULL
		AND (e.status = 'draft' AND `+claimHasContent+` OR e.sync_status = 'conflict')`, tx.organizationID, userID)
	if err != nil {
		return err
	}
	var drafts []*domain.Expense
	for _, e := range claims {
		if e.Status == domain.StatusDraft {
			drafts = append(drafts, e)
			continue
		}
		event := e.Begin("conflict.erased", actorID)
		e.Conflicts = nil
		e.Finish(event, tx.Now)
		tx.Record(e, event)
	}
	if err := tx.redactClaims(ctx, actorID, userID, drafts); err != nil {
		return err
	}
	if err := tx.deleteConflicts(ctx, actorID, userID, `true`); err != nil {
		return err
	}
	if err := tx.deleteUnusedReceipts(ctx, userID, tx.Now.Add(time.Hour)); err != nil { // another server's clock may be ahead
		return err
	}
	return tx.eraseReleasedObjects(ctx, userID)
}

func (tx *Tx) eraseAccountAndAccess(ctx context.Context, actorID, userID uuid.UUID) error {
	if _, err := tx.SetBankAccount(ctx, actorID, userID, nil); err != nil {
		return err
	}
	if err := tx.flush(ctx); err != nil {
		return err
	}
	if err := tx.redactEntries(ctx, &actorID, uuid.Nil, "bank_account", `entity_id = $4`, userID); err != nil {
		return err
	}
	return tx.redactEntries(ctx, &actorID, uuid.Nil, "token", tokenEntryOwner+` = $4::text`, userID)
}

// replaceMember redacts every entry about a member, and then stores and audits their next version.
func (tx *Tx) replaceMember(ctx context.Context, actorID *uuid.UUID, before, after domain.User) error {
	if err := tx.redactEntries(ctx, actorID, uuid.Nil, "user", `entity_id = $4`, after.ID); err != nil {
		return err
	}
	if err := tx.UpdateMember(ctx, after); err != nil {
		return err
	}
	tx.AuditPolicy(actorID, domain.ChangeAction("user", before.IsActive, after.IsActive), "user", after.ID, nil, after)
	return tx.flush(ctx)
}

// nameReplacements put $3 in place of the copies of the member $2's name.
var nameReplacements = []string{
	`UPDATE confidentiality_declarations SET signed_name = $3, revocation_reason = NULL WHERE organization_id = $1 AND user_id = $2`,
	`UPDATE payment_runs SET left_out = (
		SELECT json_agg(CASE WHEN person ->> 'user_id' = $2 THEN person || jsonb_build_object('user_name', $3::text) ELSE person END ORDER BY place)
		FROM jsonb_array_elements(left_out::jsonb) WITH ORDINALITY list (person, place))
	WHERE organization_id = $1 AND strpos(left_out::text, $2) > 0`,
}

// removeNameIfUnneeded removes an erased person's name, also from their declarations, once no kept claim needs it.
func (tx *Tx) removeNameIfUnneeded(ctx context.Context, actorID *uuid.UUID, userID uuid.UUID) error {
	var due bool
	err := tx.get(ctx, &due, `SELECT erased_at IS NOT NULL AND name <> $3 AND NOT `+nameIsNeeded+`
		FROM memberships person WHERE organization_id = $1 AND user_id = $2`, tx.organizationID, userID, erasedName)
	if err != nil || !due {
		return err
	}
	before, err := tx.View().Member(ctx, userID)
	if err != nil {
		return err
	}
	after := before
	after.Name, after.Version, after.UpdatedAt = erasedName, before.Version+1, tx.Now
	if err := tx.replaceMember(ctx, actorID, before, after); err != nil {
		return err
	}
	if err := tx.execAll(ctx, nameReplacements, tx.organizationID, userID, erasedName); err != nil {
		return err
	}
	return tx.redactEntries(ctx, actorID, userID, "declaration", `true`)
}
