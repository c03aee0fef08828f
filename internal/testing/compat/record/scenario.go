package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/testing/compat"
)

// A scenario leaves a claim in every state, a conflict of every kind, and rows in every table that people fill.
// Extend it when a release stores something new.
type scenario struct {
	admin, coordinator, mentor, signedOut person
	phone, tablet                         *phone
	receiptPath                           string
	days                                  int
}

func (r *release) playScenario() compat.Recording {
	var created struct {
		UserID string `json:"user_id"`
		Token  string `json:"token"`
	}
	check(json.Unmarshal(r.run("org", "create", "--json", "--name", "Fjordlaget", "--admin-email", "astrid@example.org", "--preset", "drivers"), &created))
	s := &scenario{admin: person{r, created.UserID, created.Token}}
	s.coordinator, s.mentor = s.admin.addPerson("Knut Sæther", "coordinator"), s.admin.addPerson("Ingrid Ås", "peer_mentor")
	s.signedOut = s.admin.addPerson("Ola Øye", "peer_mentor")
	s.admin.call("DELETE", "/v1/users/"+s.signedOut.id+"/tokens", nil)
	s.phone, s.tablet = s.mentor.newPhone(), s.mentor.newPhone()

	s.makeConflicts()
	s.payClaims()
	s.leaveClaimsWaiting()
	syncs := s.recordSyncs() // first, since a sync changes what the reads show
	return compat.Recording{Syncs: syncs, Reads: s.recordReads(), At: time.Now().UTC()}
}

// claim returns the fields of a claim on a day of its own, so that it does not look like a duplicate.
func (s *scenario) claim(typeCode, field, value string) object {
	s.days++
	day := time.Now().AddDate(0, 0, -s.days).Format(time.DateOnly)
	return object{"expense_type_code": typeCode, field: value, "expense_date": day, "description": "Besøk på Sørås; =1+1", "route": "Vik–Åsen"}
}

func (s *scenario) drive(km string) object { return s.claim("km_allowance", "distance_km", km) }

func (s *scenario) makeConflicts() {
	for range 2 {
		draft := uuid.NewString()
		s.phone.push("save", draft, 0, s.drive("10"))
		s.phone.push("save", draft, 1, object{"distance_km": "11"})
		s.tablet.push("save", draft, 1, object{"distance_km": "12"})
	}
	first := s.admin.ids("/v1/conflicts", "id")[0]
	s.coordinator.call("POST", "/v1/conflicts/"+first+"/resolution", object{"choice": "take_device", "note": "Ringte Ingrid."})

	deleted := uuid.NewString()
	s.phone.push("save", deleted, 0, s.drive("7"))
	s.phone.push("delete", deleted, 1, nil)
	s.tablet.push("save", deleted, 1, object{"distance_km": "8"})
	s.tablet.submit(s.drive("1,234"))
}

func (s *scenario) payClaims() {
	settings := s.admin.call("GET", "/v1/organization", nil)
	s.admin.call("PATCH", "/v1/organization", object{"version": settings["version"], "override_window_minutes": 0})
	automatic := s.phone.submit(s.drive("12,5"))
	s.admin.run("jobs", "run", "settle")

	content := []byte("%PDF-1.4\n% parking\n%%EOF\n")
	digest := fmt.Sprintf("%x", sha256.Sum256(content))
	s.receiptPath = "/v1/receipts/" + digest
	s.mentor.call("PUT", s.receiptPath, content)
	parking := s.claim("parking", "amount_nok", "175")
	parking["receipts"] = []string{digest}
	reduced := s.phone.submit(parking)
	s.coordinator.onLatest(reduced, "decisions", object{"decision": "approved", "reimbursement_amount": "120", "rejection_reason": "Én time var privat."})

	s.admin.call("POST", "/v1/exports", nil)
	s.admin.call("POST", "/v1/payments", object{"expense_ids": []string{automatic, reduced}, "reference": "Remittering 1"})
	s.admin.onLatest(reduced, "corrections", object{"reimbursement_amount": "100", "reason": "Feil sum."})
	s.admin.call("POST", "/v1/exports", nil)
}

func (s *scenario) leaveClaimsWaiting() {
	s.mentor.call("PUT", "/v1/declarations/"+uuid.NewString(), object{"signed_name": "Ingrid Ås"})
	s.coordinator.onLatest(s.phone.submit(s.drive("60")), "decisions", object{"decision": "approved"})
	s.coordinator.onLatest(s.phone.submit(s.drive("70")), "decisions", object{"decision": "clarification_requested", "rejection_reason": "Hvor kjørte du?"})
	s.coordinator.onLatest(s.phone.submit(s.drive("80")), "decisions",
		object{"decision": "rejected", "rejection_reason": "Privat tur.", "rejection_category": "outside_policy"})

	submitted := uuid.NewString()
	s.phone.push("submit", submitted, 0, s.drive("90"))
	s.tablet.push("save", submitted, 1, object{"distance_km": "9"})

	noFile := s.claim("parking", "amount_nok", "150")
	noFile["receipts"] = []string{fmt.Sprintf("%x", sha256.Sum256([]byte("not uploaded")))}
	s.phone.submit(noFile)
	s.phone.submit(s.drive("20"))
}

func (s *scenario) recordSyncs() []compat.Exchange {
	sync := func(name string, request object) compat.Exchange {
		e := s.mentor.exchange("POST", "/v1/sync", request)
		e.Name = name
		return e
	}
	s.phone.pull()
	return []compat.Exchange{
		sync("a cursor that is up to date", s.phone.pullRequest()),
		sync("a cursor that is behind", s.tablet.pullRequest()),
		sync("a replayed submit", s.phone.lastPush),
		sync("a replayed conflict", s.tablet.lastPush),
		sync("a first download", s.mentor.newPhone().pullRequest()),
	}
}

func (s *scenario) recordReads() []compat.Exchange {
	year := fmt.Sprint(time.Now().Year())
	paths := []string{
		"/v1/organization", "/v1/users", "/v1/expense-types", "/v1/rules", "/v1/expenses", "/v1/queue", "/v1/audit",
		"/v1/conflicts", "/v1/devices", "/v1/devices/" + s.tablet.deviceID + "/syncs", "/v1/declarations?user_id=" + s.mentor.id,
		"/v1/users/" + s.mentor.id + "/tokens", "/v1/vouchers", "/v1/exports", "/v1/payments", "/v1/payables",
		"/v1/reports/bufdir?year=" + year, "/v1/reports/people?year=" + year, s.receiptPath,
	}
	for _, id := range s.admin.ids("/v1/expenses", "id") {
		paths = append(paths, "/v1/expenses/"+id+"/history", "/v1/expenses/"+id+"/decisions")
	}
	for _, id := range s.admin.ids("/v1/conflicts", "id") {
		paths = append(paths, "/v1/conflicts/"+id)
	}
	for _, id := range s.admin.ids("/v1/exports", "id") {
		paths = append(paths, "/v1/exports/"+id+"/file?format=csv", "/v1/exports/"+id+"/file?format=xlsx")
	}
	reads := []compat.Exchange{s.mentor.exchange("GET", "/v1/me", nil), s.signedOut.exchange("GET", "/v1/me", nil)}
	for _, path := range paths {
		reads = append(reads, s.admin.exchange("GET", path, nil))
	}
	return reads
}
