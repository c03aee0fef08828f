package jobs

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// redact removes the personal content whose retention period has ended. Claims come first, since they keep an erased person's name.
func (r *Runner) redact(ctx context.Context) (Result, error) {
	result, failures := r.changeDueClaims(ctx, r.store.ClaimsToRedact, func(tx *storage.Tx, claims []*domain.Expense) (int, error) {
		return tx.RedactDueClaims(ctx, claims, tx.Now.Add(-unusedReceiptsKept))
	})
	members, err := r.store.MembersToRedact(ctx, r.store.Now())
	if err != nil {
		return result, errors.Join(failures, err)
	}
	for _, member := range members {
		err := r.store.Write(ctx, member.OrganizationID, []uuid.UUID{uuid.Nil, member.UserID}, func(tx *storage.Tx) error {
			return tx.RedactMember(ctx, member.UserID)
		})
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("user %s: %w", member.UserID, err))
			continue
		}
		result.Done++
	}
	return result, failures
}
