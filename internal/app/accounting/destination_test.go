package accounting_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestADoubtIsSettledAtTheOldDestination(t *testing.T) {
	t.Parallel()
	old := bookstest.Xledger(t)
	tr := newTreasury(t).connect(old)
	tr.approved("10")
	old.Fail(bookstest.LostReply)
	tr.forward()
	tr.approved("20")
	old.Fail(bookstest.LostRequest)
	tr.forward()
	tr.approved("40")

	tr.connect(bookstest.Dynamics(t)).forwardAll()
	old.Expect(t, 1, "10.00")
	tr.books.Expect(t, 2, "60.00")
}

func TestWhatMayBeInASystemStaysOutOfFiles(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	tr.admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "destination_not_file")
	tr.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
	tr.approvedAs(Outlay("toll", "10"))
	tr.forward()
	doubtful := tr.approved("20")
	tr.books.Fail(bookstest.LostRequest, bookstest.LostRequest, bookstest.LostRequest, bookstest.LostRequest)
	tr.forward()

	tr.useFiles()
	_, rows := tr.export()
	rows.Want("*.amount_nok", Codes("10,00"))
	for range 4 {
		tr.forwardAfter(time.Minute)
	}
	tr.voucher(doubtful).Want("status", "failed", "may_be_booked", true)
	tr.admin.Post(voucherPath(doubtful)+"/retry", Object{"not_booked": true}).OK().Want("may_be_booked", false)
	_, rows = tr.export()
	rows.Want("*.amount_nok", Codes("20,00"))
	tr.books.Expect(t, 0, "0.00")
}

func TestADestinationThatCannotWorkIsRefused(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	const address = "https://books.example.org/in"
	for reason, d := range map[string]domain.Destination{
		"--system must be":        {System: "visma"},
		"needs --url":             {System: "webhook", SecretEnv: "S"},
		"needs --secret-env":      {System: "xledger"},
		"needs --token-url":       {System: "dynamics", URL: address, SecretEnv: "S"},
		"takes no --url":          {System: "file", URL: address},
		"takes no --job-level":    {System: "webhook", URL: address, SecretEnv: "S", JobLevel: new(1)},
		"not the secret in it":    {System: "webhook", URL: address, SecretEnv: bookstest.Secret},
		"must be an address":      {System: "webhook", URL: "books.example.org", SecretEnv: "S"},
		"user name or password":   {System: "webhook", URL: "https://me:pw@books.example.org", SecretEnv: "S"},
		"must use https":          {System: "xledger", URL: "http://books.example.org", SecretEnv: "S"},
		"journals(ID)":            {System: "dynamics", URL: address, SecretEnv: "S", TokenURL: address, ClientID: "app"},
		"no organization has the": {System: "file", OrganizationID: uuid.New()},
	} {
		if d.OrganizationID == uuid.Nil {
			d.OrganizationID = tr.org.ID
		}
		if _, err := tr.Accounting.SetDestination(t.Context(), d); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	tr.standing().Want("system", "file")
}
