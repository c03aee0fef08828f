package audit_test

import (
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// An office has a mentor whose chain has five entries: 1 an automatic approval; 2 and 3 a claim
// for 280 kr, approved at 200 kr; 4 its payment; and 5 a draft.
type office struct {
	*Server
	t      *testing.T
	org    *Organization
	mentor *User
	names  *strings.Replacer
}

func newOffice(t *testing.T, s *Server) *office {
	t.Helper()
	o := &office{Server: s, t: t, org: s.Organization()}
	o.mentor = o.org.Mentor()
	phone := o.mentor.Device()
	routine, reduced := phone.Submit(Drive(10)).Text("id"), phone.Submit(Drive(80))
	o.org.Admin.OnLatest(reduced, "decisions", Object{"decision": "approved", "reimbursement_amount": 200}).Is(http.StatusCreated)
	o.org.Admin.Pays("Juni", reduced).Is(http.StatusCreated)
	draft := phone.Draft(Drive(5)).Text("id")
	o.org.Admin.Patch("/v1/organization", Object{"version": 1, "rate_per_km": "4.125"}).OK()
	quoted := func(id string) string { return "'" + id + "'" }
	org, mentor := quoted(o.org.ID.String()), quoted(o.mentor.UserID.String())
	o.names = strings.NewReplacer(":routine", quoted(routine), ":reduced", quoted(reduced.Text("id")), ":draft", quoted(draft), ":mentor", mentor, ":org", org,
		":chain", "chain_id = "+mentor, ":feed", "user_id = "+mentor,
		":policy", "organization_id = "+org+" AND chain_id = "+quoted(uuid.Nil.String()), ":nobody", quoted(uuid.Nil.String()))
	return o
}

// tamper does what someone with the database's password can: it runs SQL with the triggers off.
func (o *office) tamper(statements string) {
	o.t.Helper()
	o.Exec(`BEGIN; SET LOCAL session_replication_role = replica; ` + o.names.Replace(statements) + `; COMMIT`)
}

func (o *office) verify(since *audit.Checkpoint) *audit.Report {
	o.t.Helper()
	report, err := o.Audit.Verify(o.t.Context(), audit.Verification{OrganizationID: &o.org.ID, Since: since})
	if err != nil {
		o.t.Fatal(err)
	}
	return report
}

func wantIntact(t *testing.T, report *audit.Report) {
	t.Helper()
	if !report.Intact || report.Checkpoint == nil {
		t.Fatalf("false alarm: %v", report.Findings)
	}
}

// wantFirst takes the first finding's fault and subject, and a part of its message.
func wantFirst(t *testing.T, report *audit.Report, what, message string) {
	t.Helper()
	if report.Intact || report.Checkpoint != nil || len(report.Findings) == 0 {
		t.Fatalf("nothing was found: %+v", report)
	}
	if first := report.Findings[0]; string(first.Fault)+" "+first.Subject != what || !strings.Contains(first.Message, message) {
		t.Errorf("found %+v, want %s: %s", report.Findings, what, message)
	}
}

const (
	rewindHead = `UPDATE feeds f SET (audit_position, audit_hash) = (SELECT position, hash FROM audit_logs
		WHERE chain_id = f.user_id AND organization_id = f.organization_id ORDER BY position DESC LIMIT 1) WHERE organization_id = :org AND audit_position > 0`
	emptyHead = `UPDATE feeds SET audit_position = 0, audit_hash = '' WHERE :feed`
)

func copyOf(table, where, changes string) string {
	return `INSERT INTO ` + table + ` SELECT (jsonb_populate_record(t, '` + changes + `')).* FROM ` + table + ` t WHERE ` + where
}

func TestWithTheTriggersOffVerifyCatchesTheChange(t *testing.T) {
	t.Parallel()
	shared := New(t)
	for _, c := range []struct{ name, sql, what, message string }{
		{"an entry's detail", `UPDATE audit_logs SET detail = replace(detail::text, '200.00', '280.00')::json WHERE :chain`, "altered audit_entry", "audit entry 3 "},
		{"an entry's actor", `UPDATE audit_logs SET actor_id = :mentor WHERE :chain AND position = 3`, "altered audit_entry", "audit entry 3 "},
		{"an entry's time", `UPDATE audit_logs SET at = at - interval '1 microsecond' WHERE :chain AND position = 5`, "altered audit_entry", "audit entry 5 "},
		{"a detail that is no object", `UPDATE audit_logs SET detail = '["\u0000"]' WHERE :chain AND position = 2`, "altered audit_entry", "audit entry 2 "},
		{"the first entry removed", `DELETE FROM audit_logs WHERE :chain AND position = 1`, "removed audit_entry", "audit entry 1 was"},
		{"entries removed", `DELETE FROM audit_logs WHERE :chain AND position IN (3, 4)`, "removed audit_entry", "3 to 4"},
		{"the last entry removed", `DELETE FROM audit_logs WHERE :chain AND position = 5`, "removed audit_entry", "audit entry 5 was"},
		{"the last entry removed with the head", `DELETE FROM audit_logs WHERE :chain AND position = 5; ` + rewindHead, "inserted expense", "entries were removed"},
		{"a payment's entry removed with the head", `DELETE FROM audit_logs WHERE :chain AND position > 3; DELETE FROM expenses WHERE id = :draft; ` + rewindHead,
			"altered expense", `status is "paid", and should be "approved"`},
		{"a setting's entry removed with the head", `DELETE FROM audit_logs WHERE :policy AND action = 'organization.updated'; ` + rewindHead,
			"altered organization", "rate_per_km is 4.125"},
		{"a chain removed", `DELETE FROM audit_logs WHERE :chain`, "removed audit_entry", "1 to 5"},
		{"a chain removed with its feed", `DELETE FROM audit_logs WHERE :chain; DELETE FROM feeds WHERE :feed`, "removed audit_chain", "where the chain ends"},
		{"a chain removed with its head", `DELETE FROM audit_logs WHERE :chain; ` + emptyHead, "inserted ledger_row", "its entry was removed"},
		{"a mentor removed whole", `DELETE FROM audit_logs WHERE :chain; DELETE FROM feeds WHERE :feed; DELETE FROM memberships WHERE :feed;
			DELETE FROM expenses WHERE :feed; DELETE FROM reimbursement_approvals WHERE :feed`, "removed user", "was removed"},
		{"an entry added at the end", copyOf("audit_logs", ":chain AND position = 5", `{"position": 6}`), "altered audit_entry", "audit entry 6 "},
		{"an entry added at the start", copyOf("audit_logs", ":chain AND position = 1", `{"position": 0}`), "inserted audit_entry", "audit entry 0 "},
		{"an entry pushed in", `UPDATE audit_logs SET position = 6 WHERE :chain AND position = 5; ` + copyOf("audit_logs", ":chain AND position = 4", `{"position": 5}`),
			"altered audit_entry", "audit entry 5 "},
		{"a chain for nobody", `DELETE FROM feeds WHERE :feed; DELETE FROM memberships WHERE :feed`, "inserted audit_chain", "belongs to nobody"},

		{"a ledger row's amount", `UPDATE reimbursement_approvals SET reimbursement_amount = 280 WHERE reimbursement_id = :reduced`,
			"altered ledger_row", `reimbursement_amount is 280.00, and should be "200.00"`},
		{"a ledger row's approver", `UPDATE reimbursement_approvals SET approver_id = :mentor WHERE reimbursement_id = :reduced`, "altered ledger_row", "approver_id"},
		{"a ledger row's note", `UPDATE reimbursement_approvals SET notes = 'Avtalt' WHERE reimbursement_id = :reduced`, "altered ledger_row", "notes"},
		{"a ledger row's time", `UPDATE reimbursement_approvals SET decided_at = decided_at - interval '1 day' WHERE reimbursement_id = :routine`, "altered ledger_row", "decided_at"},
		{"a ledger row's rule", `UPDATE reimbursement_approvals d SET rule_context = (SELECT rule_context FROM decisions WHERE id = d.id) || '{"km_threshold": "500.00"}'
			WHERE reimbursement_id = :routine`, "altered ledger_row", "rule_context"},
		{"a rule snapshot", `UPDATE rule_snapshots SET content = replace(content::text, '50.00', '500.00')::json
			WHERE id IN (SELECT rule_snapshot_id FROM audit_logs WHERE :chain)`, "altered audit_entry", "audit entry 1 "},
		{"an entry's approved amount", `UPDATE audit_logs SET approved_nok = 1 WHERE :chain AND position = 1`, "altered audit_entry", "audit entry 1 "},
		{"a ledger row removed", `DELETE FROM reimbursement_approvals WHERE reimbursement_id = :routine`, "removed ledger_row", "audit entry 1 wrote it"},
		{"a ledger row added", copyOf("reimbursement_approvals", "reimbursement_id = :routine", `{"id": "`+uuid.NewString()+`"}`), "inserted ledger_row", "not in the audit trail"},

		{"an approved amount", `UPDATE expense_approvals SET reimbursement_amount = 280 WHERE expense_id = :reduced`, "altered expense", "reimbursement_amount is 280.00"},
		{"a corrected amount", `UPDATE expenses SET corrected_amount_nok = 280 WHERE id = :reduced`, "altered expense", "corrected_amount_nok"},
		{"a claimed amount", `UPDATE expenses SET amount_nok = 200 WHERE id = :reduced`, "altered expense", `amount_nok is 200.00, and should be "280.00"`},
		{"a distance", `UPDATE expenses SET distance_km = 11 WHERE id = :routine`, "altered expense", "distance_km"},
		{"a claim's mentor", `UPDATE expenses SET user_id = :nobody WHERE id = :draft`, "altered expense", "user_id"},
		{"a paid claim made payable again", `UPDATE expenses SET status = 'approved' WHERE id = :reduced`, "altered expense", "status"},
		{"a payment removed", `DELETE FROM payments WHERE expense_id = :reduced`, "altered expense", "payments_nok is null"},
		{"a voucher's amount", `UPDATE vouchers SET amount_nok = 2000 WHERE expense_id = :reduced`, "altered expense", "vouchers_nok is 2000.00"},
		{"every voucher removed", `DELETE FROM vouchers WHERE expense_id = :reduced`, "altered expense", "vouchers_nok is null"},
		{"a voucher before its time", `INSERT INTO vouchers SELECT (jsonb_populate_record(v, jsonb_build_object('expense_id', :routine, 'key', repeat('A', 20), 'amount_nok', 35))).*
			FROM vouchers v WHERE expense_id = :reduced`, "altered expense", "vouchers_nok is 35.00, and should be null"},
		{"a claim's day", `UPDATE expenses SET expense_day = '2025-12-31' WHERE id = :reduced`, "altered expense", "expense_day"},
		{"a claim's offset", `UPDATE expenses SET utc_offset_seconds = 0 WHERE id = :reduced`, "altered expense", "utc_offset_seconds"},
		{"an approval removed", `DELETE FROM expense_approvals WHERE expense_id = :routine`, "altered expense", "approval_status is null"},
		{"a claim removed", `DELETE FROM expenses WHERE id = :routine`, "removed expense", "audit entry 1 tells of it"},

		{"a rule's limit", `UPDATE expense_auto_approval_rules SET max_km_threshold = 5000 WHERE organization_id = :org`, "altered rule", "max_km_threshold"},
		{"a rule added", copyOf("expense_auto_approval_rules", "organization_id = :org", `{"id": "`+uuid.NewString()+`"}`), "inserted rule", "not in the audit trail"},
		{"a type's account", `UPDATE expense_types SET metadata = '{"account": "1920"}' WHERE organization_id = :org AND code = 'toll'`, "altered expense_type", "metadata"},
		{"a role", `UPDATE memberships SET role = 'org_admin' WHERE :feed`, "altered user", "role"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t, shared.For(t))
			wantIntact(t, o.verify(nil))
			o.tamper(c.sql)
			wantFirst(t, o.verify(nil), c.what, c.message)
		})
	}
}

