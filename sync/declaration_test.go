package sync_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func Test_confidentiality_declaration_required_for_driver(t *testing.T) {
	s := newFixture(t)
	honorarium, colleagues := Outlay("driver_honorarium", 400), newID()
	s.org.Mentor().Put("/v1/declarations/"+colleagues, Object{"signed_name": "Ola"}).Is(http.StatusCreated)
	waiting := s.held(With(honorarium, Object{"confidentiality_declaration_id": colleagues}), "confidentiality_declaration_gate")
	s.submitted(Drive(10), approved).Want("confidentiality_declaration_id", nil)

	longer, shorter := s.sign(nil), s.sign(Object{"expires_at": "2026-12-31"})
	s.phone.Pull(waiting).Want("status", reviewed, "confidentiality_declaration_id", longer)
	s.submitted(honorarium, reviewed).Want("confidentiality_declaration_id", longer)
	s.submitted(With(honorarium, Object{"confidentiality_declaration_id": shorter}), reviewed).Want("confidentiality_declaration_id", shorter)
}

func Test_confidentiality_declaration_gate(t *testing.T) {
	s := newIsolatedFixture(t)
	honorarium := Outlay("driver_honorarium", 400)
	waiting := s.held(honorarium, "confidentiality_declaration_gate")
	s.sign(Object{"signed_at": "2025-06-15T09:00:00Z"})
	s.phone.Pull(waiting).Want("status", "draft", "sync_status", "pending", "version", 1)

	s.sign(Object{"expires_at": "2026-07-01T00:00:00Z"})
	s.Clock.Set(time.Date(2026, 6, 30, 23, 59, 59, 0, time.UTC))
	s.submitted(honorarium, reviewed)
	s.Clock.Advance(time.Second)
	s.held(honorarium, "confidentiality_declaration_gate")
}

func TestSigningIsSafeToRepeat(t *testing.T) {
	s := newFixture(t)
	s.tablet.Sync()
	id := newID()
	first := s.mentor.Put("/v1/declarations/"+strings.ToUpper(id), Object{"signed_name": " Kari ", "signed_at": "01.03.2026"}).Is(http.StatusCreated).
		Want("id", id, "signed_name", "Kari", "signed_at", "2026-02-28T23:00:00Z", "expires_at", "2027-02-28T23:00:00Z")
	for _, again := range []any{first.Data, Object{"signed_name": "Ola", "expires_at": "2099-01-01"}} {
		repeated := s.mentor.Put("/v1/declarations/"+id, again).OK()
		wantSame(t, repeated.Value, first)
	}
	wantSame(t, s.tablet.Sync().Want("catalog.declarations.#", 1).At("catalog.declarations.0"), first)
	wantSame(t, s.mentor.Get("/v1/declarations").OK().Want("items.#", 1).At("items.0"), first)

	colleague, theirs := s.org.Mentor(), "/v1/declarations?user_id="+s.mentor.UserID.String()
	colleague.Put("/v1/declarations/"+id, Object{"signed_name": "Ola"}).Is(http.StatusCreated).Want("signed_name", "Ola")
	colleague.Get(theirs).OK().Want("items", Codes())
	s.admin.Get(theirs).OK().Want("items.*.signed_name", Codes("Kari"))
}

func TestASignatureIsChecked(t *testing.T) {
	s := newFixture(t)
	for code, signature := range map[string]Object{
		"required": {"signed_name": " \x00"}, "text_too_long": {"signed_name": strings.Repeat("å", 201)},
		"ambiguous_date": {"signed_name": "Kari", "expires_at": "03/04/2027"}, "unknown_field": {"signed_name": "Kari", "expires": "2027-01-01"},
		"invalid_value": {"signed_name": 7},
	} {
		s.mentor.Put("/v1/declarations/"+newID(), signature).Refused(http.StatusUnprocessableEntity, code)
	}
	s.mentor.Put("/v1/declarations/first", Object{"signed_name": "Kari"}).Refused(http.StatusUnprocessableEntity, "invalid_uuid")

	fastClock := s.mentor.Put("/v1/declarations/"+newID(), Object{"signed_name": "Kari", "signed_at": "2030-01-01"}).Is(http.StatusCreated)
	wantMention(t, fastClock.Text("expires_at"), "2027-06-15")
}
