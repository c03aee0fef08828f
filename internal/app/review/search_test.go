package review_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheListItsTotalsAndItsFileFindTheSameClaims(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	mentor, other, activity := org.Mentor(), org.Mentor(), uuid.NewString()
	phone, receipt := mentor.Device(), mentor.Upload("ticket")
	org.Admin.Patch("/v1/users/"+other.UserID.String(), Object{"version": 1, "name": "Åshild Sæther"}).OK()
	reduced := phone.Submit(With(Outlay("parking", 180), Object{"expense_date": "2026-06-04", "description": "Besøk på Gjøvik", "receipts": Codes(receipt)}))
	org.Admin.Post("/v1/expenses/"+reduced.Text("id")+"/decisions", Object{"version": 1, "decision": "approved", "reimbursement_amount": 150}).Is(http.StatusCreated)
	phone.Submit(With(Drive(10), Object{"expense_date": "2026-06-03", "route": "Hamar – GJØVIK", "activity_id": activity}))
	other.Device().Submit(With(Outlay("toll", 20), Object{"expense_date": "2026-06-02", "description": "100% (bom)"}))
	phone.Push("delete", phone.Draft(Outlay("toll", 7)).Text("offline_id"), nil)

	for query, amounts := range map[string]string{
		"":                              "180.00 35.00 20.00",
		"expense_type_code=parking":     "180.00",
		"category=mileage":              "35.00",
		"min_amount=35":                 "180.00 35.00",
		"min_amount=20&max_amount=35,0": "35.00 20.00",
		"activity_id=" + activity:       "35.00",
		"receipt=" + receipt:            "180.00",
		"q=gjovik":                      "180.00 35.00",
		"q=gjoevik+hamar":               "35.00",
		"q=(bom)+saether":               "20.00",
		"q=.*":                          "",
		"person=aashild":                "20.00",
		"reported=true":                 "180.00",
		"status=auto_approved&q=gjøvik": "35.00",
		"deleted=true":                  "7.00",
	} {
		want := strings.Fields(amounts)
		list := org.Admin.Get("/v1/expenses?"+query).OK().Want("items.#", len(want))
		for i, claim := range list.List("items") {
			claim.Want("amount_nok", want[i])
		}
		org.Admin.Get("/v1/reports/expenses?"+query).OK().Want("claims", len(want))
		if file := org.Admin.Get("/v1/reports/expenses?format=csv&" + query).OK().Body; strings.Count(string(file), "\r\n") != len(want)+1 {
			t.Errorf("%s gives the file %s", query, file)
		}
	}
	org.Admin.Get("/v1/reports/expenses").Want("claimed_nok", "235.00", "approved_nok", "185.00")
	other.Get("/v1/reports/expenses").Want("claims", 1, "claimed_nok", "20.00")
	other.Get("/v1/expenses?q=gjovik").Want("items.#", 0)
	for _, field := range []string{"expense_type_code", "category", "min_amount", "max_amount", "activity_id", "receipt", "reported", "deleted"} {
		org.Admin.Get("/v1/expenses?"+field+"=nonsense").Is(http.StatusUnprocessableEntity).Want("errors.0.field", field)
	}
}
