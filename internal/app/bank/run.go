package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A RunOrder asks for a payment run.
type RunOrder struct {
	ExecutionDate string        `json:"execution_date" doc:"The day when the bank shall pay: today or later."`
	To            string        `json:"to,omitempty" doc:"Leave out claims from after this day."`
	TotalNOK      domain.Number `json:"total_nok,omitempty" doc:"The preview's total; the request fails if it is now anything else."`
}

const maxChangedClaims = 100

// A RunDetails is a run with its transfers.
type RunDetails struct {
	domain.PaymentRun
	Transfers     []*domain.Transfer     `json:"transfers"`
	LeftOut       []domain.LeftOut       `json:"left_out"`
	CheckFirst    bool                   `json:"check_first" doc:"It has claims that may have been paid in the time that a restore lost, so its file is withheld."`
	ChangedClaims []storage.ChangedClaim `json:"changed_claims" doc:"Up to 100 claims that were disputed or reduced after the run was made, in transfers that wait for the bank."`
}

// CreateRun reserves what is owed, as one transfer for each person. The run is empty if nobody can be paid.
// It fails with accounting_paused after a restore, with bank_account_missing if the organization has no account,
// and with payment_total_differs if the order's total is out of date.
func (s *Service) CreateRun(ctx context.Context, by domain.Actor, order RunOrder) (RunDetails, error) {
	db, err := s.store.For(by, operation.CreatePaymentRun)
	if err != nil {
		return RunDetails{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return RunDetails{}, err
	}
	run, total, err := order.read(catalog, catalog.Today(s.store.Now()))
	if err != nil {
		return RunDetails{}, err
	}
	payees, err := db.Payees(ctx, run.To)
	if err != nil {
		return RunDetails{}, err
	}
	feeds := []uuid.UUID{uuid.Nil}
	for _, payee := range payees {
		feeds = append(feeds, payee.UserID)
	}
	run.ID, run.Reference, run.CreatedByUserID = uuid.New(), newRunReference(run.ExecutionDate), by.UserID
	if err := db.Write(ctx, feeds, func(tx *storage.Tx) error { return reserve(ctx, tx, run, total) }); err != nil {
		return RunDetails{}, err
	}
	return readRun(ctx, db.View, run.ID)
}

func (order RunOrder) read(catalog *domain.Catalog, today domain.Day) (run domain.PaymentRun, total *domain.Amount, _ error) {
	var r domain.Reader
	executionDate := r.Day("execution_date", order.ExecutionDate, catalog.Zone)
	r.Require("execution_date", executionDate != nil)
	if executionDate != nil && *executionDate < today {
		r.Add("execution_date_in_past", "execution_date")
	}
	run.To, total = r.Day("to", order.To, catalog.Zone), r.Money("total_nok", order.TotalNOK)
	if r.Problems != nil {
		return run, nil, r.Err()
	}
	run.ExecutionDate = *executionDate
	return run, total, nil
}

func reserve(ctx context.Context, tx *storage.Tx, run domain.PaymentRun, total *domain.Amount) error {
	if err := tx.RefuseWhilePaused(ctx); err != nil {
		return err
	}
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return err
	}
	org := catalog.Organization
	if org.BankAccount == nil {
		return domain.Refuse(domain.Conflicting, "bank_account_missing", "")
	}
	run.CreatedAt, run.Payer = tx.Now, domain.Payer{
		PayerName: org.Name, BankAccount: *org.BankAccount,
		OrganizationNumber: *cmp.Or(org.OrganizationNumber, new("")), BankBIC: *cmp.Or(org.BankBIC, new("")),
	}
	payees, err := tx.Payees(ctx, run.To)
	if err != nil {
		return err
	}
	// Someone whose first claim became payable a moment ago waits for the next run.
	plan := planRun(slices.DeleteFunc(payees, func(p storage.Payee) bool { return !tx.HasLock(p.UserID) }))
	if total != nil && !total.Equal(plan.TotalNOK.Decimal) {
		return domain.Refuse(domain.Conflicting, "payment_total_differs/run", "", plan.TotalNOK.String(), total.String())
	}
	for _, t := range plan.Transfers {
		t.ID, t.RunID, t.Reference = uuid.New(), run.ID, transferReference(run.Reference, t.UserID)
	}
	if err := tx.AddPaymentRun(ctx, run, plan.Transfers, plan.LeftOut); err != nil {
		return err
	}
	return auditRun(ctx, tx, run.CreatedByUserID, "payment_run.created", run.ID)
}

// auditRun adds an entry with the run's figures as they are now.
func auditRun(ctx context.Context, tx *storage.Tx, actorID uuid.UUID, action string, runID uuid.UUID) error {
	run, err := tx.View().PaymentRun(ctx, runID)
	tx.AuditPolicy(&actorID, action, "payment_run", runID, nil, map[string]any{
		"reference": run.Reference, "execution_date": run.ExecutionDate, "claims": run.Claims, "total_nok": run.TotalNOK, "paid_nok": run.PaidNOK,
	})
	return err
}

// Run returns a run with its transfers, or domain.ErrNotFound.
func (s *Service) Run(ctx context.Context, by domain.Actor, id uuid.UUID) (RunDetails, error) {
	db, err := s.store.For(by, operation.GetPaymentRun)
	if err != nil {
		return RunDetails{}, err
	}
	return readRun(ctx, db.View, id)
}

func readRun(ctx context.Context, view storage.View, id uuid.UUID) (run RunDetails, err error) {
	run.PaymentRun, err = view.PaymentRun(ctx, id)
	if err != nil {
		return run, err
	}
	run.LeftOut, err = view.LeftOut(ctx, id)
	if err != nil {
		return run, err
	}
	run.CheckFirst, err = view.RunNeedsCheckFirst(ctx, id)
	if err != nil {
		return run, err
	}
	changed, err := view.ChangedClaims(ctx, id, maxChangedClaims)
	if err != nil {
		return run, err
	}
	run.ChangedClaims = append([]storage.ChangedClaim{}, changed...)
	run.Transfers, err = view.Transfers(ctx, id)
	if err != nil {
		return run, err
	}
	outdated, err := withOutdatedAccount(ctx, view, run.Transfers)
	for _, t := range outdated {
		t.Warnings = append(t.Warnings, accountOutdated)
	}
	maskAccounts(run.Transfers)
	return run, err
}

// withOutdatedAccount returns the open transfers whose payee has changed or removed the account since the run was made.
func withOutdatedAccount(ctx context.Context, view storage.View, transfers []*domain.Transfer) (outdated []*domain.Transfer, _ error) {
	accounts, err := view.BankAccounts(ctx)
	if err != nil {
		return nil, err
	}
	for _, t := range transfers {
		if number := accounts[t.UserID].AccountNumber; t.Open() && (number == nil || *number != t.AccountNumber) {
			outdated = append(outdated, t)
		}
	}
	return outdated, nil
}

// Runs lists the runs, the newest first.
func (s *Service) Runs(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.PaymentRun], error) {
	db, err := s.store.For(by, operation.ListPaymentRuns)
	if err != nil {
		return domain.Page[domain.PaymentRun]{}, err
	}
	return db.PaymentRuns(ctx, page)
}
