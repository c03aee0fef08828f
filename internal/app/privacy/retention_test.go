package privacy_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/redaction"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/storage"
)

func (s *story) setRetention(years any) *Response {
	return s.org.Admin.Patch("/v1/organization", Object{"version": s.org.Admin.Get("/v1/organization").Int("version"), "retention_years": years})
}

func (s *story) redactAt(moment string, want int) {
	s.t.Helper()
	at, _ := time.Parse(time.RFC3339, moment)
	s.Clock.Set(at)
	if result, err := s.Jobs.Run(s.t.Context(), "retention"); err != nil || result.Done != want {
		s.t.Fatalf("at %s the job did %d, want %d: %v", moment, result.Done, want, err)
	}
}

func TestOldClaimsLoseTheirPersonalContentAndKeepTheirAmounts(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	waiting := s.phone.Submit(With(Drive(70), Object{"description": "Undecided"}))
	owed := s.phone.Submit(With(Drive(60), Object{"description": "Unpaid"}))
	s.org.Admin.Approves(owed)
	checkpoint, report := s.intact(nil), s.org.Admin.Get("/v1/reports/people?year=2026").OK().String()

	s.redactAt("2032-06-01T00:00:00Z", 0)
	s.setRetention(4).Refused(http.StatusUnprocessableEntity, "retention_years_in_range")
	s.setRetention(6).OK().Want("retention_years", 6)
	s.redactAt("2032-12-31T12:00:00Z", 0)
	s.removes(func() { s.redactAt("2033-01-01T12:00:00Z", 4) }, inClaim, inNotes, inDraft, s.receipt)
	s.redactAt("2033-01-02T12:00:00Z", 0)
	s.intact(checkpoint)

	claim := "/v1/expenses/" + s.paid.Text("id")
	s.org.Admin.Get(claim).OK().Want("description", nil, "amount_nok", "280.00", "paid_nok", "200.00")
	s.org.Admin.Get(claim + "/history").OK()
	s.org.Admin.Get("/v1/expenses/"+waiting.Text("id")).Want("description", "Undecided")
	s.org.Admin.Get("/v1/expenses/"+owed.Text("id")).Want("description", "Unpaid")
	if now := s.org.Admin.Get("/v1/reports/people?year=2026").String(); now != report {
		t.Errorf("the report was %s, and is %s", report, now)
	}

	// Neither a replay nor a phone that sends its copy again brings anything back.
	s.phone.Sync(s.firstChange).OK().Want("results.0.outcome", "applied")
	resent := With(s.firstChange, Object{"change_id": uuid.NewString(), "resent": true})
	s.mentor.Device().Sync(resent).OK().Want("results.0.outcome", "rejected", "results.0.errors.0.code", "claim_redacted")
	if _, err := s.Jobs.Run(t.Context(), "prune"); err != nil { // stored replies last a day
		t.Fatal(err)
	}
	s.wantGone(inClaim, inConflict)

	// A later correction has a reason, which is kept for a period of its own.
	s.org.Admin.Corrects(s.paid, "150").Is(http.StatusCreated)
	s.org.Admin.Post("/v1/payments", Object{"expense_ids": Codes(s.paid.Text("id")), "reference": "Retur", "settle_differences": true}).Is(http.StatusCreated)
	s.redactAt("2039-12-31T12:00:00Z", 0)
	s.redactAt("2040-01-01T12:00:00Z", 1)
	s.intact(checkpoint)
}

func TestABankTransferKeepsTheAccountNumberOnlyAsLongAsItsClaims(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	admin := s.org.Admin
	admin.SetsUpBank()
	admin.Approves(s.phone.Submit(Drive(70)))
	admin.Approves(s.org.Mentor().HasAccount(1).Device().Submit(Drive(70)))
	s.mentor.Delete(s.path + "/bank-account").Is(http.StatusNoContent)
	admin.MakesRun().Want("left_out.0.user_name", name)
	s.mentor.Put(s.path+"/bank-account", Object{"account_number": account}).OK()
	run := admin.MakesRun()
	admin.DownloadsRun(run)
	admin.Post(s.path+"/erasure", nil).Refused(http.StatusConflict, "money_owed")
	s.Clock.Set(s.Clock.Now().AddDate(0, 0, 2))
	admin.Post("/v1/payment-runs/"+run.Text("id")+"/confirmation", Object{"paid_on": s.Clock.Now().Format(time.DateOnly)}).OK()
	admin.Post(s.path+"/erasure", nil).OK()
	s.removes(func() { s.redactAt("2032-01-01T12:00:00Z", 4) }, account, name)
	admin.Get("/v1/payment-runs/" + run.Text("id")).OK()
	s.intact(nil)
}

// tamper runs SQL with the triggers off, as someone with the database's password can.
func (s *story) tamper(statement string) {
	s.Exec(`BEGIN; SET LOCAL session_replication_role = replica; ` + statement + `; COMMIT`)
}

