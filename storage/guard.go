package storage

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A Guard is one person's access to the database for one operation. Its View reads what they may see.
// Its writes check again, inside the transaction, that they are still active and still allowed.
type Guard struct {
	View
	actor domain.Actor
	needs domain.Permission
}

// For returns the actor's access for an operation that needs the permission.
// It returns domain.ErrForbidden if the actor's role lacks it.
func (s *Store) For(actor domain.Actor, needs domain.Permission) (*Guard, error) {
	if err := actor.Require(needs); err != nil {
		return nil, err
	}
	return &Guard{View: s.ViewOrganization(actor.OrganizationID).limitedTo(actor), actor: actor, needs: needs}, nil
}

// Write is Store.Write for a person. It returns domain.ErrUnauthenticated if they have been deactivated
// since their request began, and domain.ErrForbidden if they have lost the permission.
func (g *Guard) Write(ctx context.Context, userIDs []uuid.UUID, fn func(*Tx) error) error {
	return g.store.write(ctx, writeRequest{view: g.View, lock: lockShared, userIDs: userIDs, guard: g}, fn)
}

// WritePolicy is Store.WritePolicy for a person, with the same checks as Write.
func (g *Guard) WritePolicy(ctx context.Context, fn func(*Tx) error) error {
	return g.store.writePolicy(ctx, writeRequest{view: g.View, guard: g}, fn)
}

// noteToken lets the transaction write in a claim's history that someone else made the person's token.
func (g *Guard) noteToken(tx *Tx) {
	if g.actor.TokenMadeBy != uuid.Nil {
		tx.tokenMakers[g.actor.UserID] = &g.actor.TokenMadeBy
	}
}

// recheck runs under the organization's lock, which a change of role, scope or chapters must wait for.
func (g *Guard) recheck(ctx context.Context, tx *Tx) error {
	var role domain.Role
	own, known := tx.feeds[g.actor.UserID]
	if known {
		role = own.role
	} else if err := tx.get(ctx, &role, hot+`SELECT coalesce(active_role($1, $2), '')`, g.organizationID, g.actor.UserID); err != nil {
		return err
	}
	if err := g.check(role); err != nil {
		return err
	}
	// A scope never hides a person's own data, so a push needs no further check.
	if onlyOwnData := known && len(tx.feeds) == 1; onlyOwnData || !role.CanHaveScope() {
		return nil
	}
	var visible domain.ChapterScope
	err := tx.get(ctx, &visible, hot+`SELECT `+visibleChapters+` FROM memberships m WHERE organization_id = $1 AND user_id = $2`, g.organizationID, g.actor.UserID)
	if err == nil && !visible.Covers(g.actor.VisibleChapters) {
		return unavailable(errAccessReduced)
	}
	return err
}

// The use case has read and decided with the old role and scope, so the request must start again.
var errAccessReduced = errors.New("the person's role or scope was reduced during the request")

// check takes the person's present role, which is empty if they are not active.
func (g *Guard) check(role domain.Role) error {
	switch {
	case role == "":
		return errUserDeactivated
	case !role.Can(g.needs):
		return domain.ErrForbidden
	case !role.Includes(g.actor.Role):
		return unavailable(errAccessReduced)
	}
	return nil
}
