package storage

import (
	"context"
	"database/sql"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// An AuditScan streams the audit trail, and the rows that it describes, as they stood at one moment.
type AuditScan struct {
	in             session
	organizationID *uuid.UUID
}

// ScanAudit runs fn on one organization's trail, or for nil on everyone's. It keeps no writer waiting.
func (s *Store) ScanAudit(ctx context.Context, organizationID *uuid.UUID, fn func(*AuditScan) error) error {
	return s.transact(ctx, sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(in session) error {
		// The indexes give the order; sorting would copy the whole trail to the database's disk first.
		_, err := in.exec(ctx, `SET LOCAL enable_sort = off; SET LOCAL jit = off; SET LOCAL statement_timeout = 0; SET LOCAL TimeZone = 'UTC'`)
		if err != nil {
			return err
		}
		return fn(&AuditScan{in, organizationID})
	})
}

const whereScannedOrganization = ` WHERE $1::uuid IS NULL OR organization_id = $1 `

// A ChainHead is where a feed says that its chain ends.
type ChainHead struct {
	OrganizationID, ChainID uuid.UUID
	Position                int64
	Hash                    []byte
	Missing                 bool // the member or the organization has no feed
}

// Chains streams each chain's entries in order, and then its head. A chain may lack either.
func (a *AuditScan) Chains(ctx context.Context, entry func(*domain.AuditEntry), head func(ChainHead)) error {
	return a.in.each(ctx, `
		SELECT * FROM (SELECT * FROM (
			SELECT `+auditColumns+`, false AS is_head, false AS missing FROM audit_entries
			UNION ALL
			SELECT organization_id, user_id, coalesce(audit_position, 0), now(), NULL, NULL, '', '', user_id, 'null', audit_hash, true, audit_position IS NULL
			FROM feeds FULL JOIN (
				SELECT organization_id, user_id FROM memberships UNION ALL SELECT id, $2 FROM organizations
			) owners USING (organization_id, user_id)
		) links `+whereScannedOrganization+` ORDER BY chain_id, organization_id) indexed
		ORDER BY chain_id, organization_id, is_head, position`,
		[]any{a.organizationID, uuid.Nil}, func(rows *sqlx.Rows) error {
			var e domain.AuditEntry
			var isHead, missing bool
			if err := rows.Scan(append(auditTargets(&e), &isHead, &missing)...); err != nil {
				return err
			}
			if isHead {
				head(ChainHead{e.OrganizationID, e.ChainID, e.Position, e.Hash, missing})
			} else {
				entry(&e)
			}
			return nil
		})
}

// RecordSource says where a Record comes from.
type RecordSource int

// The sources, in the order that they are streamed.
const (
	FromTrail  RecordSource = iota // an audit entry's detail
	FromLedger                     // a row of the ledger
	FromTable                      // the entity as it is now
)

// A Record is something that the database says about a claim, a type, a rule, a member or an organization.
type Record struct {
	EntityID, OrganizationID uuid.UUID
	EntityType               string
	Source                   RecordSource
	ChainID                  uuid.UUID // of the entry, or that the row belongs in
	Position                 int64     // of an audit entry
	Action                   string    // of an audit entry
	JSON                     []byte
}

// A claim's row has the names of its audit entries' details.
const claimAsAudited = `json_build_object(
	'version', e.version, 'status', e.status, 'approval_status', a.status,
	'expense_type_id', e.expense_type_id, 'amount_nok', e.amount_nok, 'distance_km', e.distance_km, 'expense_date', e.expense_date,
	'expense_day', e.expense_day, 'utc_offset_seconds', e.utc_offset_seconds,
	'reimbursement_amount', a.reimbursement_amount, 'corrected_amount_nok', e.corrected_amount_nok, 'last_decision_id', e.last_decision_id,
	'adjusted_rate_per_km', e.adjusted_rate_per_km, 'supplement_to', e.supplement_to, 'chapter_id', e.chapter_id, 'entered_by_user_id', e.entered_by_user_id,
	'passengers', nullif(e.passengers, '{}'), 'passenger_count', coalesce(cardinality(e.passengers), 0), 'taxable_share', coalesce(e.taxable_share, 0),
	'amount_in_reports', CASE WHEN a.reimbursement_amount IS NOT NULL THEN ` + reimbursedAmount + ` END,
	'vouchers_nok', (SELECT sum(amount_nok) FROM vouchers WHERE expense_id = e.id),
	'vouchers_taxable_nok', (SELECT sum(taxable_nok) FROM vouchers WHERE expense_id = e.id),
	'payments_nok', (SELECT sum(amount_nok) FROM payments WHERE expense_id = e.id))`

// Records streams each entity's records together, by source, and its audit entries in order.
func (a *AuditScan) Records(ctx context.Context, fn func(Record)) error {
	return a.in.each(ctx, `
		SELECT * FROM (SELECT * FROM (
			SELECT entity_id, organization_id, entity_type, 0 AS source, chain_id, position, action, detail FROM audit_entries
			UNION ALL
			SELECT reimbursement_id, organization_id, 'expense', 1, user_id, 0::int8, '', to_json(d) FROM decisions d
			UNION ALL
			(SELECT e.id, e.organization_id, 'expense', 2, e.user_id, 0::int8, '', `+claimAsAudited+`
			FROM expenses e LEFT JOIN expense_approvals a ON a.expense_id = e.id ORDER BY e.id)
			UNION ALL
			SELECT id, organization_id, 'expense_type', 2, $2, 0::int8, '', to_json(t) FROM expense_types t
			UNION ALL
			SELECT id, organization_id, 'rule', 2, $2, 0::int8, '', to_json(r) FROM expense_auto_approval_rules r
			UNION ALL
			SELECT id, organization_id, 'rate', 2, $2, 0::int8, '', to_json(r) FROM mileage_rates r
			UNION ALL
			SELECT id, organization_id, 'chapter', 2, $2, 0::int8, '', to_json(c) FROM chapters c
			UNION ALL
			SELECT id, id, 'organization', 2, $2, 0::int8, '', to_json(to_jsonb(o) || jsonb_build_object(
				'bank_account', '*******' || right(bank_account, 4), 'fingerprint', `+organizationAccountFingerprint+`))
			FROM organizations o
			UNION ALL
			SELECT user_id, organization_id, 'bank_account', 2, $2, 0::int8, '', `+bankAccountAsAudited+` FROM bank_accounts b
			UNION ALL
			SELECT id, organization_id, 'user', 2, $2, 0::int8, '', to_json(m) FROM (`+selectMembers+`) m
		) records `+whereScannedOrganization+` ORDER BY entity_id) indexed
		ORDER BY entity_id, organization_id, entity_type, source, position`,
		[]any{a.organizationID, uuid.Nil}, func(rows *sqlx.Rows) error {
			var r Record
			err := rows.Scan(&r.EntityID, &r.OrganizationID, &r.EntityType, &r.Source, &r.ChainID, &r.Position, &r.Action, &r.JSON)
			if err == nil {
				fn(r)
			}
			return err
		})
}
