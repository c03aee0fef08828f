package accounting

import (
	"context"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const maxProblemsShown = 4

// Standing is the organization's accounting system, and the vouchers that are not booked there yet.
type Standing struct {
	System string `json:"system" enum:"file,xledger,dynamics,webhook"`
	storage.OutboxFigures
	Problems      []storage.VoucherProblem `json:"problems" doc:"The most common reasons why vouchers have failed or were postponed; at most four."`
	SecretRefused bool                     `json:"secret_refused" doc:"One of the problems is that the system refuses our secret, or that the server has none."`
}

// Standing returns the system in use, the number of vouchers that are not booked yet, and why.
func (s *Service) Standing(ctx context.Context, by domain.Actor) (Standing, error) {
	db, err := s.store.For(by, operation.GetAccounting)
	if err != nil {
		return Standing{}, err
	}
	destination, err := db.Destination(ctx)
	if err != nil {
		return Standing{}, err
	}
	figures, err := db.OutboxFigures(ctx)
	if err != nil {
		return Standing{}, err
	}
	problems, err := db.VoucherProblems(ctx, maxProblemsShown)
	status := Standing{System: destination.System, OutboxFigures: figures, Problems: append([]storage.VoucherProblem{}, problems...)}
	for _, problem := range problems {
		status.SecretRefused = status.SecretRefused || strings.Contains(problem.Reason, books.SecretProblem)
	}
	return status, err
}

// TryNow makes every postponed voucher due at once, and queues every failed one again. It returns their number.
// The next run of the forward job sends them. A voucher in doubt is still looked up first.
func (s *Service) TryNow(ctx context.Context, by domain.Actor) (int, error) {
	db, err := s.store.For(by, operation.TryVouchersNow)
	if err != nil {
		return 0, err
	}
	var postponed int
	err = db.WritePolicy(ctx, func(tx *storage.Tx) (err error) {
		postponed, err = tx.EndPostponements(ctx)
		return err
	})
	if err != nil {
		return 0, err
	}
	failed, err := s.RetryAll(ctx, by, VoucherRetry{})
	return postponed + failed, err
}
