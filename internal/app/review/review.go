// Package review has the use cases that read and decide claims: lists, queues, history, decisions and unlocks.
package review

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service reads and decides claims. Each method returns domain.ErrForbidden if the actor's role lacks
// the operation's permission, and domain.ErrNotFound for a claim that the actor may not see.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store} }

// find starts an operation on one expense, which may be a deleted draft.
func (s *Service) find(ctx context.Context, actor domain.Actor, needs domain.Permission, id uuid.UUID) (*storage.Guard, *domain.Expense, error) {
	db, err := s.store.For(actor, needs)
	if err != nil {
		return nil, nil, err
	}
	e, err := db.Expense(ctx, id)
	return db, e, err
}

// A claimChange changes a claim while its mentor's feed is locked, and returns the event for the audit trail.
type claimChange func(tx *storage.Tx, e *domain.Expense) (*domain.ClaimEvent, error)

// changeClaim loads the claim again under the lock, and commits the change together with its audit entry and its voucher.
func changeClaim(ctx context.Context, db *storage.Guard, found *domain.Expense, apply claimChange) (e *domain.Expense, event *domain.ClaimEvent, err error) {
	if found.DeletedAt != nil {
		return nil, nil, domain.ErrNotFound
	}
	err = db.Write(ctx, []uuid.UUID{found.UserID}, func(tx *storage.Tx) (err error) {
		e, err = tx.Expense(ctx, found.UserID, found.ID)
		if err != nil {
			return err
		}
		event, err = apply(tx, e)
		if err != nil {
			return err
		}
		tx.Record(e, event)
		return tx.AlignVouchers(ctx, e)
	})
	return e, event, err
}
