package console

import (
	"cmp"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/internal/server/problem"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) decidedClaimList(v *visit) error {
	search := review.Search{Status: cmp.Or(v.value("status"), string(domain.StatusApproved)), From: v.value("from"), To: v.value("to")}
	claims, err := s.Review.Claims(v.ctx, v.actor, search, v.page(), v.lang)
	if err != nil && !v.refused(err) {
		return err
	}
	return v.show("admin_claims", struct {
		domain.Page[review.Claim]
		Statuses []domain.Status
	}{claims, []domain.Status{domain.StatusApproved, domain.StatusPaid, domain.StatusRejected}})
}

func (s *server) remedyPage(v *visit) (err error) {
	var page struct {
		review.Claim
		Remedy   review.Remedy
		Obstacle string
		Vouchers domain.Page[*domain.OutboxEntry]
		Payments domain.Page[domain.Payment]
		Reason   string // typed in a form that may be gone
	}
	if page.Claim, err = s.Review.Claim(v.ctx, v.actor, v.id(), v.lang); err != nil {
		return err
	}
	if page.Remedy, err = s.Review.Remedy(v.ctx, v.actor, page.ID); err != nil {
		return err
	}
	if page.Vouchers, err = s.Accounting.Vouchers(v.ctx, v.actor, storage.VoucherFilter{ExpenseID: &page.ID}, domain.PageRequest{}); err != nil {
		return err
	}
	if page.Payments, err = s.Accounting.Payments(v.ctx, v.actor, storage.PaymentFilter{ExpenseID: &page.ID}, domain.PageRequest{}); err != nil {
		return err
	}
	if page.Remedy.Obstacle != nil {
		page.Obstacle = problem.Of(page.Remedy.Obstacle, v.lang).Detail
	}
	if v.posted() {
		page.Reason = v.value("reason")
	}
	v.overtaken("exported_approval_immutable", "valid_status_transition")
	return v.show("admin_claim", page)
}

func (s *server) remedyClaim(v *visit) error {
	if v.form.name != "correct" {
		claim, err := s.Review.Unlock(v.ctx, v.actor, v.id(), v.value("reason"), v.lang)
		if err != nil {
			return v.again(err, s.remedyPage)
		}
		return v.done("/claims/"+claim.ID.String(), v.t("remedy:unlocked"))
	}
	corrected, err := s.Accounting.Correct(v.ctx, v.actor, v.id(), accounting.CorrectionOrder{
		Version: domain.Number(v.value("version")), ReimbursementAmount: domain.Number(v.value("reimbursement_amount")), Reason: v.value("reason"),
	})
	if err != nil {
		return v.again(err, s.remedyPage)
	}
	return v.done("/admin/claims/"+v.id().String(), v.t("remedy:corrected", v.money(corrected.ReimbursementAmount), v.money(corrected.DifferenceNOK)))
}
