package console_test

import (
	"net/http"
	"testing"
)

func TestAFormWhoseReplyWasLostIsNotOfferedAgain(t *testing.T) {
	f := newFixture(t)
	form := signedIn(t, f.Server, f.org.Admin).get("/admin/rules/new")
	save := func() *page { return form.press("Save", "rule_name", "Småbeløp", "max_amount_threshold", "40") }
	save().shows("is saved")
	f.Exec(`UPDATE idempotency_keys SET reply = NULL WHERE organization_id = $1`, f.org.ID) // the server died before it could store the reply
	save().is(http.StatusConflict).shows("This is done already", "Check the result").lacks("Someone else", "so that you can copy it", "Save")
}
