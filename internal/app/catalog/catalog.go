// Package catalog has the use cases for an organization's policy: its settings, expense types, rates and auto-approval rules.
// Each change is audited with its before and after, and reaches devices as a new catalogue.
package catalog

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Service reads and changes the policy. Each method returns domain.ErrForbidden if the actor's role lacks the operation's
// permission. An update returns domain.ErrVersionConflict if it is based on an old version.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

func (s *Service) read(ctx context.Context, actor domain.Actor, needs domain.Permission) (*domain.Catalog, error) {
	db, err := s.store.For(actor, needs)
	if err != nil {
		return nil, err
	}
	return db.Catalog(ctx)
}

// change runs fn on the catalogue while nobody else writes in the organization, so no submission sees half of a change.
func change[T any](ctx context.Context, s *Service, admin domain.Actor, needs domain.Permission, fn func(*storage.Tx, *domain.Catalog) (T, error)) (changed T, err error) {
	db, err := s.store.For(admin, needs)
	if err != nil {
		return changed, err
	}
	err = db.WritePolicy(ctx, func(tx *storage.Tx) error {
		catalog, err := tx.Catalog(ctx)
		if err == nil {
			changed, err = fn(tx, catalog)
		}
		return err
	})
	return changed, err
}

// Organization returns the settings, which every member may read. Only admins see the whole bank account.
func (s *Service) Organization(ctx context.Context, member domain.Actor) (domain.Organization, error) {
	catalog, err := s.read(ctx, member, operation.GetOrganization)
	if err != nil {
		return domain.Organization{}, err
	}
	org := catalog.OrganizationAt(s.store.Now())
	if !member.Role.Can(operation.ManageBankAccounts) {
		return withMaskedAccount(org), nil
	}
	return org, nil
}

func withMaskedAccount(org domain.Organization) domain.Organization {
	if org.BankAccount != nil {
		org.BankAccount = new(org.BankAccount.Masked())
	}
	return org
}

// An auditedOrganization has a fingerprint of the account, so that a verification can detect a change in the digits that are masked.
type auditedOrganization struct {
	domain.Organization
	Fingerprint *string `json:"fingerprint,omitempty"`
}

// An OrganizationPatch is a change, and the version that it was based on.
type OrganizationPatch struct {
	Version domain.Number `json:"version"`
	domain.OrganizationInput
}

// UpdateOrganization changes the settings. Their rate is the one in force today, which may be a dated rate.
// Submitted claims keep their rate and their day.
func (s *Service) UpdateOrganization(ctx context.Context, admin domain.Actor, patch OrganizationPatch) (domain.Organization, error) {
	return change(ctx, s, admin, operation.UpdateOrganization, func(tx *storage.Tx, catalog *domain.Catalog) (after domain.Organization, err error) {
		before := catalog.Organization
		if err := domain.CheckVersion(patch.Version, before.Version); err != nil {
			return after, err
		}
		after, err = catalog.OrganizationAt(tx.Now).Changed(patch.OrganizationInput, tx.Now)
		if err != nil {
			return after, err
		}
		stored := after
		stored.RatePerKm, err = replaceTodaysRate(ctx, tx, admin, catalog, after.RatePerKm)
		if err != nil {
			return after, err
		}
		if err := tx.UpdateOrganization(ctx, stored); err != nil {
			return after, err
		}
		audited := auditedOrganization{Organization: withMaskedAccount(stored)}
		audited.Fingerprint, err = tx.OrganizationAccountFingerprint(ctx)
		tx.AuditPolicy(&admin.UserID, "organization.updated", "organization", after.ID, withMaskedAccount(before), audited)
		return after, err
	})
}
