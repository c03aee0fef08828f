package apitest

import (
	"net/http"
	"time"

	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// SetsUpBank gives the admin's organization the settings that a payment run needs.
func (u *User) SetsUpBank() {
	u.server.t.Helper()
	u.Patch("/v1/organization", Object{
		"version": u.Get("/v1/organization").Int("version"), "organization_number": "123456785", "bank_account": banktest.AccountNumber(0), "bank_bic": "FJORNO22",
	}).OK()
}

// HasAccount gives the person the account banktest.AccountNumber(n).
func (u *User) HasAccount(n int) *User {
	u.server.t.Helper()
	u.Put("/v1/users/"+u.UserID.String()+"/bank-account", Object{"account_number": banktest.AccountNumber(n)}).OK()
	return u
}

// MakesRun makes a payment run for tomorrow.
func (u *User) MakesRun() *Response {
	u.server.t.Helper()
	return u.Post("/v1/payment-runs", Object{"execution_date": u.server.Clock.Now().AddDate(0, 0, 1).Format(time.DateOnly)}).Is(http.StatusCreated)
}

// DownloadsRun returns a run's payment file.
func (u *User) DownloadsRun(run *Response) banktest.File {
	u.server.t.Helper()
	file, err := banktest.Read(u.Get("/v1/payment-runs/" + run.Text("id") + "/file").OK().Body)
	if err != nil {
		u.server.t.Fatal(err)
	}
	return file
}

// SendsBankReport sends a bank's report, which must be accepted.
func (u *User) SendsBankReport(report []byte) *Response {
	u.server.t.Helper()
	reply := u.Post("/v1/bank-reports", report)
	if reply.Status != http.StatusOK {
		reply.Is(http.StatusCreated)
	}
	return reply
}