func TestVerifyCatchesAChangeOfPassengersOrOfTheTaxableShare(t *testing.T) {
	t.Parallel()
	s := New(t)
	for sql, message := range map[string]string{
		`UPDATE expenses SET passengers = '{Per}' WHERE passengers IS NOT NULL AND :feed`:     `passengers is ["Per"]`,
		`UPDATE expenses SET passengers = '{Ola,Per}' WHERE passengers IS NOT NULL AND :feed`: "passenger_count is 2",
		`UPDATE expenses SET passengers = '{Per}' WHERE id = :draft`:                          `passengers is ["Per"], and should be null`,
		`UPDATE expenses SET taxable_share = NULL WHERE :feed`:                                "taxable_share is 0,",
		`UPDATE expenses SET taxable_share = 0.5 WHERE id = :routine`:                         "taxable_share is 0.5",
		`UPDATE vouchers SET taxable_nok = 0 WHERE :feed`:                                     `vouchers_taxable_nok is 0.00, and should be "144.00"`,
	} {
		o := newOffice(t, s)
		rate := Object{"valid_from": "2026-01-01", "rate_per_km": "5.30", "passenger_rate_per_km": "1", "tax_free_rate_per_km": "3.50"}
		o.org.Admin.Post("/v1/rates", rate).Is(http.StatusCreated)
		o.org.Admin.Approves(o.mentor.Device().Submit(With(Drive(80), Object{"passengers": Codes("Ola")})))
		wantIntact(t, o.verify(nil))
		o.tamper(sql)
		wantFirst(t, o.verify(nil), "altered expense", message)
	}
}

