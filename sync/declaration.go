package sync

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// Sign stores the caller's declaration, and submits the claims that waited for one. A declaration never changes: if the caller
// has used the ID before, Sign returns the stored declaration and created is false.
func (s *Service) Sign(ctx context.Context, actor domain.Actor, id uuid.UUID, signature domain.Signature) (signed domain.Declaration, created bool, err error) {
	if err := actor.Require(domain.PermitOwn); err != nil {
		return signed, false, err
	}
	err = s.store.Write(ctx, actor.OrganizationID, []uuid.UUID{actor.UserID}, func(tx *storage.Tx) error {
		earlier, err := tx.DeclarationsOf(ctx, actor.OrganizationID, actor.UserID)
		if err != nil {
			return err
		}
		created = false
		for _, signed = range earlier {
			if signed.ID == id {
				return nil
			}
		}
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return err
		}
		if signed, err = domain.Sign(id, actor, signature, catalog.Zone, tx.Now); err != nil {
			return err
		}
		if err := tx.AddDeclaration(ctx, signed); err != nil {
			return err
		}
		created = true
		tx.Audit(domain.AuditEntry{
			ChainID: actor.UserID, ActorID: &actor.UserID, Action: "declaration.signed", EntityType: "declaration", EntityID: id,
		}, signed)
		waiting, err := tx.WaitingExpenses(ctx, actor.UserID)
		if err != nil {
			return err
		}
		return resumeWaitingClaims(ctx, tx, actor, "declaration.arrived", waiting)
	})
	return signed, created, err
}

// Declarations lists the caller's own declarations. Staff may ask for another member's.
func (s *Service) Declarations(ctx context.Context, actor domain.Actor, userID *uuid.UUID, page domain.PageRequest) (domain.Page[domain.Declaration], error) {
	owner, err := scope(actor, userID)
	if err != nil {
		return domain.Page[domain.Declaration]{}, err
	}
	return s.store.Declarations(ctx, actor.OrganizationID, *cmp.Or(owner, &actor.UserID), page)
}
