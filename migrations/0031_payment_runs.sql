-- +goose Up
-- A run keeps everything that its file says, so that the file is the same every time.
CREATE TABLE payment_runs (
    id                  uuid PRIMARY KEY,
    organization_id     uuid NOT NULL,
    reference           text COLLATE "C" NOT NULL,
    execution_date      date NOT NULL,
    last_day            date,
    payer_name          text NOT NULL,
    organization_number text,
    bank_account        text NOT NULL,
    bank_bic            text,
    left_out            json NOT NULL,
    created_by_user_id  uuid NOT NULL,
    created_at          timestamptz NOT NULL,
    downloaded_at       timestamptz,
    cancelled_at        timestamptz,
    UNIQUE (id, organization_id),
    UNIQUE (organization_id, reference),
    FOREIGN KEY (organization_id, created_by_user_id) REFERENCES memberships
);
CREATE INDEX idx_payment_runs_organization ON payment_runs (organization_id, created_at, id);
CREATE TRIGGER payment_runs_are_final BEFORE DELETE OR TRUNCATE
    OR UPDATE OF reference, execution_date, payer_name, organization_number, bank_account, bank_bic, created_at ON payment_runs
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('payment_runs_are_final');

CREATE TABLE payment_transfers (
    id                  uuid PRIMARY KEY,
    run_id              uuid NOT NULL,
    organization_id     uuid NOT NULL,
    user_id             uuid NOT NULL,
    position            integer NOT NULL, -- in the file
    reference           text COLLATE "C" NOT NULL,
    user_name           text NOT NULL,
    account_number      text NOT NULL,
    amount_nok          numeric(14, 2) NOT NULL CHECK (amount_nok > 0),
    claims              integer NOT NULL,
    warnings            json NOT NULL,
    status              text NOT NULL CHECK (status IN ('reserved', 'in_doubt', 'paid', 'rejected', 'cancelled')),
    reason              text,
    final_rejection     boolean NOT NULL, -- the reason would stop every copy of the file
    paid_on             date CHECK ((paid_on IS NOT NULL) = (status = 'paid')),
    recorded_by_user_id uuid CHECK ((recorded_by_user_id IS NOT NULL) = (status = 'paid')),
    debited             boolean NOT NULL, -- the bank has reported the debit
    debit_reference     text NOT NULL,
    returned            boolean NOT NULL,
    claims_to_record    integer NOT NULL DEFAULT 0,
    paid_twice_nok      numeric(14, 2) NOT NULL DEFAULT 0,
    UNIQUE (run_id, user_id),
    UNIQUE (organization_id, reference),
    FOREIGN KEY (run_id, organization_id) REFERENCES payment_runs (id, organization_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships,
    FOREIGN KEY (organization_id, recorded_by_user_id) REFERENCES memberships
);
CREATE INDEX idx_payment_transfers_user ON payment_transfers (user_id);
CREATE INDEX idx_payment_transfers_to_record ON payment_transfers (organization_id, id) WHERE claims_to_record > 0;
CREATE TRIGGER transfers_are_final BEFORE DELETE OR TRUNCATE
    OR UPDATE OF run_id, user_id, position, reference, user_name, account_number, amount_nok ON payment_transfers
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('payment_runs_are_final');
CREATE TRIGGER paid_transfers_stay_paid BEFORE UPDATE ON payment_transfers
    FOR EACH ROW WHEN (OLD.status = 'paid' AND NEW.status <> 'paid') EXECUTE FUNCTION refuse('payment_runs_are_final');

-- One claim's part of a transfer. It is open until it is freed or its payment is recorded.
CREATE TABLE payment_reservations (
    transfer_id     uuid NOT NULL REFERENCES payment_transfers,
    expense_id      uuid NOT NULL,
    user_id         uuid NOT NULL,
    organization_id uuid NOT NULL,
    amount_nok      numeric(12, 2) NOT NULL CHECK (amount_nok <> 0),
    paid_before_nok numeric(12, 2) NOT NULL,
    corrections     integer NOT NULL,
    -- 'reopened': it was closed, and then the bank reported a debit or an acceptance. Another run may have reserved the claim meanwhile.
    state           text NOT NULL DEFAULT 'reserved' CHECK (state IN ('reserved', 'reopened', 'closed')),
    PRIMARY KEY (transfer_id, expense_id),
    FOREIGN KEY (expense_id, user_id, organization_id) REFERENCES expenses
);
CREATE UNIQUE INDEX reserved_once ON payment_reservations (expense_id) WHERE state = 'reserved';
CREATE INDEX idx_payment_reservations_open ON payment_reservations (expense_id) WHERE state <> 'closed';
CREATE TRIGGER reservations_are_final BEFORE DELETE OR TRUNCATE OR UPDATE OF transfer_id, expense_id, amount_nok, paid_before_nok
    ON payment_reservations FOR EACH STATEMENT EXECUTE FUNCTION refuse('payment_runs_are_final');

-- PostgreSQL may lack a zone that the server knows.
-- +goose StatementBegin
CREATE FUNCTION day_in_zone(moment timestamptz, zone text) RETURNS date LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (moment AT TIME ZONE zone)::date;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN (moment AT TIME ZONE 'UTC')::date;
END $$;
-- +goose StatementEnd

ALTER TABLE payments
    DROP CONSTRAINT payments_pkey,
    DROP CONSTRAINT paid_once,
    ADD number      integer NOT NULL DEFAULT 1, -- from 1 for each claim
    ADD paid_on     date,
    ADD reverses    integer, -- the number of the payment that this one undoes
    ADD transfer_id uuid REFERENCES payment_transfers;
ALTER TABLE payments DISABLE TRIGGER payments_are_immutable;
UPDATE payments p SET number = counted.number, paid_on = day_in_zone(p.paid_at, o.time_zone)
FROM (SELECT expense_id, corrections, row_number() OVER (PARTITION BY expense_id ORDER BY corrections) AS number FROM payments) counted, organizations o
WHERE (counted.expense_id, counted.corrections) = (p.expense_id, p.corrections) AND o.id = p.organization_id;
ALTER TABLE payments ENABLE TRIGGER payments_are_immutable;
ALTER TABLE payments ALTER paid_on SET NOT NULL, ADD CONSTRAINT paid_once PRIMARY KEY (expense_id, number);
CREATE UNIQUE INDEX reversed_once ON payments (expense_id, reverses) WHERE reverses IS NOT NULL;
CREATE INDEX idx_payments_reference ON payments (organization_id, reference, paid_at, expense_id) WHERE reference IS NOT NULL;
CREATE INDEX idx_payments_day ON payments (organization_id, paid_on, reference) WHERE paid_on IS NOT NULL;
DROP INDEX idx_payments_user;
CREATE INDEX idx_payments_user ON payments (user_id, paid_on) WHERE paid_on IS NOT NULL;

-- A payment is exactly what the claim is owed, exactly what a paid transfer reserved, or exactly the opposite of an earlier payment.
-- Two that are made at once get the same number, so the primary key refuses one.
-- +goose StatementBegin
CREATE FUNCTION guard_payment() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    paid numeric;
    approved numeric;
BEGIN
    SELECT count(*) + 1, coalesce(sum(amount_nok), 0) INTO NEW.number, paid FROM payments WHERE expense_id = NEW.expense_id;
    IF NEW.paid_on IS NULL THEN
        SELECT day_in_zone(NEW.paid_at, time_zone) INTO NEW.paid_on FROM organizations WHERE id = NEW.organization_id;
    END IF;
    SELECT coalesce(corrected_amount_nok, reduced_amount_nok, amount_nok) INTO approved FROM expenses
    WHERE id = NEW.expense_id AND user_id = NEW.user_id AND (status IN ('approved', 'paid') AND unlocked_at IS NULL) IS TRUE;
    IF NOT FOUND THEN
        PERFORM break_rule('status_transition_guard');
    END IF;
    IF NEW.transfer_id IS NULL AND EXISTS (SELECT FROM payment_reservations WHERE expense_id = NEW.expense_id AND state <> 'closed') THEN
        PERFORM break_rule('claim_reserved');
    END IF;
    IF NEW.reverses IS NOT NULL THEN
        PERFORM FROM payments WHERE (expense_id, number) = (NEW.expense_id, NEW.reverses) AND reverses IS NULL AND amount_nok = -NEW.amount_nok;
    ELSIF NEW.transfer_id IS NOT NULL THEN
        PERFORM FROM payment_reservations r JOIN payment_transfers t ON t.id = r.transfer_id
        WHERE (r.transfer_id, r.expense_id) = (NEW.transfer_id, NEW.expense_id) AND r.state <> 'closed' AND t.status = 'paid'
          AND (r.amount_nok, r.paid_before_nok) = (NEW.amount_nok, paid);
    ELSE
        PERFORM WHERE NEW.amount_nok <> 0 AND NEW.amount_nok = approved - paid;
    END IF;
    IF NOT FOUND THEN
        PERFORM break_rule('paid_once');
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_payment BEFORE INSERT ON payments FOR EACH ROW EXECUTE FUNCTION guard_payment();

-- A run reserves exactly what is owed. This is one query for each statement, since a run may have 200,000 claims.
-- +goose StatementBegin
CREATE FUNCTION guard_reservations() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM inserted r
        WHERE r.state <> 'reserved' OR r.paid_before_nok <> (SELECT coalesce(sum(amount_nok), 0) FROM payments WHERE expense_id = r.expense_id)
           OR r.paid_before_nok + r.amount_nok IS DISTINCT FROM (
                SELECT coalesce(corrected_amount_nok, reduced_amount_nok, amount_nok) FROM expenses
                WHERE id = r.expense_id AND user_id = r.user_id AND (status IN ('approved', 'paid') AND unlocked_at IS NULL) IS TRUE)
    ) THEN
        PERFORM break_rule('paid_once');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_reservations AFTER INSERT ON payment_reservations REFERENCING NEW TABLE AS inserted
    FOR EACH STATEMENT EXECUTE FUNCTION guard_reservations();

