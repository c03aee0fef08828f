package storage

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const selectDeclarations = `SELECT d.id, d.user_id, d.organization_id, d.signed_name, d.signed_at, d.expires_at, d.created_at,
	d.revoked_at, d.revoked_by_user_id, d.revocation_reason, m.name AS user_name
	FROM confidentiality_declarations d JOIN memberships m USING (organization_id, user_id) `

func (v View) declarations(ctx context.Context, query string, args ...any) ([]domain.Declaration, error) {
	declarations := []domain.Declaration{}
	err := v.all(ctx, &declarations, query, args...)
	for i := range declarations {
		declarations[i].CompareNames()
	}
	return declarations, err
}

// DeclarationsOf returns all of a member's declarations, the oldest first.
func (s session) DeclarationsOf(ctx context.Context, organizationID, userID uuid.UUID) ([]domain.Declaration, error) {
	return s.organizationView(organizationID).declarations(ctx,
		hot+selectDeclarations+`WHERE {visible d} AND d.user_id = $1 ORDER BY d.created_at, d.id`, userID)
}

// Declaration returns one of a member's declarations, or domain.ErrNotFound. It is visible with its owner, or with a claim that uses it.
func (v View) Declaration(ctx context.Context, userID, id uuid.UUID) (domain.Declaration, error) {
	found, err := v.declarations(ctx, selectDeclarations+`WHERE {organization d} AND d.user_id = $1 AND d.id = $2
		AND ({visible d} OR EXISTS (SELECT FROM expenses e WHERE {visible e} AND e.user_id = $1 AND e.confidentiality_declaration_id = $2))`, userID, id)
	if len(found) == 0 {
		return domain.Declaration{}, cmp.Or(err, domain.ErrNotFound)
	}
	return found[0], err
}

// Declarations lists a member's declarations, the oldest first.
func (v View) Declarations(ctx context.Context, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Declaration], error) {
	var f filter
	f.add("{visible d} AND d.user_id = ?", userID)
	if err := f.after(page, "(d.created_at, d.id) > (?, ?)"); err != nil {
		return domain.Page[domain.Declaration]{}, err
	}
	found, err := v.declarations(ctx, selectDeclarations+f.where()+fmt.Sprintf("ORDER BY d.created_at, d.id LIMIT %d", page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Declaration]{}, err
	}
	return pageOf(found, page, func(d domain.Declaration) timeKey { return timeKey{d.CreatedAt, d.ID} })
}

// AddDeclaration stores a new declaration, which then reaches its signer's devices.
func (tx *Tx) AddDeclaration(ctx context.Context, d domain.Declaration) error {
	return tx.writeDeclaration(ctx, d, `INSERT INTO confidentiality_declarations
		(organization_id, user_id, id, expires_at, signed_name, signed_at, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		d.SignedName, d.SignedAt, d.CreatedAt)
}

// RevokeDeclaration stores a declaration's revocation, which then reaches its signer's devices.
func (tx *Tx) RevokeDeclaration(ctx context.Context, d domain.Declaration) error {
	return tx.writeDeclaration(ctx, d, `UPDATE confidentiality_declarations
		SET expires_at = $4, revoked_at = $5, revoked_by_user_id = $6, revocation_reason = $7
		WHERE organization_id = $1 AND user_id = $2 AND id = $3`,
		d.RevokedAt, d.RevokedByUserID, d.RevocationReason)
}

// writeDeclaration runs a statement whose first arguments are the organization, the user, the ID and the expiry.
func (tx *Tx) writeDeclaration(ctx context.Context, d domain.Declaration, statement string, args ...any) error {
	f, err := tx.held(d.UserID)
	if err != nil {
		return err
	}
	f.DeclarationsAt = f.advance()
	_, err = tx.exec(ctx, statement, append([]any{tx.organizationID, d.UserID, d.ID, d.ExpiresAt}, args...)...)
	return err
}
