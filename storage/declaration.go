package storage

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const selectDeclarations = `SELECT id, user_id, organization_id, signed_name, signed_at, expires_at, created_at FROM confidentiality_declarations `

// DeclarationsOf returns all of a member's declarations, the oldest first.
func (s session) DeclarationsOf(ctx context.Context, organizationID, userID uuid.UUID) ([]domain.Declaration, error) {
	declarations := []domain.Declaration{}
	err := s.all(ctx, &declarations, hot+selectDeclarations+`WHERE organization_id = $1 AND user_id = $2 ORDER BY created_at, id`,
		organizationID, userID)
	return declarations, err
}

// Declarations lists a member's declarations, the oldest first.
func (s *Store) Declarations(ctx context.Context, organizationID, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Declaration], error) {
	var f filter
	f.add("organization_id = ? AND user_id = ?", organizationID, userID)
	var found []domain.Declaration
	err := f.after(page, "(created_at, id) > (?, ?)")
	if err == nil {
		err = s.all(ctx, &found, selectDeclarations+f.where()+fmt.Sprintf("ORDER BY created_at, id LIMIT %d", page.Size()+1), f.args...)
	}
	if err != nil {
		return domain.Page[domain.Declaration]{}, err
	}
	return pageOf(found, page, func(d domain.Declaration) timeKey { return timeKey{d.CreatedAt, d.ID} })
}

// AddDeclaration stores a new declaration, which then reaches its signer's devices.
func (tx *Tx) AddDeclaration(ctx context.Context, d domain.Declaration) error {
	f, err := tx.held(d.UserID)
	if err != nil {
		return err
	}
	f.DeclarationsAt = f.advance()
	_, err = tx.exec(ctx, `INSERT INTO confidentiality_declarations (id, user_id, organization_id, signed_name, signed_at, expires_at, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7)`, d.ID, d.UserID, d.OrganizationID, d.SignedName, d.SignedAt, d.ExpiresAt, d.CreatedAt)
	return err
}