// forge changes the first entry about a claim, and appends an entry with correct hashes that vouches for the change.
func (s *story) forge(claim Value, vouchedAs Value, change func(detail string) string) {
	s.t.Helper()
	id := uuid.MustParse(claim.Text("id"))
	page, err := s.Store.ViewOrganization(s.org.ID).AuditEntries(s.t.Context(), storage.AuditFilter{EntityID: &id}, domain.PageRequest{})
	if err != nil {
		s.t.Fatal(err)
	}
	entry, _ := redaction.Redact(page.Items[len(page.Items)-1])
	entry.Detail = json.RawMessage(change(string(entry.Detail)))
	var previous []byte
	_ = s.DB().QueryRow(`SELECT hash FROM audit_logs WHERE chain_id = $1 AND position = $2`, entry.ChainID, entry.Position-1).Scan(&previous) // the first has none
	s.tamper(`UPDATE audit_logs SET detail = '` + string(entry.Detail) + `', decision_id = NULL WHERE entity_id = '` + id.String() + `' AND position =
		(SELECT min(position) FROM audit_logs WHERE entity_id = '` + id.String() + `')`)
	err = s.Store.Write(s.t.Context(), s.org.ID, []uuid.UUID{entry.ChainID}, func(tx *storage.Tx) error {
		tx.Audit(domain.AuditEntry{ChainID: entry.ChainID, Action: "expense.redacted", EntityType: "expense", EntityID: uuid.MustParse(vouchedAs.Text("id"))},
			redaction.Detail{Entries: map[int64]string{entry.Position: redaction.Hash(&entry, previous)}})
		return nil
	})
	if err != nil {
		s.t.Fatal(err)
	}
}

func replacing(old, with string) func(string) string {
	return func(detail string) string { return strings.Replace(detail, old, with, 1) }
}

func TestVerificationFindsAForgedOrWidenedRedaction(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		redacted bool // by the job, before the tampering
		tamper   func(*story)
		finding  string
	}{
		"text removed with no entry that vouches": {false, func(s *story) {
			s.tamper(`UPDATE audit_logs SET detail = detail::jsonb - 'fields' - 'ignored' WHERE action = 'expense.submitted'`)
		}, "does not match its hash"},
		"a claim that is too young": {false, func(s *story) { s.forge(s.paid, s.paid, replacing("", "")) }, "must still be kept"},
		"a redacted entry changed": {true, func(s *story) {
			s.tamper(`UPDATE audit_logs SET detail = replace(detail::text, '"280.00"', '"980.00"')::json WHERE action = 'expense.submitted'`)
		}, "does not match its hash"},
		"other text put in":            {true, func(s *story) { s.forge(s.paid, s.paid, replacing(`{`, `{"reason":"False",`)) }, "does not match its hash"},
		"vouched for by another claim": {true, func(s *story) { s.forge(s.paid, s.rejected, replacing(`{`, `{"codes":[],`)) }, "does not match its hash"},
		"more than personal content":   {true, func(s *story) { s.forge(s.paid, s.paid, replacing(`"claimed_nok":"280.00",`, "")) }, "more than personal content"},
		"text put in the ledger":       {true, func(s *story) { s.tamper(`UPDATE reimbursement_approvals SET notes = 'False'`) }, "notes is"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStory(t)
			checkpoint := s.intact(nil)
			if c.redacted {
				s.setRetention(5).OK()
				s.redactAt("2032-01-01T12:00:00Z", 4)
			}
			c.tamper(s)
			if report := s.verify(checkpoint); report.Intact || !strings.Contains(report.Findings[0].Message, c.finding) {
				t.Errorf("want %q, but found %v", c.finding, report.Findings)
			}
		})
	}
}

func TestARedactionDoesNotHideEarlierTampering(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.tamper(`UPDATE audit_logs SET detail = replace(detail::text, '` + inDraft + `', 'False')::json`)
	s.org.Admin.Post(s.path+"/erasure", nil).Refused(http.StatusConflict, "audit_trail_broken")
}

func TestTheDatabaseAllowsOnlyRedaction(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	refused := func(statements ...string) {
		for _, statement := range statements {
			if _, err := s.DB().Exec(statement); err == nil || !strings.Contains(err.Error(), "is refused") {
				t.Errorf("%s: %v", statement, err)
			}
		}
	}
	refused(
		`UPDATE audit_logs SET detail = without_personal_content(entity_type, detail::jsonb) WHERE action = 'expense.submitted'`,
		`UPDATE expenses SET redacted_at = updated_at, description = NULL, route = NULL, receipts = NULL WHERE status = 'paid'`,
		`UPDATE reimbursement_approvals SET notes = NULL, rejection_reason = NULL`,
		`UPDATE expense_approvals SET review_reasons = NULL, reviewer_notes = NULL WHERE exported_at IS NOT NULL`,
		`UPDATE vouchers SET content = redacted_voucher(content)`,
	)
	s.setRetention(5).OK()
	s.redactAt("2032-01-01T12:00:00Z", 4)
	refused(
		`UPDATE audit_logs SET detail = detail::jsonb - 'claimed_nok' WHERE action = 'expense.submitted'`,
		`UPDATE audit_logs SET detail = detail::jsonb || '{"reason": "False"}' WHERE action = 'expense.submitted'`,
		`UPDATE audit_logs SET actor_id = NULL WHERE action = 'expense.submitted'`,
		`DELETE FROM audit_logs WHERE action = 'expense.submitted'`,
		`UPDATE expenses SET redacted_at = NULL`,
		`UPDATE reimbursement_approvals SET notes = 'False'`,
		`UPDATE reimbursement_approvals SET reimbursement_amount = 1`,
		`UPDATE expense_approvals SET reviewer_notes = 'False' WHERE exported_at IS NOT NULL`,
		`UPDATE vouchers SET content = content || '{"amount_nok": "1.00"}'`,
	)
}
