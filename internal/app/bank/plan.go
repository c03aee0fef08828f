package bank

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// One transaction reserves a whole run, and one reply lists its transfers.
const maxClaimsPerRun, maxTransfersPerRun = 200_000, 10_000

// Why a run leaves claims out.
const (
	noBankAccount = "no_bank_account"
	owesMoney     = "owes_money"
	CheckFirst    = "check_first"
	disputed      = "disputed"
	inDoubt       = "in_doubt"
	runFull       = "run_full"
)

// The warnings about a transfer.
const (
	NewAccount      = "new_account"
	accountChanged  = "account_changed"
	sharedAccount   = "shared_account"
	wasRejected     = "was_rejected"
	accountOutdated = "account_outdated"
)

// A RunPlan is what a payment run would pay now, and whom it would leave out.
type RunPlan struct {
	TotalNOK  domain.Amount      `json:"total_nok"`
	Claims    int                `json:"claims"`
	Transfers []*domain.Transfer `json:"transfers" doc:"They have no reference yet."`
	LeftOut   []domain.LeftOut   `json:"left_out"`
}

// Plan says what a run with the last day would pay, and changes nothing. An empty day selects all claims.
func (s *Service) Plan(ctx context.Context, by domain.Actor, to string) (RunPlan, error) {
	db, err := s.store.For(by, operation.PreviewPaymentRun)
	if err != nil {
		return RunPlan{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return RunPlan{}, err
	}
	var r domain.Reader
	lastDay := r.Day("to", to, catalog.Zone)
	if r.Problems != nil {
		return RunPlan{}, r.Err()
	}
	payees, err := db.Payees(ctx, lastDay)
	plan := planRun(payees)
	maskAccounts(plan.Transfers)
	return plan, err
}

func planRun(payees []storage.Payee) RunPlan {
	plan := RunPlan{Transfers: []*domain.Transfer{}, LeftOut: []domain.LeftOut{}}
	for _, p := range payees {
		leaveOut := func(reason string, claims int, amount domain.Amount) {
			if claims > 0 {
				plan.LeftOut = append(plan.LeftOut, domain.LeftOut{UserID: p.UserID, UserName: p.UserName, Reason: reason, Claims: claims, AmountNOK: amount})
			}
		}
		leaveOut(CheckFirst, p.CheckFirstClaims, p.CheckFirstNOK)
		leaveOut(disputed, p.DisputedClaims, p.DisputedNOK)
		leaveOut(inDoubt, p.InDoubtClaims, p.InDoubtNOK)
		switch {
		case !p.AmountNOK.IsPositive():
			leaveOut(owesMoney, p.Claims, p.AmountNOK)
		case p.AccountNumber == nil:
			leaveOut(noBankAccount, p.Claims, p.AmountNOK)
		case len(plan.Transfers) == maxTransfersPerRun || plan.Claims > 0 && plan.Claims+p.Claims > maxClaimsPerRun:
			leaveOut(runFull, p.Claims, p.AmountNOK)
		default:
			plan.Claims, plan.TotalNOK = plan.Claims+p.Claims, domain.NewAmount(plan.TotalNOK.Add(p.AmountNOK.Decimal))
			plan.Transfers = append(plan.Transfers, &domain.Transfer{
				Position: len(plan.Transfers) + 1, UserID: p.UserID, UserName: p.UserName, AccountNumber: *p.AccountNumber,
				AmountNOK: p.AmountNOK, Claims: p.Claims, Warnings: transferWarnings(p), Status: domain.TransferReserved,
			})
		}
	}
	return plan
}

func transferWarnings(p storage.Payee) []string {
	warnings := []string{}
	switch {
	case p.AccountUsed:
	case p.AccountReplaced:
		warnings = append(warnings, accountChanged)
	default:
		warnings = append(warnings, NewAccount)
	}
	if p.AccountShared {
		warnings = append(warnings, sharedAccount)
	}
	if p.WasRejected {
		warnings = append(warnings, wasRejected)
	}
	return warnings
}

// maskAccounts is for every reply but the file, since replies are stored for repeats and shown to auditors.
func maskAccounts(transfers []*domain.Transfer) {
	for _, t := range transfers {
		t.AccountNumber = t.AccountNumber.Masked()
	}
}