// rehash writes the mentor's hashes again, as anyone can who has read the source, and moves the head if asked to.
func (o *office) rehash(moveHead bool) {
	o.t.Helper()
	var entries []domain.AuditEntry
	if err := json.Unmarshal([]byte(o.org.Admin.Get("/v1/audit").OK().Text("items")), &entries); err != nil {
		o.t.Fatal(err)
	}
	entries = slices.DeleteFunc(entries, func(e domain.AuditEntry) bool { return e.ChainID != o.mentor.UserID })
	slices.SortFunc(entries, func(a, b domain.AuditEntry) int { return int(a.Position - b.Position) })
	var hash []byte
	for _, e := range entries {
		position := strconv.FormatInt(e.Position, 10)
		e.Detail = []byte(o.Query(o.names.Replace(`SELECT detail FROM audit_entries WHERE :chain AND position = ` + position)))
		hash = e.HashAfter(hash)
		o.tamper(`UPDATE audit_logs SET hash = '\x` + hex.EncodeToString(hash) + `' WHERE :chain AND position = ` + position)
	}
	if moveHead {
		o.tamper(rewindHead)
	}
}

func TestAnEntryWithAGoodHashIsFoundByTheHead(t *testing.T) {
	t.Parallel()
	s := New(t)
	added := newOffice(t, s)
	added.tamper(copyOf("audit_logs", ":chain AND position = 5", `{"position": 6}`))
	added.rehash(false)
	wantFirst(t, added.verify(nil), "inserted audit_entry", "audit entry 6 was inserted")

	rewritten := newOffice(t, s)
	rewritten.tamper(`UPDATE audit_logs SET device_id = NULL WHERE :chain`)
	rewritten.rehash(false)
	wantFirst(t, rewritten.verify(nil), "altered audit_entry", "not the one that ended the chain")
}

