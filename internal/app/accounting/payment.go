package accounting

import (
	"cmp"
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const maxClaimsPerPayment = 5000

// A PaymentOrder says that claims have been paid without a payment run.
type PaymentOrder struct {
	ExpenseIDs        []string      `json:"expense_ids"`
	Reference         string        `json:"reference" doc:"What the bank statement calls the payment."`
	PaidOn            string        `json:"paid_on,omitempty" doc:"The date on the bank statement; today by default."`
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
// claim_reserved for a claim in a payment run, claim_disputed, payment_total_differs if the total is not the order's,
// and accounting_paused after a restore.
func (s *Service) Pay(ctx context.Context, by domain.Actor, order PaymentOrder) (Remittance, error) {
	db, err := s.store.For(by, operation.CreatePayment)
	if err != nil {
		return Remittance{}, err
	}
	ids, err := ReadClaimIDs(order.ExpenseIDs)
	if err != nil {
		return Remittance{}, err
	}
	var r domain.Reader
	entry := paymentEntry{ids: ids, reference: r.Name("reference", order.Reference), paidOn: order.PaidOn, total: r.Money("total_nok", order.TotalNOK)}
	if r.Problems != nil {
		return Remittance{}, r.Err()
	}
	entry.apply = func(tx *storage.Tx, claim *domain.Expense, earlier []domain.Payment) (domain.Payment, *domain.ClaimEvent, error) {
		return claim.Pay(entry.reference, earlier, order.SettleDifferences, by, tx.Now)
	}
	return entry.write(ctx, db)
}

// A ReversalOrder undoes payments that bounced or were recorded by mistake.
type ReversalOrder struct {
	Reference  string   `json:"reference" doc:"The reference of the payments to undo."`
	ExpenseIDs []string `json:"expense_ids,omitempty"`
	UserID     string   `json:"user_id,omitempty" doc:"Instead of expense_ids: all of this person's payments with the reference."`
	Reason     string   `json:"reason" doc:"The claims' mentor can read it."`
	PaidOn     string   `json:"paid_on,omitempty" doc:"When the money came back. By default each reversal gets its payment's day, so that the two cancel out in that year's figures."`
}

// Reverse records the opposite of each claim's payment, so that the money is owed again. It does so for all the claims or none,
// and repeating an order changes nothing. It fails with nothing_to_reverse, claim_reserved and accounting_paused.
func (s *Service) Reverse(ctx context.Context, by domain.Actor, order ReversalOrder) (Remittance, error) {
	db, err := s.store.For(by, operation.ReversePayments)
	if err != nil {
		return Remittance{}, err
	}
	var r domain.Reader
	entry := paymentEntry{reference: r.Name("reference", order.Reference), paidOn: order.PaidOn}
	userID, reason := r.ID("user_id", order.UserID), r.Text("reason", order.Reason, domain.MaxTextChars, "text_too_long")
	r.Require("reason", reason != nil)
	if r.Problems != nil {
		return Remittance{}, r.Err()
	}
	if userID == nil || order.ExpenseIDs != nil {
		entry.ids, err = ReadClaimIDs(order.ExpenseIDs)
	} else {
		entry.ids, err = claimsPaidUnder(ctx, db, entry.reference, *userID)
	}
	if err != nil {
		return Remittance{}, err
	}
	entry.apply = func(tx *storage.Tx, claim *domain.Expense, earlier []domain.Payment) (domain.Payment, *domain.ClaimEvent, error) {
		return claim.ReversePayment(entry.reference, *reason, earlier, by, tx.Now)
	}
	return entry.write(ctx, db)
}

func claimsPaidUnder(ctx context.Context, db *storage.Guard, reference string, userID uuid.UUID) ([]uuid.UUID, error) {
	if _, err := db.Member(ctx, userID); err != nil {
		return nil, err
	}
	ids, err := db.ClaimsPaidUnder(ctx, reference, userID, maxClaimsPerPayment+1)
	switch {
	case err != nil:
		return nil, err
	case len(ids) > maxClaimsPerPayment:
		return nil, errTooManyClaims
	case len(ids) == 0:
		return nil, domain.Refuse(domain.Conflicting, "nothing_to_reverse/person", "", reference)
	}
	return ids, nil
}

var errTooManyClaims = domain.Refuse(domain.TooLarge, "too_many_claims", "expense_ids", strconv.Itoa(maxClaimsPerPayment))

// ReadClaimIDs reads a request's expense_ids, and ignores repeats. There must be from 1 to 5,000.
func ReadClaimIDs(texts []string) (ids []uuid.UUID, _ error) {
	if len(texts) > maxClaimsPerPayment {
		return nil, errTooManyClaims
	}
	var r domain.Reader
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
	return ids, r.Err()
}

// A paymentEntry is a payment or a reversal that an admin enters by hand, for some claims.
type paymentEntry struct {
	ids       []uuid.UUID
	reference string
	paidOn    string         // as it was typed
	total     *domain.Amount // what the payments must add up to, if that was given
	// apply changes one claim. It returns no event for a repeat.
	apply func(tx *storage.Tx, claim *domain.Expense, earlier []domain.Payment) (domain.Payment, *domain.ClaimEvent, error)
}

func (entry paymentEntry) write(ctx context.Context, db *storage.Guard) (paid Remittance, err error) {
	refs, err := db.FindClaims(ctx, entry.ids...)
	if err != nil {
		return paid, err
	}
	err = db.Write(ctx, storage.Claimants(refs), func(tx *storage.Tx) error {
		paid, err = entry.record(ctx, tx, refs)
		if err != nil {
			return err
		}
		if entry.total != nil && !entry.total.Equal(paid.TotalNOK.Decimal) {
			return domain.Refuse(domain.Invalid, "payment_total_differs", "total_nok", paid.TotalNOK.String(), entry.total.String())
		}
		return nil
	})
	return paid, err
}

// days returns the day that was typed, or "" if none was, and today.
func (entry paymentEntry) days(ctx context.Context, tx *storage.Tx) (typed, today domain.Day, _ error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return "", "", err
	}
	var r domain.Reader
	if day := r.Day("paid_on", entry.paidOn, catalog.Zone); day != nil {
		typed = *day
	}
	today = catalog.Today(tx.Now)
	if typed > today {
		r.Add("paid_on_in_future", "paid_on")
	}
	return typed, today, r.Err()
}

func (entry paymentEntry) record(ctx context.Context, tx *storage.Tx, refs []storage.ClaimRef) (Remittance, error) {
	paid := Remittance{Reference: entry.reference}
	typedDay, today, err := entry.days(ctx, tx)
	if err != nil {
		return paid, err
	}
	if err := tx.RefuseWhilePaused(ctx); err != nil {
		return paid, err
	}
	claims, err := tx.ClaimsByID(ctx, refs)
	if err != nil {
		return paid, err
	}
	earlier, err := tx.PaymentsOf(ctx, refs)
	if err != nil {
		return paid, err
	}
	var added []domain.Payment
	var changedIDs, paidIDs []uuid.UUID
	for _, id := range entry.ids {
		claim := claims[id]
		if claim == nil {
			return paid, domain.Refuse(domain.NotFound, "not_found/payment", "expense_ids", id.String())
		}
		payment, event, err := entry.apply(tx, claim, earlier[id])
		if err != nil {
			return paid, err
		}
		if event != nil {
			payment.PaidOn = cmp.Or(typedDay, payment.PaidOn, today)
			tx.Record(claim, event)
			added, changedIDs = append(added, payment), append(changedIDs, id)
			if payment.Reverses == nil {
				paidIDs = append(paidIDs, id)
			}
		}
		paid.Payments, paid.TotalNOK = append(paid.Payments, payment), domain.NewAmount(paid.TotalNOK.Add(payment.AmountNOK.Decimal))
	}
	if err := tx.View().RefuseReserved(ctx, changedIDs...); err != nil {
		return paid, err
	}
	if err := tx.View().RefuseDisputed(ctx, paidIDs); err != nil {
		return paid, err
	}
	paid.Created = added != nil
	return paid, tx.AddPayments(ctx, added)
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

// PaymentTotals lists the sums of the payments by day and reference, the latest day first.
func (s *Service) PaymentTotals(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[storage.PaymentTotal], error) {
	db, err := s.store.For(by, operation.ListPaymentTotals)
	if err != nil {
		return domain.Page[storage.PaymentTotal]{}, err
	}
	return db.PaymentTotals(ctx, page)
}

// Payables lists the claims on which money is owed and that neither a run nor a dispute keeps back, grouped by member.
// A userID that is not nil selects one member.
func (s *Service) Payables(ctx context.Context, by domain.Actor, userID *uuid.UUID, page domain.PageRequest) (domain.Page[domain.Payable], error) {
	db, err := s.store.For(by, operation.ListPayables)
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	return db.Payables(ctx, userID, page)
}

// Disputes lists the claims that their mentors have disputed after the final approval, until a person has decided that.
func (s *Service) Disputes(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[storage.Dispute], error) {
	db, err := s.store.For(by, operation.ListDisputes)
	if err != nil {
		return domain.Page[storage.Dispute]{}, err
	}
	return db.Disputes(ctx, page)
}
