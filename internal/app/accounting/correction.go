package accounting

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A CorrectionOrder changes the reimbursed amount of a claim that is paid or exported.
type CorrectionOrder struct {
	Version             domain.Number `json:"version" doc:"The version of the claim that the admin saw."`
	ReimbursementAmount domain.Number `json:"reimbursement_amount" doc:"From 0.00 up to what was claimed."`
	Reason              string        `json:"reason" doc:"The claim's mentor can read it."`
}

func (order CorrectionOrder) read() (domain.Correction, error) {
	var r domain.Reader
	version, amount := r.Integer("version", order.Version), r.Money("reimbursement_amount", order.ReimbursementAmount)
	reason := r.Text("reason", order.Reason, domain.MaxTextChars, "notes_length_within_limit/correction")
	r.Require("version", version != nil)
	r.Require("reimbursement_amount", amount != nil)
	r.Require("reason", reason != nil)
	if r.Problems != nil {
		return domain.Correction{}, r.Err()
	}
	return domain.Correction{Version: *version, ReimbursementAmount: *amount, Reason: *reason}, nil
}

// A RecordedCorrection is the correction's ledger entry, and its effects.
type RecordedCorrection struct {
	domain.Decision
	Version                  int           `json:"version" doc:"The claim's, now."`
	DifferenceNOK            domain.Amount `json:"difference_nok"`
	SupplementsDifferenceNOK domain.Amount `json:"supplements_difference_nok" doc:"How much the claim's supplements changed with it."`
	VoucherKey               string        `json:"voucher_key" doc:"Of the voucher that books the difference."`
}

// Correct adds a correction to a claim's ledger, and queues a voucher for the difference. The claim's supplements are corrected in
// proportion. It returns domain.ErrNotFound, or the errors of domain.Expense.Correct.
func (s *Service) Correct(ctx context.Context, by domain.Actor, expenseID uuid.UUID, order CorrectionOrder) (recorded RecordedCorrection, err error) {
	db, err := s.store.For(by, operation.CorrectExpense)
	if err != nil {
		return recorded, err
	}
	refs, err := db.FindClaims(ctx, expenseID)
	if err != nil || len(refs) == 0 {
		return recorded, cmp.Or(err, domain.ErrNotFound)
	}
	correction, err := order.read()
	if err != nil {
		return recorded, err
	}
	err = db.Write(ctx, storage.Claimants(refs), func(tx *storage.Tx) error {
		claim, err := tx.Expense(ctx, refs[0].UserID, expenseID)
		if err != nil {
			return err
		}
		exported, err := tx.View().ExportBegun(ctx, claim)
		if err != nil {
			return err
		}
		supplements, err := tx.Supplements(ctx, refs)
		if err != nil {
			return err
		}
		event, difference, err := claim.Correct(correction, by, exported, tx.Now)
		if err != nil {
			return err
		}
		before := domain.NewAmount(correction.ReimbursementAmount.Sub(difference.Decimal))
		changes := claim.CorrectSupplements(supplements[claim.ID], before, correction, by, tx.Now)
		recorded = RecordedCorrection{*event.Decision, claim.Version, difference, sumDifferences(changes), claim.VoucherKey(claim.Approval.Corrections)}
		return tx.RecordAmountChanges(ctx, append(changes, claim.ChangeBy(difference, event)))
	})
	return recorded, err
}

func sumDifferences(changes []domain.AmountChange) (sum domain.Amount) {
	for _, change := range changes {
		sum = domain.NewAmount(sum.Add(change.DifferenceNOK.Decimal))
	}
	return sum
}
