package access

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A NewOrganization describes an organization to create, and its first admin.
type NewOrganization struct {
	Name       string
	AdminEmail string
	AdminName  string // the e-mail address by default
	Preset     string // standard by default
}

// CreatedOrganization is what the first admin needs to get started.
type CreatedOrganization struct {
	OrganizationID uuid.UUID `json:"organization_id"`
	UserID         uuid.UUID `json:"user_id"`
	Token          string    `json:"token"`
}

// CreateOrganization creates an organization with its first admin, expense types and rule.
// It is for the operator, so it takes no actor and has no route.
func (s *Service) CreateOrganization(ctx context.Context, request NewOrganization) (CreatedOrganization, error) {
	var in domain.Reader
	name, email := in.Name("name", request.Name), in.Email("email", request.AdminEmail)
	adminName := cmp.Or(in.Text("admin_name", request.AdminName, domain.MaxNameChars, "text_too_long"), &email)
	preset := domain.ReadChoice(&in, "preset", request.Preset, "invalid_choice", domain.PresetStandard, domain.PresetDrivers)
	if err := in.Err(); err != nil {
		return CreatedOrganization{}, err
	}
	org, types, rule := domain.NewOrganization(name, preset, s.store.Now())
	created := CreatedOrganization{OrganizationID: org.ID}
	err := s.store.CreateOrganization(ctx, org, func(tx *storage.Tx) error {
		tx.AuditPolicy(nil, "organization.created", "organization", org.ID, nil, org)
		admin, err := addMember(ctx, tx, nil, org.ID, NewUser{Email: email, Name: *adminName, Role: string(domain.RoleOrgAdmin)})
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
		created.UserID, created.Token = admin.ID, token.Token
		return err
	})
	return created, err
}

// Organizations lists every organization on the server, the oldest first.
func (s *Service) Organizations(ctx context.Context) ([]storage.OrganizationSummary, error) {
	return s.store.Organizations(ctx)
}

// AddKnownToken lets a chosen secret act for a member. It has no route: it is for the demo, whose token is in the README.
func (s *Service) AddKnownToken(ctx context.Context, member domain.Actor, secret string) error {
	return s.store.Write(ctx, member.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		_, err := issueWith(ctx, tx, nil, domain.Token{UserID: member.UserID, Kind: domain.TokenAPI}, secret)
		return err
	})
}