func TestOnlyACheckpointFindsAHistoryThatWasRewrittenWhole(t *testing.T) {
	t.Parallel()
	s := New(t)
	t.Run("rehashed", func(t *testing.T) {
		o := newOffice(t, s.For(t))
		kept := o.verify(nil).Checkpoint
		o.mentor.Device().Submit(Drive(7))
		wantIntact(t, o.verify(kept))

		o.tamper(`UPDATE audit_logs SET at = at - interval '1 year' WHERE :chain AND position = 2`)
		o.rehash(true)
		wantIntact(t, o.verify(nil))
		wantFirst(t, o.verify(kept), "altered audit_entry", "audit entry 5 is not the one in the checkpoint")
	})
	t.Run("erased", func(t *testing.T) {
		o := newOffice(t, s.For(t))
		kept := o.verify(nil).Checkpoint
		o.tamper(`DELETE FROM audit_logs WHERE :chain; DELETE FROM expenses WHERE :feed; DELETE FROM reimbursement_approvals WHERE :feed; ` + emptyHead)
		wantIntact(t, o.verify(nil))
		wantFirst(t, o.verify(kept), "removed audit_entry", "audit entry 5 is in the checkpoint")

		other := s.Organization().ID
		if _, err := s.Audit.Verify(t.Context(), audit.Verification{OrganizationID: &other, Since: kept}); err == nil {
			t.Error("another organization's checkpoint was taken as proof")
		}
	})
}

