package accounting

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const maxClaimsPerPayment = 5000

// A PaymentOrder says that claims have been paid.
type PaymentOrder struct {
	ExpenseIDs        []string      `json:"expense_ids"`
	Reference         string        `json:"reference" doc:"What the bank statement calls the payment."`
	TotalNOK          domain.Number `json:"total_nok,omitempty" doc:"What the bank was told; the request fails if the claims come to anything else."`
	SettleDifferences bool          `json:"settle_differences,omitempty" doc:"Also record the differences that corrections have left on paid claims. This needs a new reference."`
}

// A Remittance is the payments that one order recorded.
type Remittance struct {
	Reference string           `json:"reference"`
	TotalNOK  domain.Amount    `json:"total_nok"`
	Payments  []domain.Payment `json:"payments"`
	// Created is false when all of it had been recorded before.
	Created bool `json:"-"`
}

// Pay records all the claims as paid, or none. Repeating an order changes nothing. It returns the errors of domain.Expense.Pay,
// payment_total_differs if the total is not the order's, and accounting_paused after a restore.
func (s *Service) Pay(ctx context.Context, by domain.Actor, order PaymentOrder) (paid Remittance, err error) {
	db, err := s.store.For(by, operation.CreatePayment)
	if err != nil {
		return paid, err
	}
	if len(order.ExpenseIDs) > maxClaimsPerPayment {
		return paid, domain.Refuse(domain.TooLarge, "too_many_claims", "expense_ids", strconv.Itoa(maxClaimsPerPayment))
	}
	var r domain.Reader
	ids, reference, total := readIDs(&r, order.ExpenseIDs), r.Name("reference", order.Reference), r.Money("total_nok", order.TotalNOK)
	if r.Problems != nil {
		return paid, r.Err()
	}
	refs, err := db.FindClaims(ctx, ids...)
	if err != nil {
		return paid, err
	}
	err = db.Write(ctx, storage.Claimants(refs), func(tx *storage.Tx) error {
		paid = Remittance{Reference: reference}
		if err := paid.record(ctx, tx, by, ids, refs, order.SettleDifferences); err != nil {
			return err
		}
		if total != nil && !total.Equal(paid.TotalNOK.Decimal) {
			return domain.Refuse(domain.Invalid, "payment_total_differs", "total_nok", paid.TotalNOK.String(), total.String())
		}
		return nil
	})
	return paid, err
}

// readIDs reads the IDs, and ignores repeats.
func readIDs(r *domain.Reader, texts []string) (ids []uuid.UUID) {
	seen := map[uuid.UUID]bool{}
	for _, text := range texts {
		id := r.ID("expense_ids", text)
		if id == nil {
			ids = nil
			break
		}
		if !seen[*id] {
			seen[*id], ids = true, append(ids, *id)
		}
	}
	r.Require("expense_ids", ids != nil)
	return ids
}

func (paid *Remittance) record(ctx context.Context, tx *storage.Tx, by domain.Actor, ids []uuid.UUID, refs []storage.ClaimRef, settleDifferences bool) error {
	if err := refuseWhilePaused(ctx, tx); err != nil {
		return err
	}
	claims, err := claimsByID(ctx, tx, refs)
	if err != nil {
		return err
	}
	earlier, err := tx.PaymentsOf(ctx, refs)
	if err != nil {
		return err
	}
	var added []domain.Payment
	for _, id := range ids {
		claim := claims[id]
		if claim == nil {
			return domain.Refuse(domain.NotFound, "not_found/payment", "expense_ids", id.String())
		}
		payment, event, err := claim.Pay(paid.Reference, earlier[id], settleDifferences, by, tx.Now)
		if err != nil {
			return err
		}
		if event != nil {
			tx.Record(claim, event)
			added = append(added, payment)
		}
		paid.Payments, paid.TotalNOK = append(paid.Payments, payment), domain.NewAmount(paid.TotalNOK.Add(payment.AmountNOK.Decimal))
	}
	paid.Created = added != nil
	return tx.AddPayments(ctx, added)
}

// Payments lists the recorded payments, the newest first.
func (s *Service) Payments(ctx context.Context, by domain.Actor, only storage.PaymentFilter, page domain.PageRequest) (domain.Page[domain.Payment], error) {
	db, err := s.store.For(by, operation.ListPayments)
	if err != nil {
		return domain.Page[domain.Payment]{}, err
	}
	only.Reference = domain.CleanText(only.Reference)
	return db.Payments(ctx, only, page)
}

// Payables lists the claims on which money is owed, grouped by member.
func (s *Service) Payables(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.Payable], error) {
	db, err := s.store.For(by, operation.ListPayables)
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	return db.Payables(ctx, page)
}
