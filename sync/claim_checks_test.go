package sync_test

import (
	"bytes"
	"net/http"
	"os"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func driveOn(day string, km any) Object { return With(Drive(km), Object{"expense_date": day}) }

func Test_old_claim(t *testing.T) {
	s := newFixture(t)
	s.admin.Get("/v1/organization").Want("max_claim_age_days", 1096, "daily_auto_approval_limit_nok", nil)
	s.submitted(driveOn("1980-06-01", 10), reviewed).Want("flags", Codes("old_claim"))
	s.submitted(driveOn("2023-06-15", 10), approved).Want("flags", Codes())
	s.submitted(driveOn("2023-06-14T23:59:00+02:00", 10), reviewed).Want("flags", Codes("old_claim"))

	s.configure(Object{"max_claim_age_days": 14})
	s.phone.Sync().Want("catalog.settings.max_claim_age_days", 14)
	s.submitted(driveOn("2026-06-01", 10), approved)
	s.submitted(driveOn("2026-05-31", 10), reviewed)
	s.configure(Object{"max_claim_age_days": nil})
	s.submitted(driveOn("1980-06-02", 10), approved)
}

func TestALimitCannotBeNegative(t *testing.T) {
	s := newFixture(t)
	for _, setting := range []string{"max_claim_age_days", "daily_auto_approval_limit_nok"} {
		s.admin.Patch("/v1/organization", Object{"version": 1, setting: -1}).Refused(http.StatusUnprocessableEntity, "limit_not_negative")
	}
}

func Test_over_daily_limit(t *testing.T) {
	s := newFixture(t)
	s.configure(Object{"daily_auto_approval_limit_nok": "350"})
	s.phone.Draft(Drive(45))
	rejected := s.submitted(Drive(90), reviewed)
	s.admin.Post("/v1/expenses/"+rejected.Text("id")+"/decisions",
		Object{"version": 1, "decision": "rejected", "rejection_reason": "Feil dag"}).Is(http.StatusCreated)
	s.org.Mentor().Device().Submit(Drive(49)).Want("status", approved)

	s.submitted(Drive(40), approved)
	s.submitted(Drive(41), approved)
	s.submitted(Drive(19), approved) // 100 km is exactly 350 kr
	s.submitted(Drive(0.01), reviewed).Want("flags", Codes("over_daily_limit"))
	s.submitted(driveOn("2026-06-02", 45), approved)

	var changes []any
	for _, km := range []int{42, 43, 44} {
		changes = append(changes, s.phone.Change("submit", newID(), driveOn("2026-06-02", km)))
	}
	s.phone.Sync(changes...).Want("results.*.status", []any{approved, reviewed, reviewed})
}

func Test_receipt_unreadable(t *testing.T) {
	s := newFixture(t)
	locked, err := os.ReadFile("../internal/formats/receiptfile/testdata/password-aes.pdf")
	if err != nil {
		t.Fatal(err)
	}
	upload := func(file []byte) string {
		return s.mentor.Put(receiptPath(file), file).Is(http.StatusCreated).Text("sha256")
	}
	s.admin.Post("/v1/rules", Object{"rule_name": "Små", "condition_type": "amount", "max_amount_threshold": 500}).Is(http.StatusCreated)
	good := s.mentor.Upload("whole")

	t.Run("a draft has the flag until the file is removed", func(*testing.T) {
		s.mentor.Put(receiptPath(locked), locked).Is(http.StatusCreated).Want("unreadable", "password")
		digest := s.mentor.Put(receiptPath(locked), locked).OK().Want("unreadable", "password").Text("sha256")
		id := s.phone.Draft(withReceipts(Outlay("parking", 140), digest)).Want("flags", Codes("receipt_unreadable")).Text("offline_id")
		s.phone.Push("submit", id, withReceipts(Object{}, good)).Want("status", approved)
		s.phone.Pull(id).Want("flags", Codes())
	})
	t.Run("a claim that waited for the file goes to review, and the file is kept", func(*testing.T) {
		cutOff := locked[:500]
		waiting := s.held(withReceipts(Outlay("parking", 150), receiptPath(cutOff)[len("/v1/receipts/"):]), "receipt_upload_pending")
		upload(cutOff)
		s.phone.Pull(waiting).Want("status", reviewed, "flags", Codes("receipt_unreadable"))
		if !bytes.Equal(s.mentor.Get(receiptPath(cutOff)).OK().Body, cutOff) {
			t.Error("the file came back changed")
		}
	})
	t.Run("a file that is added in the same request as the submit", func(*testing.T) {
		id, digest := newID(), upload(locked[:400])
		s.phone.Sync(s.phone.Change("submit", id, Outlay("parking", 60)), s.phone.Change("save", id, withReceipts(Object{}, digest)))
		s.phone.Pull(id).Want("flags", Codes("receipt_unreadable"))
	})
}

func TestADeclarationLastsTwoYearsAtMost(t *testing.T) {
	s := newFixture(t)
	s.mentor.Put("/v1/declarations/"+newID(), Object{"signed_name": "Kari", "signed_at": "2026-03-01T10:00:00Z", "expires_at": "2099-01-01"}).
		Is(http.StatusCreated).Want("expires_at", "2028-03-01T10:00:00Z")
}

func Test_declaration_name_differs(t *testing.T) {
	s := newFixture(t)
	s.admin.Patch("/v1/users/"+s.mentor.UserID.String(), Object{"version": 1, "name": "Åse-Marie Berg"}).OK()
	for name, flags := range map[string][]any{"åse marie  BERG": {}, "Donald Duck": {"declaration_name_differs"}} {
		id := newID()
		s.mentor.Put("/v1/declarations/"+id, Object{"signed_name": name}).Want("user_name", "Åse-Marie Berg", "name_differs", len(flags) > 0)
		s.submitted(With(Outlay("driver_honorarium", 400+len(name)), Object{"confidentiality_declaration_id": id}), reviewed).Want("flags", flags)
	}
}

func TestARevokedDeclarationCannotBeUsed(t *testing.T) {
	s := newFixture(t)
	honorarium, id := Outlay("driver_honorarium", 400), s.sign(nil)
	earlier := s.submitted(honorarium, reviewed)
	revoke := func(body Object) *Response { return s.admin.Post("/v1/declarations/"+id+"/revoke", body) }
	revoke(Object{}).Refused(http.StatusUnprocessableEntity, "required")
	revoke(Object{"user_id": s.admin.UserID}).Refused(http.StatusNotFound, "not_found")

	revoked := revoke(Object{"user_id": s.mentor.UserID, "reason": "Feil navn"}).OK().
		Want("revoked_by_user_id", s.admin.UserID, "revocation_reason", "Feil navn")
	revoked.Want("expires_at", revoked.Text("revoked_at"))
	wantSame(t, revoke(Object{"user_id": s.mentor.UserID, "reason": "Again"}).OK().Value, revoked)
	wantSame(t, s.phone.Sync().At("catalog.declarations.0"), revoked)
	s.admin.Get("/v1/audit?entity_id="+id).OK().Want("items.#", 2)

	s.mentor.Put("/v1/declarations/"+id, Object{"signed_name": "Kari"}).OK()
	waiting := s.held(honorarium, "confidentiality_declaration_gate")
	s.phone.Pull(earlier.Text("offline_id")).Want("status", reviewed, "confidentiality_declaration_id", id)
	signedAgain := s.sign(nil)
	s.phone.Pull(waiting).Want("status", reviewed, "confidentiality_declaration_id", signedAgain)
}
