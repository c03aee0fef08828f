package sync

import (
	"cmp"
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Sign stores the caller's declaration, and submits the claims that waited for one. A signature never changes: if the caller
// has used the ID before, Sign returns the stored declaration and created is false.
func (s *Service) Sign(ctx context.Context, actor domain.Actor, id uuid.UUID, signature domain.Signature) (signed domain.Declaration, created bool, err error) {
	db, err := s.store.For(actor, operation.SignDeclaration)
	if err != nil {
		return signed, false, err
	}
	err = db.Write(ctx, []uuid.UUID{actor.UserID}, func(tx *storage.Tx) error {
		signed, err = tx.View().Declaration(ctx, actor.UserID, id)
		created = errors.Is(err, domain.ErrNotFound)
		if !created {
			return err
		}
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return err
		}
		signed, err = domain.Sign(id, actor, signature, catalog.Zone, tx.Now)
		if err != nil {
			return err
		}
		if err := tx.AddDeclaration(ctx, signed); err != nil {
			return err
		}
		signed, err = tx.View().Declaration(ctx, actor.UserID, id) // adds the member's name
		if err != nil {
			return err
		}
		auditDeclaration(tx, actor, "declaration.signed", signed)
		waiting, err := tx.WaitingExpenses(ctx, actor.UserID)
		if err != nil {
			return err
		}
		return resumeWaitingClaims(ctx, tx, actor, "declaration.arrived", waiting)
	})
	return signed, created && err == nil, err
}

// RevokeDeclaration ends a member's declaration, so that no later submission can use it. Only an admin may call it.
// Revoking it again changes nothing. It returns domain.ErrNotFound if the member has no declaration with the ID.
func (s *Service) RevokeDeclaration(ctx context.Context, actor domain.Actor, userID, id uuid.UUID, reason string) (d domain.Declaration, err error) {
	db, err := s.store.For(actor, operation.RevokeDeclaration)
	if err != nil {
		return d, err
	}
	err = db.Write(ctx, []uuid.UUID{userID}, func(tx *storage.Tx) error {
		d, err = tx.View().Declaration(ctx, userID, id)
		if err != nil || d.RevokedAt != nil {
			return err
		}
		if err := d.Revoke(actor, reason, tx.Now); err != nil {
			return err
		}
		auditDeclaration(tx, actor, "declaration.revoked", d)
		return tx.RevokeDeclaration(ctx, d)
	})
	return d, err
}

func auditDeclaration(tx *storage.Tx, actor domain.Actor, action string, d domain.Declaration) {
	tx.Audit(domain.AuditEntry{ChainID: d.UserID, ActorID: &actor.UserID, Action: action, EntityType: "declaration", EntityID: d.ID}, d)
}

// Declaration returns one of a member's declarations. It returns domain.ErrNotFound unless the caller is that member, or staff.
func (s *Service) Declaration(ctx context.Context, actor domain.Actor, userID, id uuid.UUID) (domain.Declaration, error) {
	db, err := s.store.For(actor, operation.ListDeclarations)
	if err != nil {
		return domain.Declaration{}, err
	}
	return db.Declaration(ctx, userID, id)
}

// Declarations lists the caller's own declarations. Staff may ask for another member's.
func (s *Service) Declarations(ctx context.Context, actor domain.Actor, userID *uuid.UUID, page domain.PageRequest) (domain.Page[domain.Declaration], error) {
	db, err := s.store.For(actor, operation.ListDeclarations)
	if err != nil {
		return domain.Page[domain.Declaration]{}, err
	}
	return db.Declarations(ctx, *cmp.Or(userID, &actor.UserID), page)
}
