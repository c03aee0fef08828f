package storage

import (
	"context"
	"database/sql"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/postgres/recovery"
)

// RevokeAllTokens revokes the tokens of every organization, and pauses signing in by mail and OpenID. It is for the operator.
func (s *Store) RevokeAllTokens(ctx context.Context) error {
	return s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) error {
		if _, err := in.exec(ctx, lockInstallation+"; "+lockWriters); err != nil {
			return err
		}
		return classify(recovery.RevokeTokens(ctx, in.q))
	})
}

// ResumeSignIn ends that pause, and reports whether there was one. It is for the operator.
func (s *Store) ResumeSignIn(ctx context.Context) (resumed bool, err error) {
	rows, err := s.exec(ctx, `UPDATE installation SET sign_in_paused = false WHERE sign_in_paused`)
	return rows > 0, err
}

// RefuseWhileSignInIsPaused returns sign_in_paused from RevokeAllTokens until ResumeSignIn.
func (tx *Tx) RefuseWhileSignInIsPaused(ctx context.Context) error {
	var paused bool
	if err := tx.get(ctx, &paused, `SELECT sign_in_paused FROM installation`); err != nil || !paused {
		return err
	}
	return domain.Refuse(domain.Forbidden, "sign_in_paused", "")
}
