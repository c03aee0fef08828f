package console

import (
	"cmp"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/internal/server/problem"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) adminClaimRoutes() {
	s.handle("GET /admin/claims", operation.Unlock, s.decidedClaimList)
	s.handle("GET /admin/claims/{id}", operation.ViewAdminPages, s.adminClaimPage)
	s.handle("POST /admin/claims/{id}", operation.Unlock, s.unlockOrCorrectClaim)
}

func (s *server) decidedClaimList(req *request) error {
	search := review.Search{Status: cmp.Or(req.value("status"), string(domain.StatusApproved)), From: req.value("from"), To: req.value("to")}
	claims, err := s.Review.Claims(req.ctx, req.actor, search, req.page(), req.lang)
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	return req.show("admin_claims", struct {
		domain.Page[review.Claim]
		Statuses []domain.Status
	}{claims, []domain.Status{domain.StatusApproved, domain.StatusPaid, domain.StatusRejected}})
}

func (s *server) adminClaimPage(req *request) (err error) {
	var page struct {
		review.Claim
		Options  review.ChangeOptions
		Obstacle string
		Vouchers domain.Page[*domain.OutboxEntry]
		Payments domain.Page[domain.Payment]
		Reason   string // as typed, in a form that the page may no longer have
	}
	page.Claim, err = s.Review.Claim(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	if req.canChange() {
		page.Options, err = s.Review.ChangeOptions(req.ctx, req.actor, page.ID)
		if err != nil {
			return err
		}
	}
	page.Vouchers, err = s.Accounting.Vouchers(req.ctx, req.actor, storage.VoucherFilter{ExpenseID: &page.ID}, domain.PageRequest{})
	if err != nil {
		return err
	}
	page.Payments, err = s.Accounting.Payments(req.ctx, req.actor, storage.PaymentFilter{ExpenseID: &page.ID}, domain.PageRequest{})
	if err != nil {
		return err
	}
	if page.Options.Refusal != nil {
		page.Obstacle = problem.Of(s.nameClaims(req, page.Options.Refusal), req.lang).Detail
	}
	if req.isPost() {
		page.Reason = req.value("reason")
	}
	req.markStaleOn("exported_approval_immutable", "valid_status_transition", "claim_reserved")
	return req.show("admin_claim", page)
}

func (s *server) unlockOrCorrectClaim(req *request) error {
	if req.form.name != "correct" {
		claim, err := s.Review.Unlock(req.ctx, req.actor, req.id(), req.value("reason"), req.lang)
		if err != nil {
			return req.showFormAgain(s.nameClaims(req, err), s.adminClaimPage)
		}
		return req.redirectWithNotice("/claims/"+claim.ID.String(), req.t("correction:unlocked"))
	}
	corrected, err := s.Accounting.Correct(req.ctx, req.actor, req.id(), accounting.CorrectionOrder{
		Version: domain.Number(req.value("version")), ReimbursementAmount: domain.Number(req.value("reimbursement_amount")), Reason: req.value("reason"),
	})
	if err != nil {
		return req.showFormAgain(err, s.adminClaimPage)
	}
	return req.redirectWithNotice("/admin/claims/"+req.id().String(), req.t("correction:corrected", req.money(corrected.ReimbursementAmount), req.money(corrected.DifferenceNOK)))
}
