// Package catalog holds the use cases for an organization's policy: its settings, expense types and auto-approval rules.
// Each change is audited with its before and after, and reaches devices as a new catalogue.
package catalog

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New gives a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

func (s *Service) read(ctx context.Context, actor domain.Actor, needs domain.Permission) (*domain.Catalog, error) {
	if err := actor.Require(needs); err != nil {
		return nil, err
	}
	return s.store.Catalog(ctx, actor.OrganizationID)
}

// change runs fn on the catalogue while nobody else writes in the organization, so no submission sees half of a change.
func change[T any](ctx context.Context, s *Service, admin domain.Actor, fn func(*storage.Tx, *domain.Catalog) (T, error)) (changed T, err error) {
	if err := admin.Require(domain.PermitAdminister); err != nil {
		return changed, err
	}
	err = s.store.WritePolicy(ctx, admin.OrganizationID, func(tx *storage.Tx) error {
		catalog, err := tx.Catalog(ctx)
		if err == nil {
			changed, err = fn(tx, catalog)
		}
		return err
	})
	return changed, err
}

// Organization gives the settings, which every member may read.
func (s *Service) Organization(ctx context.Context, member domain.Actor) (domain.Organization, error) {
	catalog, err := s.read(ctx, member, domain.PermitOwn)
	if err != nil {
		return domain.Organization{}, err
	}
	return catalog.Organization, nil
}

// An OrganizationPatch is a change, and the version that it was based on.
type OrganizationPatch struct {
	Version domain.Number `json:"version"`
	domain.OrganizationInput
}

// UpdateOrganization changes the settings. Submitted claims keep their rate and their day.
func (s *Service) UpdateOrganization(ctx context.Context, admin domain.Actor, patch OrganizationPatch) (domain.Organization, error) {
	return change(ctx, s, admin, func(tx *storage.Tx, catalog *domain.Catalog) (after domain.Organization, err error) {
		before := catalog.Organization
		if err := domain.CheckVersion(patch.Version, before.Version); err != nil {
			return after, err
		}
		if after, err = before.Changed(patch.OrganizationInput, tx.Now); err != nil {
			return after, err
		}
		tx.AuditPolicy(&admin.UserID, "organization.updated", "organization", after.ID, before, after)
		return after, tx.UpdateOrganization(ctx, after)
	})
}
