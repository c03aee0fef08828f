// Package accounting takes approved claims to the books exactly once, and records their payments and corrections.
//
// A voucher changes only while its claim's feed is held. That one lock orders sending against unlocks,
// file exports and other servers; no lock is held during a call to another system.
package accounting

import (
	"cmp"
	"context"
	"os"
	"sync"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service holds the use cases.
type Service struct {
	// Getenv reads a destination's secret, and After waits out a short rate limit.
	Getenv func(string) string
	After  func(time.Duration) <-chan time.Time

	store      *storage.Store
	forwarding sync.Map // the organizations that this process is forwarding for
}

// New gives the use cases on a store.
func New(store *storage.Store) *Service {
	return &Service{Getenv: os.Getenv, After: time.After, store: store}
}

// A Standing tells an admin how the organization's accounting goes.
type Standing struct {
	System string `json:"system" enum:"file,xledger,dynamics,webhook"`
	storage.OutboxFigures
}

// Standing gives the system in use, and counts what is not booked yet.
func (s *Service) Standing(ctx context.Context, by domain.Actor) (Standing, error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return Standing{}, err
	}
	destination, err := s.store.Destination(ctx, by.OrganizationID)
	if err != nil {
		return Standing{}, err
	}
	figures, err := s.store.OutboxFiguresOf(ctx, by.OrganizationID)
	return Standing{destination.System, figures}, err
}

// Resume ends the pause that a restore began, and reports whether there was one. It is for the operator.
func (s *Service) Resume(ctx context.Context) (bool, error) { return s.store.ResumeAccounting(ctx) }

var errPaused = domain.Refuse(domain.Conflicting, "accounting_paused", "")

func refuseWhilePaused(ctx context.Context, tx *storage.Tx) error {
	pause, err := tx.AccountingPause(ctx)
	if err != nil || pause.Active {
		return cmp.Or(err, errPaused)
	}
	return nil
}
