package bank

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// withRun calls fn in a transaction in which nobody else can change any of the organization's runs.
func withRun(ctx context.Context, db *storage.Guard, id uuid.UUID, fn func(*storage.Tx, domain.PaymentRun, []*domain.Transfer) error) error {
	return db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		run, err := tx.View().PaymentRun(ctx, id)
		if err != nil {
			return err
		}
		transfers, err := tx.View().Transfers(ctx, id)
		if err != nil {
			return err
		}
		return fn(tx, run, transfers)
	})
}

func openTransfers(transfers []*domain.Transfer) []*domain.Transfer {
	return slices.DeleteFunc(transfers, func(t *domain.Transfer) bool { return !t.Open() })
}

func isInDoubt(t *domain.Transfer) bool { return t.Status == domain.TransferInDoubt }

// isStopped reports whether the transfer is in doubt, or has been freed by an admin.
func isStopped(t *domain.Transfer) bool { return isInDoubt(t) || t.Status == domain.TransferCancelled }

// A RunConfirmation says that the bank has paid a run.
type RunConfirmation struct {
	PaidOn       string `json:"paid_on" doc:"The date on the bank statement."`
	WithRejected bool   `json:"with_rejected,omitempty" doc:"Also record the transfers that the bank has both accepted and rejected."`
}

// ConfirmRun records the run's open transfers as paid, for a bank that sends no reports. A repeat changes nothing.
// It fails with run_closed if the run has nothing that is open or paid, and with accounting_paused after a restore.
func (s *Service) ConfirmRun(ctx context.Context, by domain.Actor, id uuid.UUID, confirmation RunConfirmation) (RunDetails, error) {
	db, err := s.store.For(by, operation.ConfirmPaymentRun)
	if err != nil {
		return RunDetails{}, err
	}
	err = withRun(ctx, db, id, func(tx *storage.Tx, run domain.PaymentRun, transfers []*domain.Transfer) error {
		paidOn, err := confirmation.read(ctx, tx, run)
		if err != nil {
			return err
		}
		if err := tx.RefuseWhilePaused(ctx); err != nil {
			return err
		}
		open := openTransfers(transfers)
		hasOpen := len(open) > 0
		if run.CancelledAt == nil && !confirmation.WithRejected {
			open = slices.DeleteFunc(open, isInDoubt)
		}
		switch {
		case len(open) == 0 && run.PaidClaims == 0 && hasOpen:
			return domain.Refuse(domain.Conflicting, "run_closed/rejected", "with_rejected")
		case len(open) == 0 && run.PaidClaims == 0:
			return domain.Refuse(domain.Conflicting, "run_closed/confirmation", "")
		case len(open) == 0:
			return nil
		}
		for _, t := range open {
			t.MarkPaid(paidOn, by.UserID)
		}
		if err := tx.UpdateTransfers(ctx, open); err != nil {
			return err
		}
		if _, err := tx.QueuePayments(ctx, open); err != nil {
			return err
		}
		return auditRun(ctx, tx, by.UserID, "payment_run.confirmed", id)
	})
	if err != nil {
		return RunDetails{}, err
	}
	if _, err := recordPayments(ctx, db.View, db.Write, batchesPerRequest); err != nil {
		return RunDetails{}, err
	}
	return readRun(ctx, db.View, id)
}

// read accepts a day up to the run's own, since a bank may confirm an order before it pays it.
func (c RunConfirmation) read(ctx context.Context, tx *storage.Tx, run domain.PaymentRun) (domain.Day, error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return "", err
	}
	var r domain.Reader
	paidOn := r.Day("paid_on", c.PaidOn, catalog.Zone)
	r.Require("paid_on", paidOn != nil)
	if paidOn == nil {
		return "", r.Err()
	}
	if *paidOn > max(catalog.Today(tx.Now), run.ExecutionDate) {
		r.Add("paid_on_in_future", "paid_on")
	}
	return *paidOn, r.Err()
}

