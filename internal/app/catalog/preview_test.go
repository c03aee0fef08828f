package catalog_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// The database counts groups of claims. This fails if a rule starts to look at something that the groups do not separate.
func TestAPreviewAgreesWithTryingEachClaim(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	mentor := org.Mentor()
	phone, receipt := mentor.Device(), mentor.Upload("kvittering")
	var changes []any
	for i := range 260 {
		fields := With(Drive(40+i%25), Object{"expense_date": Start.AddDate(0, 0, -i%240).Format("2006-01-02")})
		if i%10 == 0 {
			fields = With(Outlay("toll", 60+i), Object{"receipts": []string{receipt}[:i/10%2]})
		}
		changes = append(changes, phone.Change("submit", uuid.NewString(), fields))
	}
	phone.Sync(changes...)
	verdicts := []Object{
		{"decision": "approved"}, {"decision": "approved", "reimbursement_amount": 10},
		{"decision": "rejected", "rejection_reason": "Privat"}, {"decision": "clarification_requested", "rejection_reason": "Hvor?"},
	}
	for i, claim := range org.Admin.Get("/v1/queue?limit=12").OK().List("items") {
		org.Admin.OnLatest(claim, "decisions", verdicts[i%len(verdicts)]).Is(http.StatusCreated)
	}

	catalog, err := s.Store.ViewOrganization(org.ID).Catalog(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, rule := range []string{
		`{"condition_type": "distance", "max_km_threshold": 55}`, `{"condition_type": "amount", "max_amount_threshold": 1000}`,
		`{"condition_type": "amount", "max_amount_threshold": 175, "requires_no_receipt": true}`, `{"condition_type": "no_receipt"}`,
	} {
		var in domain.RuleInput
		if err := json.Unmarshal([]byte(rule), &in); err != nil {
			t.Fatal(err)
		}
		want, err := catalog.PreviewRule(in, s.Clock.Now())
		if err == nil {
			err = s.Store.EachSubmittedSince(t.Context(), org.ID, want.Since, want.Try) //nolint:staticcheck // It reads each claim whole.
		}
		if err != nil || want.Matched == 0 {
			t.Fatalf("%s matches nothing: %v", rule, err)
		}
		org.Admin.Post("/v1/rules/preview", json.RawMessage(rule)).OK().Want("examined", want.Examined, "matched", want.Matched,
			"total_nok", want.TotalNOK.String(), "newly_matched", want.NewlyMatched, "disputed", want.Disputed,
			"items.#", len(want.Items), "items.0.disputed", want.Disputed > 0, "truncated", want.Truncated)
	}
}
