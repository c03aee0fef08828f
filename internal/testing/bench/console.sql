-- Fills the one organization with 20,000 people and 300,000 claims. It is the hardest case for the overview and the reports:
-- every claim is from this year, and was submitted in the last 90 days. The audit entries have no valid hashes.
BEGIN;
SET LOCAL session_replication_role = replica; -- no triggers and no foreign keys
SET LOCAL work_mem = '256MB';
SELECT setseed(0.5);

CREATE TEMP TABLE base ON COMMIT DROP AS
SELECT organization_id, user_id AS admin_id, (SELECT id FROM expense_auto_approval_rules LIMIT 1) AS rule_id,
    (SELECT rule_snapshot_id FROM expenses WHERE auto_approved LIMIT 1) AS snapshot_id,
    (SELECT detail FROM audit_entries WHERE entity_type = 'expense' AND detail -> 'decision' IS NOT NULL LIMIT 1) AS detail
FROM memberships WHERE role = 'org_admin';

CREATE TEMP TABLE person ON COMMIT DROP AS
SELECT n, gen_random_uuid() AS id,
    ('{Åse,Kari,Ola,Øystein,Ingrid,Per,Åshild,Nils,Solveig,Tor,Anne}'::text[])[1 + n % 11] || ' '
        || ('{Lien,Berg,Sæther,Haugen,Dahl,Moen,Ødegård}'::text[])[1 + n % 7] || ' ' || n AS name
FROM generate_series(0, 19999) n;
INSERT INTO users (id, created_at) SELECT id, now() FROM person;
INSERT INTO memberships (organization_id, user_id, email, name, role, is_active, version, created_at, updated_at)
SELECT organization_id, id, 'person' || n || '@example.org', name, 'peer_mentor', true, 1, now(), now() FROM person, base;
INSERT INTO feeds (organization_id, user_id, head, audit_position) SELECT organization_id, id, 300000, 600000 FROM person, base;
INSERT INTO devices (organization_id, user_id, id, user_agent, first_seen_at, last_seen_at)
SELECT organization_id, id, gen_random_uuid(), 'Android', now(), now() FROM person, base;

-- The numbers have no check digit, which only the use case looks at.
UPDATE organizations SET bank_account = '12345678903';
INSERT INTO bank_accounts (organization_id, user_id, account_number, changed_at, changed_by_user_id)
SELECT organization_id, user_id, (10000000000 + row_number() OVER ())::text, now(), user_id FROM memberships;

-- Three in four are mileage, and a rule approves most of those. The oldest 60% are paid, and 3% wait for a reviewer.
CREATE TEMP TABLE claim ON COMMIT DROP AS
SELECT *, CASE WHEN status NOT IN ('pending_review', 'rejected') THEN CASE WHEN NOT by_rule AND luck < 0.15 THEN round(amount / 2, 2) ELSE amount END END AS reimbursed
FROM (
    SELECT drawn.*, person.id AS user_id, t.id AS type_id, coalesce(round(km * 3.5, 2), outlay) AS amount, coalesce(km < 50, false) AS by_rule,
        CASE WHEN km < 50 AND drawn.n > 297000 THEN 'auto_approved'
            WHEN (km < 50) IS NOT TRUE AND drawn.n > 270000 THEN 'pending_review'
            WHEN (km < 50) IS NOT TRUE AND luck < 0.05 THEN 'rejected'
            WHEN drawn.n <= 180000 THEN 'paid' ELSE 'approved' END AS status
    FROM (
        SELECT n, (lpad(to_hex(n), 12, '0') || left(md5(n::text), 20))::uuid AS id, gen_random_uuid() AS offline_id, gen_random_uuid() AS decision_id,
            floor(random() * 20000)::int AS person, random() AS luck,
            CASE WHEN n % 4 > 0 THEN 'km_allowance' ELSE ('{toll,parking,public_transit}'::text[])[1 + n / 4 % 3] END AS code,
            CASE WHEN n % 4 > 0 THEN round((1 + random() * 54)::numeric, 1) END AS km, round((10 + random() * 490)::numeric, 2) AS outlay,
            date_trunc('year', now())::date + (n::int8 * (current_date - date_trunc('year', now())::date) / 300000)::int AS day,
            now() - interval '89 days' * (300000 - n) / 300000 AS at
        FROM generate_series(1, 300000) n) drawn
    JOIN person ON person.n = drawn.person JOIN expense_types t USING (code)) described
