package storage

import (
	"context"
	"encoding/hex"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// ExpensesByOfflineIDPrefix returns up to limit of a member's expenses whose offline ID begins with one of the prefixes.
// It includes deleted and archived ones. A prefix has at most four bytes.
func (v View) ExpensesByOfflineIDPrefix(ctx context.Context, userID uuid.UUID, prefixes [][]byte, limit int) ([]*domain.Expense, error) {
	patterns := make([]string, len(prefixes))
	for i, prefix := range prefixes {
		patterns[i] = hex.EncodeToString(prefix) + "%"
	}
	var ids []uuid.UUID
	err := v.all(ctx, &ids, `SELECT id FROM expenses e WHERE {visible e} AND user_id = $1 AND offline_id::text LIKE ANY ($2::text[]) LIMIT $3`,
		userID, textArray(patterns), limit)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return v.ExpensesByID(ctx, ids...)
}
