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

func TestAVoucherInDoubtIsResolvedAtTheOldDestination(t *testing.T) {
	t.Parallel()
	old := bookstest.Xledger(t)
	f := newFixture(t).connect(old)
	f.approved("10")
	old.Fail(bookstest.LostReply)
	f.forward()
	f.approved("20")
	old.Fail(bookstest.LostRequest)
	f.forward()
	f.approved("40")

	f.connect(bookstest.Dynamics(t)).forwardAll()
	old.Expect(t, 1, "10.00")
	f.books.Expect(t, 2, "60.00")
}

func TestWhatMayBeInASystemStaysOutOfFiles(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	f.admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "destination_not_file")
	f.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
	f.approvedAs(Outlay("toll", "10"))
	f.forward()
	doubtful := f.approved("20")
	f.books.Fail(bookstest.LostRequest, bookstest.LostRequest, bookstest.LostRequest, bookstest.LostRequest)
	f.forward()

	f.useFiles()
	_, rows := f.export()
	rows.Want("*.amount_nok", Codes("10,00"))
	for range 4 {
		f.forwardAfter(time.Minute)
	}
	f.voucher(doubtful).Want("status", "failed", "may_be_booked", true)
	f.admin.Post(voucherPath(doubtful)+"/retry", Object{"not_booked": true}).OK().Want("may_be_booked", false)
	_, rows = f.export()
	rows.Want("*.amount_nok", Codes("20,00"))
	f.books.Expect(t, 0, "0.00")
}

func TestADestinationThatCannotWorkIsRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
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
			d.OrganizationID = f.org.ID
		}
		if _, err := f.Accounting.SetDestination(t.Context(), d); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	f.outboxStatus().Want("system", "file")
}
