package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) bankRoutes() {
	s.handle("GET /admin/payments/reports", operation.ListBankReports, s.bankReportList)
	s.handleUpload("POST /admin/payments/reports", operation.CreateBankReport, bank.MaxReportBytes, s.uploadBankReport)
	s.handle("GET /admin/payments/reports/{id}", operation.GetBankReport, s.bankReportPage)
	s.handle("GET /admin/people/{id}/bank-account", operation.ListPayables, s.bankAccountPage)
	s.handle("POST /admin/people/{id}/bank-account", operation.UpdateUser, s.saveBankAccount)
}

func (s *server) bankReportList(req *request) error {
	reports, err := s.Bank.Reports(req.ctx, req.actor, req.page())
	if err != nil {
		return err
	}
	return req.show("admin_bank_reports", reports)
}

func (s *server) uploadBankReport(req *request) error {
	files := req.files("file")
	if len(files) == 0 {
		req.addProblem("file", req.t("bank:choose_file"))
		return s.bankReportList(req)
	}
	report, err := s.Bank.ImportReport(req.ctx, req.actor, files[0].Content)
	if err != nil {
		return req.showFormAgain(err, s.bankReportList)
	}
	notice := req.t("bank:read_before")
	if report.Created {
		notice = req.count("bank:read", report.Changed)
	}
	return req.redirectWithNotice(paymentsPath+"/reports/"+report.ID.String(), notice)
}

func (s *server) bankReportPage(req *request) error {
	report, err := s.Bank.Report(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	return req.show("admin_bank_report", struct {
		domain.BankReport
		domain.Page[domain.BankReportEntry]
	}{report, slicePage(req, report.Entries)})
}

// accountText returns the number as it is written in Norway: 1234.56.78903. A masked number stays masked.
func accountText(number *domain.AccountNumber) string {
	if number == nil {
		return ""
	}
	digits := string(*number)
	return digits[:4] + "." + digits[4:6] + "." + digits[6:]
}

func (s *server) bankAccountPage(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	account, err := s.Bank.Account(req.ctx, req.actor, person.ID)
	if err != nil {
		return err
	}
	var changedBy domain.User
	if account.ChangedByUserID != nil {
		changedBy, err = s.Access.User(req.ctx, req.actor, *account.ChangedByUserID)
		if err != nil {
			return err
		}
	}
	return req.show("admin_bank_account", struct {
		domain.BankAccount
		Name, Number, ChangedBy string
	}{account, person.Name, accountText(account.AccountNumber), changedBy.Name})
}

func (s *server) saveBankAccount(req *request) (err error) {
	notice := req.t("bank:saved")
	if req.form.name == "remove_account" {
		notice, err = req.t("bank:removed"), s.Bank.DeleteAccount(req.ctx, req.actor, req.id())
	} else {
		_, err = s.Bank.SetAccount(req.ctx, req.actor, req.id(), bank.AccountInput{AccountNumber: req.value("account_number")})
	}
	if err != nil {
		return req.showFormAgain(err, s.bankAccountPage)
	}
	return req.redirectWithNotice(personPath(req.id())+"/bank-account", notice)
}