-- +goose StatementBegin
CREATE FUNCTION guard_unlock() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM payment_reservations WHERE expense_id = NEW.id AND state <> 'closed') THEN
        PERFORM break_rule('claim_reserved');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_unlock AFTER UPDATE ON expenses FOR EACH ROW
    WHEN (OLD.unlocked_at IS NULL AND NEW.unlocked_at IS NOT NULL) EXECUTE FUNCTION guard_unlock();

-- The claims on which money may be owed. A paid claim has no closed_at while it is.
-- The plan of a run reads only this index, not the table.
CREATE INDEX idx_expenses_payable ON expenses (organization_id, user_id, id)
    INCLUDE (status, corrections, closed_at, unlocked_at, amount_nok, reduced_amount_nok, corrected_amount_nok,
        expense_day, created_at, flags, disputed_at, supplement_to)
    WHERE status = 'approved' OR status = 'paid' AND (corrections > 0 OR closed_at IS NULL);

-- An earlier release has only an open conflict to show that the mentor disputes a final approval.
UPDATE expenses e SET disputed_at = c.created_at FROM sync_conflicts c
WHERE (c.expense_id, c.user_id) = (e.id, e.user_id) AND c.kind = 'locked' AND c.resolved_at IS NULL AND e.status IN ('approved', 'paid')
  AND NOT EXISTS (SELECT FROM reimbursement_approvals WHERE reimbursement_id = e.id AND approver_id IS NOT NULL AND decided_at > c.created_at);

