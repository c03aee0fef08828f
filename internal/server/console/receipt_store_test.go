package console_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

func TestWhileTheBucketIsDownTheConsoleSaysSoAndKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	s, bucket := New(t), s3test.New(t)
	s.Receipts.Use(bucket.Open(), 0)
	org := s.Organization()
	mentor, coordinator := org.Mentor(), signedIn(t, s, org.User(domain.RoleCoordinator))
	digest := mentor.Upload("Parkering")
	claim := mentor.Device().Submit(With(Outlay("parking", 150), Object{"receipts": Codes(digest)}))

	bucket.Down()
	const message = "Receipts cannot be saved or opened just now"
	coordinator.get(claimPath(claim)).is(http.StatusOK)
	coordinator.get("/receipts/" + digest).is(http.StatusServiceUnavailable).shows(message)
	form := coordinator.get("/mentors/" + mentor.UserID.String()).follow("Enter claims")
	row := rowsOf(form)[0]
	_, photo := Receipt("Bom")
	refused := form.attach("receipts"+row, "foto.png", photo).
		press("Submit the claims", "expense_type_id"+row, claim.Text("expense_type_id"), "expense_date"+row, "2026-06-01", "amount_nok"+row, "175").
		shows(message)

	bucket.Up()
	refused.attach("receipts"+row, "foto.png", photo).press("Submit the claims").shows("1 claim is submitted")
	mentor.Get("/v1/expenses").Want("items.*.amount_nok", Codes("175.00", "150.00"))
	bucket.WantObjects(2)
}
