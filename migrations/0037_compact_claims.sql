-- +goose Up
-- Each rule snapshot is stored once. Rows from before this migration keep their own copies.
CREATE TABLE rule_snapshots (
    id              uuid PRIMARY KEY, -- half a SHA-256 of the content
    organization_id uuid NOT NULL REFERENCES organizations,
    rule_id         uuid, -- null for a withdrawal
    content         json NOT NULL -- json keeps the bytes that audit entries were hashed with
        CONSTRAINT rule_context_valid_json_for_automatic CHECK (content::jsonb ?& '{km_threshold,amount_threshold,organization_id}'),
    FOREIGN KEY (rule_id, organization_id) REFERENCES expense_auto_approval_rules (id, organization_id)
);
CREATE TRIGGER approval_records_are_immutable BEFORE UPDATE OR DELETE OR TRUNCATE ON rule_snapshots
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('approval_records_are_immutable');

-- +goose StatementBegin
CREATE FUNCTION mark_rule_applied() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE expense_auto_approval_rules SET applied = true WHERE id = NEW.rule_id AND NOT applied;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER mark_rule_applied AFTER INSERT ON rule_snapshots FOR EACH ROW EXECUTE FUNCTION mark_rule_applied();

ALTER TABLE expenses ADD rule_snapshot_id uuid;
CREATE INDEX idx_expenses_decided_after_rule ON expenses (organization_id, submitted_at)
    WHERE NOT auto_approved AND (rule_snapshot_id IS NOT NULL OR auto_approval_rule_snapshot IS NOT NULL);

ALTER TABLE reimbursement_approvals
    ADD rule_snapshot_id uuid,
    DROP CONSTRAINT automatic_decision_requires_rule_context_snapshot,
    ADD CONSTRAINT automatic_decision_requires_rule_context_snapshot
        CHECK (decision_type <> 'automatic' OR rule_snapshot_id IS NOT NULL OR rule_context IS NOT NULL) NOT VALID;

-- A foreign key would look up the same snapshot once for each claim. A snapshot is never deleted, so this needs no lock.
-- +goose StatementBegin
CREATE FUNCTION guard_rule_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM (SELECT DISTINCT rule_snapshot_id, organization_id FROM inserted WHERE rule_snapshot_id IS NOT NULL OFFSET 0) d
        WHERE organization_id IS DISTINCT FROM (SELECT organization_id FROM rule_snapshots WHERE id = d.rule_snapshot_id)
    ) THEN
        PERFORM break_rule('automatic_decision_requires_rule_context_snapshot');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_rule_snapshots AFTER INSERT ON reimbursement_approvals REFERENCING NEW TABLE AS inserted
    FOR EACH STATEMENT EXECUTE FUNCTION guard_rule_snapshots();

-- The ledger, with each entry's whole rule context.
CREATE VIEW decisions AS
SELECT id, reimbursement_id, user_id, organization_id, approver_id, decision, decision_type, reimbursement_amount, rejection_reason,
    rejection_category, notes, coalesce(rule_context, (SELECT content::jsonb FROM rule_snapshots WHERE id = d.rule_snapshot_id)) AS rule_context,
    is_override, previous_approval_id, correction_number, decided_at, created_at
FROM reimbursement_approvals d;

-- Most audit entries record a draft that a rule approved. Their detail is stored without the text that is the same in all of them.
ALTER TABLE audit_logs ADD decision_id uuid, ADD rule_snapshot_id uuid, ADD approved_nok numeric(12, 2);

-- The audit trail, with the bytes of each detail as they were hashed. Stored entries depend on this text, so it can never change.
CREATE VIEW audit_entries AS
SELECT organization_id, chain_id, position, at, actor_id, device_id, action, entity_type, entity_id,
    coalesce(CASE WHEN decision_id IS NOT NULL AND detail::text ~ '^\{"version":[0-9]+,' AND right(detail::text, 1) = '}' THEN (
        overlay(left(detail::text, -1) PLACING
            ',"previous_status":"draft","passed_through":"submitted","new_status":"auto_approved","new_approval_status":"auto_approved"'
            FROM strpos(detail::text, ',') FOR 0)
        || ',"decision":{"id":"' || decision_id || '","reimbursement_id":"' || entity_id || '","organization_id":"' || organization_id
        || '","approver_id":null,"decision":"approved","decision_type":"automatic","reimbursement_amount":"' || approved_nok
        || '","rejection_reason":null,"rejection_category":null,"notes":null,"rule_context":'
        || (SELECT content::text FROM rule_snapshots WHERE id = a.rule_snapshot_id)
        || format(',"is_override":false,"previous_approval_id":null,"correction_number":0,"decided_at":"%1$sZ","created_at":"%1$sZ"}}',
            rtrim(rtrim(to_char(at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US'), '0'), '.')))::json END, detail) AS detail,
    hash
FROM audit_logs a;

-- A redacted entry is stored whole.
-- +goose StatementBegin
CREATE FUNCTION guard_audit_redaction() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    expected audit_logs := OLD;
    old_detail jsonb := (SELECT detail FROM audit_entries WHERE (chain_id, organization_id, position) = (OLD.chain_id, OLD.organization_id, OLD.position));
BEGIN
    expected.detail := NEW.detail;
    expected.decision_id := NULL;
    expected.rule_snapshot_id := NULL;
    expected.approved_nok := NULL;
    IF expected::text <> NEW::text
        OR NOT old_detail @> NEW.detail::jsonb
        OR without_personal_content(OLD.entity_type, old_detail) <> without_personal_content(OLD.entity_type, NEW.detail::jsonb)
        OR NOT EXISTS (
            SELECT FROM (SELECT * FROM audit_logs WHERE entity_id = OLD.entity_id OFFSET 0) later
            WHERE (later.organization_id, later.chain_id, later.action) = (OLD.organization_id, OLD.chain_id, OLD.entity_type || '.redacted')
              AND later.position > OLD.position AND later.detail -> 'redacted_entries' -> OLD.position::text IS NOT NULL)
    THEN
        PERFORM break_rule('audit_entries_are_immutable');
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd
DROP TRIGGER audit_entries_are_immutable ON audit_logs;
CREATE TRIGGER audit_entries_are_immutable BEFORE DELETE OR TRUNCATE ON audit_logs
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('audit_entries_are_immutable');
CREATE TRIGGER audit_entries_are_only_redacted BEFORE UPDATE ON audit_logs FOR EACH ROW EXECUTE FUNCTION guard_audit_redaction();
