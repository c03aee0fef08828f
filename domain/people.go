package domain

import (
	"slices"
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
	RoleAuditor     Role = "auditor"
	RoleOrgAdmin    Role = "org_admin"
	RoleGlobalAdmin Role = "global_admin"
)

// Roles lists every role, the least trusted first.
func Roles() []Role {
	return []Role{RolePeerMentor, RoleSupport, RoleCoordinator, RoleAuditor, RoleOrgAdmin, RoleGlobalAdmin}
}

// Permission is something that a role may do.
type Permission string

// The permissions. A role that has one also has those listed before it.
const (
	PermitOwn        Permission = "own"        // one's own claims, conflicts and devices
	PermitSupport    Permission = "support"    // help others: read their claims and devices, resolve conflicts
	PermitDecide     Permission = "decide"     // approve, reject, ask for more
	PermitAdminister Permission = "administer" // configure, unlock, pay, export
)

// The permissions for operations that change nothing. Each goes with the permission of the same level, and an auditor has them all.
const (
	PermitReadOwn     = readOnly + PermitOwn
	PermitReadOthers  = readOnly + PermitSupport
	PermitReadReviews = readOnly + PermitDecide
	PermitReadAll     = readOnly + PermitAdminister

	readOnly Permission = "read:"
)

// Level returns the permission that a role other than auditor needs to have this one.
func (p Permission) Level() Permission {
	return Permission(strings.TrimPrefix(string(p), string(readOnly)))
}

// Can reports whether the role has the permission.
func (r Role) Can(p Permission) bool {
	level := p.Level()
	switch r {
	case RoleOrgAdmin, RoleGlobalAdmin:
		return true
	case RoleAuditor:
		return p != level
	case RoleCoordinator:
		return level == PermitOwn || level == PermitSupport || level == PermitDecide
	case RoleSupport:
		return level == PermitOwn || level == PermitSupport
	case RolePeerMentor:
		return level == PermitOwn
	}
	return false
}

// Includes reports whether the role has every permission that the other has.
func (r Role) Includes(other Role) bool {
	return !slices.ContainsFunc([]Permission{PermitOwn, PermitSupport, PermitDecide, PermitAdminister}, func(p Permission) bool {
		return other.Can(p) && !r.Can(p) || other.Can(readOnly+p) && !r.Can(readOnly+p)
	})
}

// CanHaveScope reports whether a member with the role can be limited to some chapters.
func (r Role) CanHaveScope() bool { return r == RoleSupport || r == RoleCoordinator }

// An Actor is one user acting in one organization.
type Actor struct {
	UserID          uuid.UUID    `json:"user_id"`
	OrganizationID  uuid.UUID    `json:"organization_id"`
	Role            Role         `json:"role" enum:"peer_mentor,support,coordinator,auditor,org_admin,global_admin"`
	Name            string       `json:"name"`
	VisibleChapters ChapterScope `json:"visible_chapter_ids" doc:"The chapters of the person's scope, and all below them; null if they have no scope."`
	// TokenMadeBy is set when the actor uses an API token that someone else made for them.
	TokenMadeBy uuid.UUID `json:"-"`
}

// Require returns ErrForbidden if the actor's role lacks the permission.
func (a Actor) Require(p Permission) error {
	if !a.Role.Can(p) {
		return ErrForbidden
	}
	return nil
}

// A User is a person as one organization knows them.
type User struct {
	ID             uuid.UUID `json:"id" db:"id"`
	OrganizationID uuid.UUID `json:"organization_id" db:"organization_id"`
	Email          string    `json:"email" db:"email" doc:"Empty if the person has none. Several people may share one."`
	Name           string    `json:"name" db:"name"`
	Role           Role      `json:"role" db:"role" enum:"peer_mentor,support,coordinator,auditor,org_admin,global_admin"`
	IsActive       bool      `json:"is_active" db:"is_active"`
	Version        int       `json:"version" db:"version"`
	CreatedAt      time.Time `json:"created_at" db:"created_at"`
	UpdatedAt      time.Time `json:"updated_at" db:"updated_at"`

	MemberNumber  string `json:"member_number" db:"member_number" doc:"From the member register, and unique in the organization. Empty if the person has none."`
	PostalAddress string `json:"postal_address" db:"postal_address" doc:"One or more lines. Empty if the person has none."`

	ChapterID       *uuid.UUID   `json:"chapter_id" db:"chapter_id"`
	ScopeChapterIDs ChapterScope `json:"scope_chapter_ids" db:"scope_chapter_ids" doc:"The chapters that a coordinator or support person works in; null is the whole organization."`
	VisibleChapters ChapterScope `json:"-" db:"visible_chapters"` // the scope's chapters, and all below them
}

// Actor returns the user as a caller of use cases.
func (u User) Actor() Actor {
	return Actor{UserID: u.ID, OrganizationID: u.OrganizationID, Role: u.Role, Name: u.Name, VisibleChapters: u.VisibleChapters}
}

// A UserInput is what changes in a membership.
type UserInput struct {
	Email    Optional[string] `json:"email,omitzero" nullable:"true" doc:"Null or empty removes the address."`
	Name     Optional[string] `json:"name,omitzero"`
	Role     Optional[string] `json:"role,omitzero" enum:"peer_mentor,support,coordinator,auditor,org_admin,global_admin"`
	IsActive Optional[bool]   `json:"is_active,omitzero" doc:"An inactive person's tokens are refused; their claims stay."`

	MemberNumber  Optional[string] `json:"member_number,omitzero" nullable:"true"`
	PostalAddress Optional[string] `json:"postal_address,omitzero" nullable:"true"`
}

// Changed returns the member's next version. activeAdmins is the organization's number of active admins before the change.
func (u User) Changed(in UserInput, activeAdmins int, now time.Time) (User, error) {
	r := &Reader{}
	lastAdmin := u.IsActive && u.Role.Can(PermitAdminister) && activeAdmins <= 1
	set(&u.Email, "email", in.Email, r.optionalEmail)
	set(&u.MemberNumber, "member_number", in.MemberNumber, r.memberNumber)
	set(&u.PostalAddress, "postal_address", in.PostalAddress, r.postalAddress)
	set(&u.Name, "name", in.Name, r.Name)
	setChoice(r, &u.Role, "role", in.Role, Roles()...)
	r.setBool(&u.IsActive, "is_active", in.IsActive)
	r.check(!lastAdmin || u.Role.Can(PermitAdminister), "last_admin", "role")
	r.check(!lastAdmin || u.IsActive, "last_admin", "is_active")
	u.Version, u.UpdatedAt = u.Version+1, now
	return u, r.Err()
}
