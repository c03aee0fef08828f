package review

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Unlock allows one more decision on an approved or rejected claim. Until that decision it is neither forwarded nor paid.
// It fails with claim_reserved while the claim is in a payment run.
func (s *Service) Unlock(ctx context.Context, actor domain.Actor, id uuid.UUID, reason string, lang domain.Language) (Claim, error) {
	db, found, err := s.find(ctx, actor, operation.Unlock, id)
	if err != nil {
		return Claim{}, err
	}
	var r domain.Reader
	cleaned := r.Text("reason", reason, domain.MaxTextChars, "notes_length_within_limit")
	r.Require("reason", cleaned != nil)
	if r.Problems != nil {
		return Claim{}, r.Err()
	}
	e, _, err := changeClaim(ctx, db, found, func(tx *storage.Tx, e *domain.Expense) (*domain.ClaimEvent, error) {
		if err := tx.View().RefuseReserved(ctx, e.ID); err != nil {
			return nil, err
		}
		exportBegun, err := tx.View().ExportBegun(ctx, e)
		if err != nil {
			return nil, err
		}
		flags, err := flagsAfterUnlock(ctx, tx, e)
		if err != nil {
			return nil, err
		}
		return e.Unlock(*cleaned, actor, exportBegun, flags, tx.Now)
	})
	if err != nil {
		return Claim{}, err
	}
	return claimOf(ctx, db, actor, e, lang)
}

// flagsAfterUnlock searches again for claims like a rejected one. Its mentor may have sent a new claim for the same trip.
// A rejected claim is not counted as a duplicate, so nothing has warned that approving both would pay twice.
func flagsAfterUnlock(ctx context.Context, tx *storage.Tx, e *domain.Expense) (flags []domain.Flag, err error) {
	if e.Status != domain.StatusRejected || e.Approval.EditedSinceAsked {
		return nil, nil
	}
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	lookalikes := catalog.Lookalikes(e)
	found, err := tx.FindLookalikes(ctx, lookalikes)
	if err != nil {
		return nil, err
	}
	for i, lookalike := range lookalikes {
		if found[i] {
			flags = append(flags, lookalike.Flag)
		}
	}
	reused, err := tx.FindClaimedReceipts(ctx, e.Receipts)
	if slices.Contains(reused, true) {
		flags = append(flags, domain.FlagReceiptReused)
	}
	return flags, err
}
