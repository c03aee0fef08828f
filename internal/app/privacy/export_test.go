package privacy_test

import (
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestOnlyTheOwnerAndAdminsDownloadWholeAccountNumbers(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.org.Admin.SetsUpBank()
	s.org.Admin.Approves(s.phone.Submit(Drive(70)))
	s.org.Admin.MakesRun()

	auditor := s.org.User(domain.RoleAuditor)
	for reader, want := range map[*User]string{s.mentor: account, s.org.Admin: account, auditor: "*******7947"} {
		files := s.download(reader)
		for _, file := range []string{"bank_account.json", "bank_transfers.json"} {
			Parse(t, []byte(files[file])).Want("0.account_number", want)
		}
	}
	for file, content := range s.download(auditor) {
		if strings.Contains(content, account) {
			t.Errorf("an auditor's %s has the whole number", file)
		}
	}
}