func TestEveryKindOfClaimChangeVerifies(t *testing.T) {
	t.Parallel()
	o := newOffice(t, New(t))
	admin, phone, tablet := o.org.Admin, o.mentor.Device(), o.mentor.Device()
	step := func() { t.Helper(); wantIntact(t, o.verify(nil)) }

	claim := phone.Submit(With(Drive("60,5"), Object{"note": json.RawMessage(`{"decision":"\u0000\ud800"}`), "description": "<Ålesund> & \u2028"}))
	id, offlineID := claim.Text("id"), claim.Text("offline_id")
	admin.OnLatest(claim, "decisions", Object{"decision": "clarification_requested", "rejection_reason": "Hvor?"}).Is(http.StatusCreated)
	step()
	phone.Pull(offlineID)
	phone.Push("save", offlineID, Object{"expense_type_code": "parking", "amount_nok": 90, "distance_km": nil})
	step()
	phone.Push("submit", offlineID, Object{"expense_date": "02.06.2026"})
	admin.OnLatest(claim, "decisions", Object{"decision": "rejected", "rejection_reason": "Nei", "rejection_category": "other"}).Is(http.StatusCreated)
	admin.Post("/v1/expenses/"+id+"/unlock", Object{"reason": "Klage"}).OK()
	step()
	admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": 85}).Is(http.StatusCreated)
	admin.Unlocks(claim).OK()
	step()
	admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": 80}).Is(http.StatusCreated)
	admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	admin.Post("/v1/payments", Object{"expense_ids": []string{id}, "reference": "Juli"}).Is(http.StatusCreated)
	admin.Post("/v1/expenses/"+id+"/corrections",
		Object{"version": admin.Get("/v1/expenses/" + id).Int("version"), "reimbursement_amount": 0, "reason": "Dobbelt"}).Is(http.StatusCreated)
	step()
	admin.Post("/v1/payments", Object{"expense_ids": []string{id}, "reference": "August", "settle_differences": true}).Is(http.StatusCreated)

	conflict := tablet.Push("save", offlineID, Object{"amount_nok": 70}).Want("outcome", "conflict").Text("conflict_id")
	admin.Post("/v1/conflicts/"+conflict+"/resolution", Object{"choice": "new_draft"}).OK()
	batch := uuid.NewString()
	phone.Sync(phone.Change("submit", batch, Drive(3)), phone.Change("submit", batch, nil), phone.Change("save", batch, Object{"route": "Hjem"}),
		phone.Change("delete", uuid.NewString(), nil), "unreadable")
	step()
	for _, job := range []string{"settle", "archive", "prune"} {
		o.Clock.Advance(400 * 24 * time.Hour)
		o.RunJob(job)
		step()
	}

	kind := admin.Post("/v1/expense-types", []byte(`{"code": "ferry", "name": "Ferge", "category": "other", "metadata": {"z": [1.50, {"é": "\ud800"}], "account": 7140}}`))
	admin.Delete("/v1/expense-types/" + kind.Is(http.StatusCreated).Text("id")).OK()
	rule := admin.Post("/v1/rules", Object{"rule_name": "Små", "condition_type": "no_receipt", "applicable_expense_type_ids": Codes("ferry")})
	admin.Delete("/v1/rules/" + rule.Is(http.StatusCreated).Text("id")).OK()
	admin.Patch("/v1/users/"+o.mentor.UserID.String(), Object{"version": 1, "is_active": false}).OK()
	o.Organization().Admin.Post("/v1/users", Object{"email": o.mentor.Email, "name": "Kari", "role": "support"}).Is(http.StatusCreated)
	everyone, err := o.Audit.Verify(t.Context(), audit.Verification{})
	if err != nil {
		t.Fatal(err)
	}
	wantIntact(t, everyone)
	if everyone.LedgerRows != 8 || everyone.Claims != 7 {
		t.Errorf("it saw %d ledger rows and %d claims", everyone.LedgerRows, everyone.Claims)
	}
}

func TestVerifyPassesWhileOthersWrite(t *testing.T) {
	t.Parallel()
	o := newOffice(t, New(t))
	phone, done := o.mentor.Device(), make(chan struct{})
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		defer close(done)
		for km := range 40 {
			phone.Submit(Drive(km + 30))
		}
	})
	for kept, writing := (*audit.Checkpoint)(nil), true; writing; {
		select {
		case <-done:
			writing = false
		default:
		}
		report := o.verify(kept)
		wantIntact(t, report)
		kept = report.Checkpoint
	}
}

func TestManyFaultsAreCountedButNotAllListed(t *testing.T) {
	t.Parallel()
	o := newOffice(t, New(t))
	o.tamper(`INSERT INTO reimbursement_approvals SELECT (jsonb_populate_record(d, jsonb_build_object('id', gen_random_uuid()))).*
		FROM reimbursement_approvals d, generate_series(1, 150) WHERE reimbursement_id = :routine`)
	if report := o.verify(nil); report.Faults < 150 || len(report.Findings) != 100 {
		t.Errorf("%d faults, and %d findings", report.Faults, len(report.Findings))
	}
}
