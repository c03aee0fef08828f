package bank_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func accountPath(owner *User) string { return "/v1/users/" + owner.UserID.String() + "/bank-account" }

func auditFindings(t *testing.T, s *Server, org *Organization) []audit.Finding {
	t.Helper()
	report, err := s.Audit.Verify(t.Context(), audit.Verification{OrganizationID: &org.ID})
	if err != nil {
		t.Fatal(err)
	}
	return report.Findings
}

func wantIntactAudit(t *testing.T, s *Server, org *Organization) {
	t.Helper()
	for _, finding := range auditFindings(t, s, org) {
		t.Error(finding)
	}
}

func TestAnAccountNumberIsReadInTheUsualSpellings(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	kari := org.Mentor()
	for _, spelling := range []string{
		"86011117947", "8601.11.17947", " 8601 11 17947 ", "8601-11-17947", "8601\u00a011\u00a017947", "NO9386011117947", "no93 8601 1117 947",
	} {
		kari.Put(accountPath(kari), Object{"account_number": spelling}).OK().Want("account_number", "86011117947")
	}
	org.Admin.Get("/v1/audit?entity_type=bank_account").OK().Want("items.*.action", Codes("bank_account.created"))

	for _, wrong := range []string{
		"86011117948", "86011117974", "8601111794", "860111179470", "00000000000", "NO9486011117947", "SE9386011117947", "8601,11,17947", "konto",
	} {
		reply := kari.Put(accountPath(kari), Object{"account_number": wrong}).Refused(http.StatusUnprocessableEntity, "invalid_account_number")
		if strings.Contains(string(reply.Body), wrong) {
			t.Errorf("the error quotes the number: %s", reply.Body)
		}
	}
	kari.Put(accountPath(kari), Object{}).Refused(http.StatusUnprocessableEntity, "required")
	kari.Get(accountPath(kari)).OK().Want("account_number", "86011117947", "changed_by_user_id", kari.UserID)
}

func TestOnlyTheOwnerAndAdminsSeeAWholeAccountNumber(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	kari := org.Mentor()
	kari.Get(accountPath(kari)).OK().Want("account_number", nil, "needed", false)
	org.Admin.SetsUpBank()
	kari.Get(accountPath(kari)).OK().Want("needed", true)
	kari.Put(accountPath(kari), Object{"account_number": "86011117947"}).OK()
	org.Admin.Put(accountPath(kari), Object{"account_number": "12345678903"}).OK().Want("changed_by_user_id", org.Admin.UserID)

	kari.Get(accountPath(kari)).OK().Want("account_number", "12345678903")
	org.Admin.Get(accountPath(kari)).OK().Want("account_number", "12345678903")
	org.User(domain.RoleSupport).Get(accountPath(kari)).OK().Want("account_number", "*******8903")
	org.Mentor().Get(accountPath(kari)).Refused(http.StatusNotFound, "not_found")

	trail := org.Admin.Get("/v1/audit?entity_type=bank_account").OK()
	trail.Want("items.0.detail.before.account_number", "*******7947", "items.0.detail.after.account_number", "*******8903")
	for _, number := range []string{"86011117947", "12345678903"} {
		if strings.Contains(string(trail.Body)+s.Log(), number) {
			t.Errorf("%s is in the audit trail or the log", number)
		}
	}
}

func TestVerificationDetectsAnAccountThatWasChangedInTheDatabase(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	kari, ola := org.Mentor(), org.Mentor()
	kari.Put(accountPath(kari), Object{"account_number": "86011117947"}).OK()
	ola.Put(accountPath(ola), Object{"account_number": "12345678903"}).OK()
	ola.Delete(accountPath(ola)).Is(http.StatusNoContent)
	ola.Get(accountPath(ola)).OK().Want("account_number", nil)
	wantIntactAudit(t, s, org)

	s.Exec(`UPDATE bank_accounts SET account_number = '11111117947' WHERE user_id = $1`, kari.UserID)
	if findings := auditFindings(t, s, org); len(findings) != 1 || findings[0].Subject != "bank_account" {
		t.Errorf("a number with the same last digits gave the findings %v", findings)
	}

	other := s.Organization()
	other.Admin.Patch("/v1/organization", Object{"version": 1, "bank_account": "86011117947"}).OK()
	wantIntactAudit(t, s, other)
	s.Exec(`UPDATE organizations SET bank_account = '11111117947' WHERE id = $1`, other.ID)
	if findings := auditFindings(t, s, other); len(findings) != 1 || findings[0].Subject != "organization" {
		t.Errorf("an organization's number with the same last digits gave the findings %v", findings)
	}
}
