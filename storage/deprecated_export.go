package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use StartExport.
func (tx *Tx) OpenExport(ctx context.Context, byUserID uuid.UUID) (uuid.UUID, error) {
	return tx.StartExport(ctx, byUserID, nil, false)
}

// Deprecated: Use ExportsToContinue.
func (s *Store) AbandonedExports(ctx context.Context, since time.Time) (exports []domain.Export, err error) {
	err = s.all(ctx, &exports, `SELECT `+exportColumns+` FROM accounting_exports WHERE NOT finished AND created_at < $1`, since)
	return exports, err
}
