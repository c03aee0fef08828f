// Package access holds the use cases for organizations, people and their tokens.
package access

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New gives a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// A Founding describes a new organization and its first admin.
type Founding struct {
	Name       string
	AdminEmail string
	AdminName  string // the e-mail address by default
	Preset     string // standard by default
}

// Founded is what the first admin needs to go on.
type Founded struct {
	OrganizationID uuid.UUID `json:"organization_id"`
	UserID         uuid.UUID `json:"user_id"`
	Token          string    `json:"token"`
}

// CreateOrganization is the operator's: it takes no actor, and has no route.
func (s *Service) CreateOrganization(ctx context.Context, founding Founding) (Founded, error) {
	var in domain.Reader
	name, email := in.Name("name", founding.Name), in.Email("email", founding.AdminEmail)
	adminName := cmp.Or(in.Text("admin_name", founding.AdminName, domain.MaxNameChars, "text_too_long"), &email)
	preset := domain.ReadChoice(&in, "preset", founding.Preset, "invalid_choice", domain.PresetStandard, domain.PresetDrivers)
	if err := in.Err(); err != nil {
		return Founded{}, err
	}
	org, types, rule := domain.NewOrganization(name, preset, s.store.Now())
	founded := Founded{OrganizationID: org.ID}
	err := s.store.CreateOrganization(ctx, org, func(tx *storage.Tx) error {
		tx.AuditPolicy(nil, "organization.created", "organization", org.ID, nil, org)
		admin, err := addMember(ctx, tx, nil, email, *adminName, domain.RoleOrgAdmin)
		if err != nil {
			return err
		}
		for _, t := range types {
			if err := tx.AddExpenseType(ctx, t); err != nil {
				return err
			}
			tx.AuditPolicy(nil, "expense_type.created", "expense_type", t.ID, nil, t)
		}
		rule.CreatedByUserID = admin.ID
		if err := tx.AddRule(ctx, rule); err != nil {
			return err
		}
		tx.AuditPolicy(nil, "rule.created", "rule", rule.ID, nil, rule)
		token, err := Issue(ctx, tx, nil, domain.Token{UserID: admin.ID, Kind: domain.TokenAPI})
		founded.UserID, founded.Token = admin.ID, token.Token
		return err
	})
	return founded, err
}

// organizationFeed is the feed of the audit chain for people and tokens.
var organizationFeed = []uuid.UUID{uuid.Nil}
