package review

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A DisputeDismissal says that a claim stays approved, though its mentor has disputed it.
type DisputeDismissal struct {
	Version domain.Number `json:"version" doc:"The version of the expense that the reviewer saw; another gives 409."`
	Reason  string        `json:"reason" doc:"The claim's mentor can read it."`
}

// DismissDispute lets a claim be paid that was disputed after its final approval. It returns the errors of domain.Expense.DismissDispute.
func (s *Service) DismissDispute(ctx context.Context, actor domain.Actor, id uuid.UUID, in DisputeDismissal, lang domain.Language) (Claim, error) {
	db, found, err := s.find(ctx, actor, operation.DismissDispute, id)
	if err != nil {
		return Claim{}, err
	}
	var r domain.Reader
	version, reason := r.Integer("version", in.Version), r.Text("reason", in.Reason, domain.MaxTextChars, "text_too_long")
	r.Require("version", version != nil)
	r.Require("reason", reason != nil)
	if r.Problems != nil {
		return Claim{}, r.Err()
	}
	e, _, err := changeClaim(ctx, db, found, func(tx *storage.Tx, e *domain.Expense) (*domain.ClaimEvent, error) {
		return e.DismissDispute(*version, *reason, actor, tx.Now)
	})
	if err != nil {
		return Claim{}, err
	}
	return claimOf(ctx, db, actor, e, lang)
}