-- The few claims that may have changed since a run reserved them.
CREATE INDEX idx_expenses_changed_after_approval ON expenses (organization_id, disputed_at, id)
    WHERE disputed_at IS NOT NULL OR corrections > 0 OR supplement_to IS NOT NULL;

-- An admin has checked with the bank that the claim was not paid in the time that a restore lost.
CREATE TABLE unpaid_confirmations (
    expense_id      uuid PRIMARY KEY,
    user_id         uuid NOT NULL,
    organization_id uuid NOT NULL,
    pauses          integer NOT NULL, -- how many accounting_pauses there were, so that another restore ends it
    FOREIGN KEY (expense_id, user_id, organization_id) REFERENCES expenses
);
CREATE INDEX idx_unpaid_confirmations_user ON unpaid_confirmations (user_id);

-- A debit that the bank has reported, of a transfer or a whole block that a restore lost.
CREATE TABLE lost_transfers (
    organization_id uuid NOT NULL,
    reference       text NOT NULL,
    debit_reference text NOT NULL, -- tells the parts of a block apart; empty for one transfer
    user_id         uuid, -- null for a block, and for a person whom the restore lost too
    amount_nok      numeric, -- null if the bank gives only the sum of several transfers
    paid_on         date NOT NULL,
    PRIMARY KEY (organization_id, reference, debit_reference),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships
);

-- What came of a bank's report. The file itself is not kept, since it has account numbers and may tell of other payments.
CREATE TABLE bank_reports (
    id                 uuid PRIMARY KEY,
    organization_id    uuid NOT NULL,
    sha256             bytea NOT NULL,
    kind               text NOT NULL,
    message_id         text NOT NULL,
    changed            integer NOT NULL,
    to_check           integer NOT NULL,
    entries            json NOT NULL,
    created_by_user_id uuid NOT NULL,
    created_at         timestamptz NOT NULL,
    FOREIGN KEY (organization_id, created_by_user_id) REFERENCES memberships
);
CREATE INDEX idx_bank_reports_organization ON bank_reports (organization_id, created_at, id);
CREATE INDEX idx_bank_reports_file ON bank_reports (organization_id, sha256);
