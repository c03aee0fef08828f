package domain

import (
	"net/mail"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Role is what a user is in one organization.
type Role string

// The roles.
const (
	RolePeerMentor  Role = "peer_mentor"
	RoleSupport     Role = "support"
	RoleCoordinator Role = "coordinator"
	RoleOrgAdmin    Role = "org_admin"
	RoleGlobalAdmin Role = "global_admin"
)

// Roles lists every role, the least trusted first.
func Roles() []Role {
	return []Role{RolePeerMentor, RoleSupport, RoleCoordinator, RoleOrgAdmin, RoleGlobalAdmin}
}

// Permission is something that a role may do.
type Permission string

// The permissions. A role that has one also has those listed before it.
const (
	PermitOwn        Permission = "own"        // one's own claims, conflicts and devices
	PermitSupport    Permission = "support"    // read everyone's claims and devices, resolve conflicts
	PermitDecide     Permission = "decide"     // approve, reject, ask for more
	PermitAdminister Permission = "administer" // configure, unlock, pay, export
)

// Can reports whether the role has the permission.
func (r Role) Can(p Permission) bool {
	switch r {
	case RoleOrgAdmin, RoleGlobalAdmin:
		return true
	case RoleCoordinator:
		return p == PermitOwn || p == PermitSupport || p == PermitDecide
	case RoleSupport:
		return p == PermitOwn || p == PermitSupport
	case RolePeerMentor:
		return p == PermitOwn
	}
	return false
}

// An Actor is one user acting in one organization.
type Actor struct {
	UserID         uuid.UUID `json:"user_id"`
	OrganizationID uuid.UUID `json:"organization_id"`
	Role           Role      `json:"role" enum:"peer_mentor,support,coordinator,org_admin,global_admin"`
	Name           string    `json:"name"`
}

// Require returns ErrForbidden if the actor's role lacks the permission.
func (a Actor) Require(p Permission) error {
	if !a.Role.Can(p) {
		return ErrForbidden
	}
	return nil
}

// Sees reports whether the actor may read what a member of their organization owns.
func (a Actor) Sees(ownerID uuid.UUID) bool {
	return a.UserID == ownerID || a.Role.Can(PermitSupport)
}

// Scope narrows a list to what the actor may see: staff get the member they ask for (nil is
// everyone), a mentor only themselves. It reports false when a mentor asks for someone else.
func (a Actor) Scope(asked *uuid.UUID) (owner *uuid.UUID, visible bool) {
	if a.Role.Can(PermitSupport) {
		return asked, true
	}
	return &a.UserID, asked == nil || *asked == a.UserID
}

// A User is a person as one organization knows them.
type User struct {
	ID             uuid.UUID `json:"id" db:"id"`
	OrganizationID uuid.UUID `json:"organization_id" db:"organization_id"`
	Email          string    `json:"email" db:"email"`
	Name           string    `json:"name" db:"name"`
	Role           Role      `json:"role" db:"role" enum:"peer_mentor,support,coordinator,org_admin,global_admin"`
	IsActive       bool      `json:"is_active" db:"is_active"`
	Version        int       `json:"version" db:"version"`
	CreatedAt      time.Time `json:"created_at" db:"created_at"`
	UpdatedAt      time.Time `json:"updated_at" db:"updated_at"`
}

// Actor returns the user as a caller of use cases.
func (u User) Actor() Actor {
	return Actor{UserID: u.ID, OrganizationID: u.OrganizationID, Role: u.Role, Name: u.Name}
}

const maxEmailBytes = 254

// Email reads a required address, and returns it in lower case.
func (r *Reader) Email(field, text string) string {
	email := strings.ToLower(CleanText(text))
	if email == "" {
		r.Require(field, false)
		return ""
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > maxEmailBytes {
		r.Add("invalid_email", field, Excerpt(text, quotedChars))
		return ""
	}
	return email
}

// A UserInput is what changes in a membership.
type UserInput struct {
	Email    Optional[string] `json:"email,omitzero" doc:"Never changes."`
	Name     Optional[string] `json:"name,omitzero"`
	Role     Optional[string] `json:"role,omitzero" enum:"peer_mentor,support,coordinator,org_admin,global_admin"`
	IsActive Optional[bool]   `json:"is_active,omitzero" doc:"An inactive person's tokens are refused; their claims stay."`
}

// Changed returns the member's next version. activeAdmins is the organization's number of active admins before the change.
func (u User) Changed(in UserInput, activeAdmins int, now time.Time) (User, error) {
	r := &Reader{}
	lastAdmin := u.IsActive && u.Role.Can(PermitAdminister) && activeAdmins <= 1
	// The address identifies a person in every organization that they belong to.
	r.check(!in.Email.Given || r.code("email", in.Email.Value) == u.Email, "email_immutable", "email")
	set(&u.Name, "name", in.Name, r.Name)
	setChoice(r, &u.Role, "role", in.Role, Roles()...)
	r.setFlag(&u.IsActive, "is_active", in.IsActive)
	r.check(!lastAdmin || u.Role.Can(PermitAdminister), "last_admin", "role")
	r.check(!lastAdmin || u.IsActive, "last_admin", "is_active")
	u.Version, u.UpdatedAt = u.Version+1, now
	return u, r.Err()
}
