package catalog

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const (
	inUsePeriod     = 90 * 24 * time.Hour
	maxClientsInUse = 200
)

// MinimumVersions are an organization's minimum app versions, and the versions that its members use.
type MinimumVersions struct {
	Items      []domain.MinimumVersion `json:"items" doc:"By name."`
	NextCursor *string                 `json:"next_cursor" doc:"Always null: the list is one page."`
	InUse      []domain.ClientInUse    `json:"in_use" doc:"The 200 most used versions of the last 90 days."`
}

// MinimumVersions returns them for support and above.
func (s *Service) MinimumVersions(ctx context.Context, actor domain.Actor) (MinimumVersions, error) {
	db, err := s.store.For(actor, operation.ListMinimumVersions)
	if err != nil {
		return MinimumVersions{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return MinimumVersions{}, err
	}
	inUse, err := db.ClientsInUse(ctx, s.store.Now().Add(-inUsePeriod), maxClientsInUse)
	for i := range inUse {
		inUse[i].UpgradeRequired = catalog.RequiredUpgrade(inUse[i].Client) != ""
	}
	return MinimumVersions{Items: catalog.MinimumVersions, InUse: inUse}, err
}

// SetMinimumVersion adds or replaces the minimum for an app. It returns the errors of domain.Catalog.NewMinimumVersion.
// Older apps are told to upgrade, but their changes are still accepted.
func (s *Service) SetMinimumVersion(ctx context.Context, admin domain.Actor, name, version string) (domain.MinimumVersion, error) {
	return change(ctx, s, admin, operation.SetMinimumVersion, func(tx *storage.Tx, catalog *domain.Catalog) (domain.MinimumVersion, error) {
		minimum, err := catalog.NewMinimumVersion(name, version)
		before := catalog.MinimumVersionOf(minimum.Name)
		switch {
		case err != nil, before != nil && *before == minimum:
			return minimum, err
		case before == nil:
			auditMinimum(tx, admin, "created", minimum.Name, nil, auditedMinimum(minimum))
		default:
			auditMinimum(tx, admin, "updated", minimum.Name, auditedMinimum(*before), auditedMinimum(minimum))
		}
		return minimum, tx.SaveMinimumVersion(ctx, minimum)
	})
}

// DeleteMinimumVersion removes the minimum for an app, and returns it, or domain.ErrNotFound.
func (s *Service) DeleteMinimumVersion(ctx context.Context, admin domain.Actor, name string) (domain.MinimumVersion, error) {
	return change(ctx, s, admin, operation.DeleteMinimumVersion, func(tx *storage.Tx, catalog *domain.Catalog) (domain.MinimumVersion, error) {
		minimum := catalog.MinimumVersionOf(name)
		if minimum == nil {
			return domain.MinimumVersion{}, domain.ErrNotFound
		}
		auditMinimum(tx, admin, "deleted", minimum.Name, auditedMinimum(*minimum), nil)
		return *minimum, tx.DeleteMinimumVersion(ctx, minimum.Name)
	})
}

// auditedMinimum avoids the key "version", which in the audit trail is the version of a record.
func auditedMinimum(minimum domain.MinimumVersion) any {
	return map[string]string{"minimum_version": minimum.Name + "/" + minimum.Version}
}

func auditMinimum(tx *storage.Tx, admin domain.Actor, verb, name string, before, after any) {
	id := uuid.NewSHA1(admin.OrganizationID, []byte(name)) // an entry needs an ID, and a name's entries should share it
	tx.AuditPolicy(&admin.UserID, "minimum_version."+verb, "minimum_version", id, before, after)
}
