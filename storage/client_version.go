package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// CatalogAt returns the catalogue without a query if this server has the one with that mark. Otherwise it returns the current one.
func (v View) CatalogAt(ctx context.Context, mark uuid.UUID) (*domain.Catalog, error) {
	return v.store.catalogAt(ctx, v.db, v.organizationID, mark)
}

// ClientsInUse returns up to limit app versions that visible devices have used since a time, the most used first.
func (v View) ClientsInUse(ctx context.Context, since time.Time, limit int) ([]domain.ClientInUse, error) {
	clients := []domain.ClientInUse{}
	err := v.all(ctx, &clients, `
		SELECT client, count(*) AS devices, max(last_seen_at) AS last_seen_at FROM devices d
		WHERE {visible d} AND client <> '' AND last_seen_at > $1 GROUP BY client ORDER BY devices DESC, client LIMIT $2`, since, limit)
	return clients, err
}

// SaveMinimumVersion adds or replaces the minimum for a name.
func (tx *Tx) SaveMinimumVersion(ctx context.Context, minimum domain.MinimumVersion) error {
	_, err := tx.exec(ctx, `INSERT INTO minimum_versions (organization_id, name, version) VALUES ($1, $2, $3)
		ON CONFLICT (organization_id, name) DO UPDATE SET version = excluded.version`, tx.organizationID, minimum.Name, minimum.Version)
	return err
}

// DeleteMinimumVersion deletes the minimum for a name.
func (tx *Tx) DeleteMinimumVersion(ctx context.Context, name string) error {
	_, err := tx.exec(ctx, `DELETE FROM minimum_versions WHERE organization_id = $1 AND name = $2`, tx.organizationID, name)
	return err
}
