package access

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A NewUser is a person to invite.
type NewUser struct {
	Email string `json:"email"`
	Name  string `json:"name"`
	Role  string `json:"role" enum:"peer_mentor,support,coordinator,auditor,org_admin,global_admin"`
	domain.Placement
}

// CreateUser adds a person to the admin's organization. It refuses an address that a member has already (email_taken).
func (s *Service) CreateUser(ctx context.Context, admin domain.Actor, person NewUser) (user domain.User, err error) {
	db, err := s.store.For(admin, operation.CreateUser)
	if err != nil {
		return user, err
	}
	var in domain.Reader
	email, name := in.Email("email", person.Email), in.Name("name", person.Name)
	role := domain.ReadChoice(&in, "role", person.Role, "invalid_choice", domain.Roles()...)
	in.Require("role", role != "")
	if in.Problems != nil {
		return user, in.Err()
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		user, err = addMember(ctx, tx, &admin.UserID, email, name, role, person.Placement)
		return err
	})
	return user, err
}

func addMember(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, email, name string, role domain.Role, placement domain.Placement) (domain.User, error) {
	user, err := tx.AddMember(ctx, email, name, role)
	if err != nil {
		return user, err
	}
	if placement.ChapterID.Given || placement.ScopeChapterIDs.Given {
		user, err = placeAndStore(ctx, tx, user, placement)
	}
	tx.AuditPolicy(actorID, "user.created", "user", user.ID, nil, user)
	return user, err
}

func placeAndStore(ctx context.Context, tx *storage.Tx, user domain.User, placement domain.Placement) (domain.User, error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return user, err
	}
	user, err = user.Placed(placement, catalog.Chapters)
	if err != nil {
		return user, err
	}
	return user, tx.UpdateMember(ctx, user)
}

// Users lists the organization's people by name. Support needs it to find whose claim it is.
func (s *Service) Users(ctx context.Context, staff domain.Actor, by storage.MemberFilter, page domain.PageRequest) (domain.Page[domain.User], error) {
	db, err := s.store.For(staff, operation.ListUsers)
	if err != nil {
		return domain.Page[domain.User]{}, err
	}
	return db.Members(ctx, by, page)
}

// User returns one of the organization's people, or domain.ErrNotFound.
func (s *Service) User(ctx context.Context, staff domain.Actor, id uuid.UUID) (domain.User, error) {
	db, err := s.store.For(staff, operation.GetUser)
	if err != nil {
		return domain.User{}, err
	}
	return db.Member(ctx, id)
}

// A UserPatch is a change, and the version that it was based on.
type UserPatch struct {
	Version domain.Number `json:"version"`
	domain.UserInput
	domain.Placement
}

// UpdateUser renames a person, gives them another role, chapter or scope, or deactivates them. It refuses to remove the last active admin (last_admin).
func (s *Service) UpdateUser(ctx context.Context, admin domain.Actor, id uuid.UUID, patch UserPatch) (user domain.User, err error) {
	db, err := s.store.For(admin, operation.UpdateUser)
	if err != nil {
		return user, err
	}
	err = db.WritePolicy(ctx, func(tx *storage.Tx) error {
		before, err := tx.View().Member(ctx, id)
		if err != nil {
			return err
		}
		if err := domain.CheckVersion(patch.Version, before.Version); err != nil {
			return err
		}
		admins, err := tx.ActiveAdmins(ctx)
		if err != nil {
			return err
		}
		if user, err = before.Changed(patch.UserInput, admins, tx.Now); err != nil {
			return err
		}
		if user, err = placeAndStore(ctx, tx, user, patch.Placement); err != nil {
			return err
		}
		tx.AuditPolicy(&admin.UserID, domain.ChangeAction("user", before.IsActive, user.IsActive), "user", id, before, user)
		return nil
	})
	return user, err
}
