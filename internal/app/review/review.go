// Package review holds the use cases of reading and deciding claims: lists, queues, history, decisions and unlocks.
package review

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service reads and decides claims.
type Service struct{ store *storage.Store }

// New makes the service.
func New(store *storage.Store) *Service { return &Service{store} }

// find gives an expense that the actor may see, even a deleted draft. It holds tenant_isolation.
func (s *Service) find(ctx context.Context, actor domain.Actor, permission domain.Permission, id uuid.UUID) (*domain.Expense, error) {
	if err := actor.Require(permission); err != nil {
		return nil, err
	}
	found, err := s.store.ExpensesByID(ctx, actor.OrganizationID, id)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 || !actor.Sees(found[0].UserID) {
		return nil, domain.ErrNotFound
	}
	return found[0], nil
}

// A step changes a claim while its mentor's feed is held. The actor has the role that they have by then.
type claimChange func(tx *storage.Tx, e *domain.Expense, actor domain.Actor) (*domain.ClaimEvent, error)

// change commits a step with its audit entry, and with what it means for the books, or not at all.
func (s *Service) changeClaim(ctx context.Context, actor domain.Actor, found *domain.Expense, apply claimChange) (e *domain.Expense, event *domain.ClaimEvent, err error) {
	if found.DeletedAt != nil {
		return nil, nil, domain.ErrNotFound
	}
	err = s.store.Write(ctx, actor.OrganizationID, []uuid.UUID{found.UserID}, func(tx *storage.Tx) error {
		member, err := tx.Member(ctx, actor.OrganizationID, actor.UserID)
		if err != nil {
			return err
		}
		if !member.IsActive {
			return domain.ErrUnauthenticated
		}
		if e, err = tx.Expense(ctx, found.UserID, found.ID); err != nil {
			return err
		}
		if event, err = apply(tx, e, member.Actor()); err != nil {
			return err
		}
		tx.Record(e, event)
		return tx.AlignVouchers(ctx, e)
	})
	return e, event, err
}