ORDER BY n;

INSERT INTO expenses (id, user_id, organization_id, offline_id, seq, version, status, sync_status, expense_type_id, expense_type_version,
    amount_nok, reduced_amount_nok, distance_km, rate_per_km, expense_date, expense_day, utc_offset_seconds, description, flags, requires_receipt, receipt_uploaded,
    submitted_at, auto_approved, rule_snapshot_id, rejection_reason, waiting, last_decision_id, edited_since_asked, corrections,
    closed_at, created_at, updated_at)
SELECT id, user_id, organization_id, offline_id, n, 2, status, 'synced', type_id, 1,
    amount, nullif(reimbursed, amount), km, CASE WHEN km IS NOT NULL THEN 3.5 END, day, day, 0, 'Hjemmebesøk i Fjordvik, tur ' || n,
    CASE WHEN n % 50 = 1 THEN '{suspected_duplicate}'::text[] END, false, false,
    at, by_rule, CASE WHEN by_rule THEN snapshot_id END, CASE status WHEN 'rejected' THEN 'Privat tur' END, false,
    CASE WHEN status <> 'pending_review' THEN decision_id END, false, 0, CASE WHEN status IN ('paid', 'rejected') THEN at END, at, at
FROM claim, base;
INSERT INTO offline_ids (offline_id, expense_id, user_id, organization_id) SELECT offline_id, id, user_id, organization_id FROM claim, base;

INSERT INTO expense_approvals (id, expense_id, user_id, organization_id, status, reviewed_by_user_id, reviewed_at, auto_approved,
    auto_approval_rule_id, rejection_reason, reimbursement_amount, created_at, updated_at)
SELECT id, id, user_id, organization_id,
    CASE WHEN by_rule THEN 'auto_approved' WHEN status = 'pending_review' THEN 'pending' WHEN status = 'rejected' THEN status ELSE 'approved' END,
    CASE WHEN NOT by_rule AND status <> 'pending_review' THEN admin_id END, CASE WHEN status <> 'pending_review' THEN at END, by_rule,
    CASE WHEN by_rule THEN rule_id END, CASE status WHEN 'rejected' THEN 'Privat tur' END, reimbursed, at, at
FROM claim, base;

INSERT INTO reimbursement_approvals (id, reimbursement_id, user_id, organization_id, approver_id, decision, decision_type,
    reimbursement_amount, rule_snapshot_id, is_override, decided_at, created_at)
SELECT decision_id, id, user_id, organization_id, CASE WHEN NOT by_rule THEN admin_id END, CASE status WHEN 'rejected' THEN status ELSE 'approved' END,
    CASE WHEN by_rule THEN 'automatic' ELSE 'manual' END, reimbursed, CASE WHEN by_rule THEN snapshot_id END, false, at, at
FROM claim, base WHERE status <> 'pending_review';

INSERT INTO audit_logs (organization_id, chain_id, position, at, actor_id, action, entity_type, entity_id, detail, hash)
SELECT organization_id, user_id, n, at, user_id, 'expense.submitted', 'expense', id, detail, uuid_send(id) FROM claim, base
UNION ALL
SELECT organization_id, user_id, 300000 + n, at + interval '1 second', admin_id, 'expense.paid', 'expense', id,
    '{"version": 2, "previous_status": "approved", "new_status": "paid"}', uuid_send(id) FROM claim, base WHERE status = 'paid';

INSERT INTO vouchers (expense_id, correction_number, user_id, organization_id, key, amount_nok, status, system, booked_at, next_attempt_at, created_at)
SELECT id, 0, user_id, organization_id, 'UT' || upper(left(md5(n::text), 18)), reimbursed, CASE status WHEN 'paid' THEN 'booked' ELSE 'waiting' END,
    CASE status WHEN 'paid' THEN 'by_hand' END, CASE status WHEN 'paid' THEN at END, at, at
FROM claim, base WHERE status IN ('approved', 'paid');

INSERT INTO payments (expense_id, reference, user_id, organization_id, corrections, amount_nok, paid_by_user_id, paid_at, paid_on)
SELECT id, 'Uke ' || n / 10000, user_id, organization_id, 0, reimbursed, admin_id, at, at::date FROM claim, base WHERE status = 'paid';
COMMIT;
