package access

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A NewUser is a person to invite.
type NewUser struct {
	Email string `json:"email,omitempty" nullable:"true" doc:"Leave it out for a person who has none."`
	Name  string `json:"name"`
	Role  string `json:"role" enum:"peer_mentor,support,coordinator,auditor,org_admin,global_admin"`

	MemberNumber  string `json:"member_number,omitempty" nullable:"true"`
	PostalAddress string `json:"postal_address,omitempty" nullable:"true"`
	EmailShared   bool   `json:"email_shared,omitempty" doc:"Confirms that another member has this e-mail address too."`
	domain.Placement
}

// CreateUser adds a person to the admin's organization. It refuses someone who seems to be a member already (email_taken, member_number_taken).
func (s *Service) CreateUser(ctx context.Context, admin domain.Actor, person NewUser) (user domain.User, err error) {
	db, err := s.store.For(admin, operation.CreateUser)
	if err != nil {
		return user, err
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		user, err = addMember(ctx, tx, &admin.UserID, admin.OrganizationID, person)
		return err
	})
	return user, err
}

func addMember(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, organizationID uuid.UUID, person NewUser) (domain.User, error) {
	blank := domain.User{OrganizationID: organizationID, IsActive: true, CreatedAt: tx.Now}
	user, err := blank.Changed(domain.UserInput{
		Email: domain.Given(person.Email), Name: domain.Given(person.Name), Role: domain.Given(person.Role),
		MemberNumber: domain.Given(person.MemberNumber), PostalAddress: domain.Given(person.PostalAddress),
	}, 0, tx.Now)
	if err != nil {
		return user, err
	}
	user, err = place(ctx, tx, user, person.Placement)
	if err != nil {
		return user, err
	}
	if err := refuseDuplicate(ctx, tx, user, person.EmailShared); err != nil {
		return user, err
	}
	if err := tx.AddMembers(ctx, storage.NewMember{User: &user, EmailShared: person.EmailShared}); err != nil {
		return user, err
	}
	tx.AuditPolicy(actorID, "user.created", "user", user.ID, nil, user)
	return user, nil
}

func place(ctx context.Context, tx *storage.Tx, user domain.User, placement domain.Placement) (domain.User, error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return user, err
	}
	return user.Placed(placement, catalog.Chapters)
}

// refuseDuplicate returns an error if another member has the user's member number, or has the user's e-mail address and may be the same person.
func refuseDuplicate(ctx context.Context, tx *storage.Tx, user domain.User, emailShared bool) error {
	others, err := tx.MembersLike(ctx, user)
	if err != nil {
		return err
	}
	for _, other := range others {
		hasNumber := user.MemberNumber != ""
		if hasNumber && other.MemberNumber == user.MemberNumber {
			return domain.Refuse(domain.Invalid, "member_number_taken", "member_number", user.MemberNumber, other.Name)
		}
		someoneElse := hasNumber && (other.MemberNumber != "" || !strings.EqualFold(other.Name, user.Name))
		if !emailShared && !someoneElse {
			return domain.Refuse(domain.Invalid, "email_taken", "email", user.Email)
		}
	}
	return nil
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
	Version     domain.Number `json:"version"`
	EmailShared bool          `json:"email_shared,omitempty" doc:"Confirms that another member has the new e-mail address too."`
	domain.UserInput
	domain.Placement
}

// UpdateUser changes a person's details, role, chapter or scope, or deactivates them. They keep their ID and their history.
// It refuses to remove the last active admin (last_admin), and the same duplicates as CreateUser.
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
		user, err = before.Changed(patch.UserInput, admins, tx.Now)
		if err != nil {
			return err
		}
		user, err = place(ctx, tx, user, patch.Placement)
		if err != nil {
			return err
		}
		if err := refuseDuplicate(ctx, tx, user, patch.EmailShared || user.Email == before.Email); err != nil {
			return err
		}
		if err := tx.UpdateMember(ctx, user); err != nil {
			return err
		}
		tx.AuditPolicy(&admin.UserID, domain.ChangeAction("user", before.IsActive, user.IsActive), "user", id, before, user)
		return nil
	})
	return user, err
}