// CancelRun frees the claims of the run's open transfers. If the bank may have the file, they are instead in doubt until ReleaseRun,
// ConfirmRun or a bank report says what came of them. A repeat changes nothing. It fails with run_closed if the run is paid or rejected.
func (s *Service) CancelRun(ctx context.Context, by domain.Actor, id uuid.UUID) (RunDetails, error) {
	db, err := s.store.For(by, operation.CancelPaymentRun)
	if err != nil {
		return RunDetails{}, err
	}
	if err := db.Write(ctx, organizationFeed, func(tx *storage.Tx) error { return cancelRun(ctx, tx, by, id) }); err != nil {
		return RunDetails{}, err
	}
	return readRun(ctx, db.View, id)
}

func cancelRun(ctx context.Context, tx *storage.Tx, by domain.Actor, id uuid.UUID) error {
	run, err := tx.View().PaymentRun(ctx, id)
	if err != nil || run.CancelledAt != nil || run.Status == domain.RunEmpty {
		return err
	}
	transfers, err := tx.View().Transfers(ctx, id)
	if err != nil {
		return err
	}
	open := openTransfers(transfers)
	if len(open) == 0 {
		return domain.Refuse(domain.Conflicting, "run_closed", "")
	}
	precedesRestore, err := tx.View().RunPrecedesRestore(ctx, id)
	if err != nil {
		return err
	}
	status := domain.TransferCancelled
	if run.DownloadedAt != nil || precedesRestore {
		status = domain.TransferInDoubt
	}
	run.CancelledAt = &tx.Now
	if err := tx.UpdatePaymentRun(ctx, run); err != nil {
		return err
	}
	if err := setStatus(ctx, tx, open, status); err != nil {
		return err
	}
	return auditRun(ctx, tx, by.UserID, "payment_run.cancelled", id)
}

func setStatus(ctx context.Context, tx *storage.Tx, transfers []*domain.Transfer, status domain.TransferStatus) error {
	for _, t := range transfers {
		t.Status = status
	}
	return tx.UpdateTransfers(ctx, transfers)
}

// InDoubt returns the transfers that the bank may or may not pay.
func InDoubt(transfers []*domain.Transfer) []*domain.Transfer {
	return slices.DeleteFunc(slices.Clone(transfers), func(t *domain.Transfer) bool { return !isInDoubt(t) })
}

// A RunRelease says that the bank has not paid a run's transfers in doubt, and will not.
type RunRelease struct {
	Transfers domain.Number `json:"transfers,omitempty" doc:"How many transfers in doubt the admin has checked; the request fails if there is now another number."`
}

// ReleaseRun frees the claims of the transfers that are in doubt, when an admin has made sure that the bank has not paid them and will not.
// A repeat changes nothing. It fails with run_not_cancelled if none has been in doubt, with run_changed,
// and with accounting_paused after a restore.
func (s *Service) ReleaseRun(ctx context.Context, by domain.Actor, id uuid.UUID, release RunRelease) (RunDetails, error) {
	db, err := s.store.For(by, operation.ReleasePaymentRun)
	if err != nil {
		return RunDetails{}, err
	}
	var r domain.Reader
	checked := r.Integer("transfers", release.Transfers)
	if r.Problems != nil {
		return RunDetails{}, r.Err()
	}
	err = withRun(ctx, db, id, func(tx *storage.Tx, run domain.PaymentRun, transfers []*domain.Transfer) error {
		if run.CancelledAt == nil && !slices.ContainsFunc(transfers, isStopped) {
			return domain.Refuse(domain.Conflicting, "run_not_cancelled", "")
		}
		doubtful := InDoubt(transfers)
		if err := tx.RefuseWhilePaused(ctx); err != nil || len(doubtful) == 0 {
			return err
		}
		if checked != nil && *checked != len(doubtful) {
			return domain.Refuse(domain.Conflicting, "run_changed", "")
		}
		if err := setStatus(ctx, tx, doubtful, domain.TransferCancelled); err != nil {
			return err
		}
		return auditRun(ctx, tx, by.UserID, "payment_run.released", id)
	})
	if err != nil {
		return RunDetails{}, err
	}
	return readRun(ctx, db.View, id)
}
