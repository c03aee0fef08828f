// Package privacy has the use cases for a person's rights: a copy of their data, and its erasure.
//
// Each method returns domain.ErrForbidden if the actor's role lacks the operation's permission,
// and domain.ErrNotFound for a person whom the actor may not see.
package privacy

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// ErasureStatus returns what an erasure of the person would do, or what is still kept after one.
func (s *Service) ErasureStatus(ctx context.Context, by domain.Actor, userID uuid.UUID) (domain.ErasureStatus, error) {
	db, err := s.store.For(by, operation.GetErasure)
	if err != nil {
		return domain.ErasureStatus{}, err
	}
	return db.ErasureStatus(ctx, userID)
}

// Erase deactivates a person, and removes what bookkeeping law does not require. It returns what was removed and what is kept.
// It refuses with money_owed, claims_waiting or last_admin, and is safe to repeat.
func (s *Service) Erase(ctx context.Context, admin domain.Actor, userID uuid.UUID) (status domain.ErasureStatus, err error) {
	db, err := s.store.For(admin, operation.EraseUser)
	if err != nil {
		return status, err
	}
	err = db.WritePolicy(ctx, func(tx *storage.Tx) error {
		found, err := tx.View().ErasureStatus(ctx, userID)
		if err != nil {
			return err
		}
		if obstacles := found.Obstacles(); obstacles != nil {
			return &domain.Error{Kind: domain.Conflicting, Problems: obstacles}
		}
		if err := erase(ctx, tx, admin, userID); err != nil {
			return err
		}
		status, err = tx.View().ErasureStatus(ctx, userID)
		status.Drafts, status.Conflicts, status.Devices = found.Drafts, found.Conflicts, found.Devices
		return err
	})
	return status, err
}

func erase(ctx context.Context, tx *storage.Tx, admin domain.Actor, userID uuid.UUID) error {
	before, err := tx.View().Member(ctx, userID)
	if err != nil {
		return err
	}
	admins, err := tx.ActiveAdmins(ctx)
	if err != nil {
		return err
	}
	none := domain.Given("")
	after, err := before.Changed(domain.UserInput{IsActive: domain.Given(false), Email: none, MemberNumber: none, PostalAddress: none}, admins, tx.Now)
	if err != nil {
		return err
	}
	after.ChapterID = nil
	return tx.EraseMember(ctx, admin.UserID, before, after)
}
