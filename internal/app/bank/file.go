package bank

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/iso20022"
	"github.com/utlegg/utlegg/storage"
)

// A File is a run's pain.001.
type File struct {
	Name    string
	Content []byte
}

// RunFile returns a run's payment file, which is the same every time. Before that, it stores that the bank may have the file.
//
// It refuses a file that could pay a claim twice: with run_has_no_file if the run is empty, cancelled, in doubt or wholly rejected,
// and after a restore with accounting_paused, and then with check_first until an admin has confirmed that its claims are unpaid.
// It fails with run_has_disputed_claim until the dispute is decided. It refuses the first download if the file is out of date:
// with run_account_changed or run_claim_reduced.
func (s *Service) RunFile(ctx context.Context, by domain.Actor, id uuid.UUID) (file File, err error) {
	db, err := s.store.For(by, operation.GetPaymentRunFile)
	if err != nil {
		return file, err
	}
	err = withRun(ctx, db, id, func(tx *storage.Tx, run domain.PaymentRun, transfers []*domain.Transfer) error {
		if err := checkDownload(ctx, tx, run, transfers); err != nil {
			return err
		}
		file.Name = run.Reference + ".xml"
		if file.Content, err = paymentFile(run, transfers).Bytes(); err != nil || run.DownloadedAt != nil {
			return err
		}
		run.DownloadedAt = &tx.Now
		if err := tx.UpdatePaymentRun(ctx, run); err != nil {
			return err
		}
		return auditRun(ctx, tx, by.UserID, "payment_run.downloaded", id)
	})
	return file, err
}

func checkDownload(ctx context.Context, tx *storage.Tx, run domain.PaymentRun, transfers []*domain.Transfer) error {
	if run.CancelledAt != nil || run.Rejected == run.People || slices.ContainsFunc(transfers, isStopped) {
		return domain.Refuse(domain.Conflicting, "run_has_no_file", "")
	}
	if err := tx.RefuseWhilePaused(ctx); err != nil {
		return err
	}
	needsCheck, err := tx.View().RunNeedsCheckFirst(ctx, run.ID)
	if err != nil {
		return err
	}
	changed, err := tx.View().ChangedClaims(ctx, run.ID, 1)
	switch {
	case err != nil:
		return err
	case needsCheck:
		return domain.Refuse(domain.Conflicting, "check_first", "")
	case len(changed) > 0 && changed[0].Disputed:
		return domain.Refuse(domain.Conflicting, "run_has_disputed_claim", "", changed[0].ExpenseID.String())
	case run.DownloadedAt != nil:
		return nil
	case len(changed) > 0:
		return domain.Refuse(domain.Conflicting, "run_claim_reduced", "", changed[0].ExpenseID.String())
	}
	return refuseChangedAccounts(ctx, tx, run, transfers)
}

func refuseChangedAccounts(ctx context.Context, tx *storage.Tx, run domain.PaymentRun, transfers []*domain.Transfer) error {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return err
	}
	if org := catalog.Organization; org.BankAccount == nil || *org.BankAccount != run.BankAccount {
		return domain.Refuse(domain.Conflicting, "run_account_changed", "", org.Name)
	}
	outdated, err := withOutdatedAccount(ctx, tx.View(), transfers)
	if len(outdated) > 0 {
		return domain.Refuse(domain.Conflicting, "run_account_changed", "", outdated[0].UserName)
	}
	return err
}

// paymentFile must keep giving the same bytes for a run that exists.
func paymentFile(run domain.PaymentRun, transfers []*domain.Transfer) iso20022.PaymentFile {
	file := iso20022.PaymentFile{
		MessageID: run.Reference, CreatedAt: run.CreatedAt, ExecutionDate: string(run.ExecutionDate),
		PayerName: run.PayerName, PayerAccount: string(run.BankAccount), OrganizationNumber: run.OrganizationNumber, BIC: run.BankBIC,
	}
	for _, t := range transfers {
		file.Transfers = append(file.Transfers, iso20022.Transfer{
			EndToEndID: t.Reference, Name: t.UserName, Account: string(t.AccountNumber), Amount: t.AmountNOK.Decimal,
			Message: "Refusjon av utlegg " + run.Reference,
		})
	}
	return file
}
