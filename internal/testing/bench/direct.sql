-- The five rows of an automatically approved trip, in one statement. Nothing is locked, looked up, checked, hashed or answered.
WITH trip AS (
    SELECT t.*, $1::uuid AS organization_id, $2::uuid AS user_id, $3::bigint + n AS seq, round(km * 3.5, 2) AS amount,
        (SELECT id FROM expense_types WHERE organization_id = $1 AND code = 'km_allowance') AS type_id,
        (SELECT id FROM expense_auto_approval_rules WHERE organization_id = $1) AS rule_id,
        gen_random_uuid() AS offline_id, gen_random_uuid() AS decision_id,
        '{"rule_name":"Under 50 km","km_threshold":"50.00","amount_threshold":null,"organization_id":null}'::json AS rule
    FROM unnest($5::uuid[], $6::numeric[], $7::date[]) WITH ORDINALITY t (id, km, day, n)
), claim AS (
    INSERT INTO expenses (id, user_id, organization_id, offline_id, seq, version, status, sync_status, expense_type_id,
        amount_nok, distance_km, rate_per_km, expense_date, expense_day, description, requires_receipt, receipt_uploaded, submitted_at,
        auto_approved, auto_approval_rule_snapshot, waiting, last_decision_id, edited_since_asked, corrections, created_at, updated_at)
    SELECT id, user_id, organization_id, offline_id, seq, 1, 'auto_approved', 'synced', type_id,
        amount, km, 3.5, day, day, $4, false, false, now(), true, rule, false, decision_id, false, 0, now(), now()
    FROM trip
), mapping AS (
    INSERT INTO offline_ids SELECT offline_id, id, user_id, organization_id, id, id FROM trip
), approval AS (
    INSERT INTO expense_approvals (id, expense_id, user_id, organization_id, status, reviewed_at, auto_approved,
        auto_approval_rule_id, reimbursement_amount, created_at, updated_at)
    SELECT id, id, user_id, organization_id, 'auto_approved', now(), true, rule_id, amount, now(), now() FROM trip
), ledger AS (
    INSERT INTO reimbursement_approvals (id, reimbursement_id, user_id, organization_id, decision, decision_type,
        reimbursement_amount, rule_context, is_override, decided_at, created_at)
    SELECT decision_id, id, user_id, organization_id, 'approved', 'automatic', amount, rule::jsonb, false, now(), now() FROM trip
)
INSERT INTO audit_logs (organization_id, chain_id, position, at, actor_id, action, entity_type, entity_id, detail, hash)
SELECT organization_id, user_id, seq, now(), user_id, 'expense.submitted', 'expense', id, rule, uuid_send(id) FROM trip
