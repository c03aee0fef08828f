package console_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// rowsOf returns the end of the field names of each row in the form.
func rowsOf(p *page) (rows []string) {
	for _, match := range regexp.MustCompile(`name="rows" value="\d+/([^"]+)"`).FindAllStringSubmatch(p.source, -1) {
		rows = append(rows, "-"+match[1])
	}
	return rows
}

func TestACoordinatorEntersSeveralClaimsAndCorrectsTheOneThatWasRefused(t *testing.T) {
	f := newFixture(t)
	typeIDs := map[string]string{}
	for _, kind := range f.org.Admin.Get("/v1/expense-types").List("items") {
		typeIDs[kind.Text("code")] = kind.Text("id")
	}
	user := f.org.User(domain.RoleCoordinator)
	coordinator := signedIn(t, f.Server, user)
	form := coordinator.get("/mentors/" + f.mentor.UserID.String()).follow("Enter claims")
	form.press("Submit the claims").shows("Fill in at least one claim")

	drive := rowsOf(form)[0]
	form = form.press("Add more rows", "expense_type_id"+drive, typeIDs["km_allowance"], "expense_date"+drive, "2026-06-01", "distance_km"+drive, "12,5")
	parking := rowsOf(form)[5]
	digest, photo := Receipt("Parkering")
	refused := form.attach("receipts"+parking, "foto.png", photo).
		press("Submit the claims", "expense_type_id"+parking, typeIDs["parking"], "expense_date"+parking, "2026-06-01", "amount_nok"+parking, "mye").
		shows("1 claim is submitted", "the uploaded receipt").showsFieldError("amount_nok"+parking, "mye", "Claim 6:")
	refused.attach("receipts"+parking, "notat.txt", []byte("Ikke et bilde")).press("Submit the claims").is(http.StatusUnprocessableEntity).shows("the uploaded receipt")
	refused.press("Submit the claims", "amount_nok"+parking, "150").at("/mentors/" + f.mentor.UserID.String()).shows("1 claim is submitted")

	claims := f.mentor.Get("/v1/expenses").Want("items.*.amount_nok", Codes("150.00", "43.75"), "items.0.receipts", Codes(digest), "items.1.status", "pending_review")
	coordinator.get(claimPath(claims.At("items.0"))).shows("Entered by "+user.Name, "You entered this claim").lacks("Approve 150")
	coordinator.get("/review").shows("Entered by you").lacks("Approve the")

	// The user goes back to the form that was sent, and types another trip in it.
	form.press("Submit the claims", "distance_km"+drive, "30").shows("was submitted before").press("Submit the claims").shows("1 claim is submitted")
	f.mentor.Get("/v1/expenses").Want("items.#", 3)
}

func TestAClaimsPageNamesWhoMadeTheTokenThatItCameThrough(t *testing.T) {
	f := newFixture(t)
	f.staff(domain.RoleSupport).get(claimPath(f.phone.Submit(Drive(80)))).shows("Through an API token that Astrid Admin made")
}
