package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

type unlocking struct {
	Reason string `json:"reason"`
}

type approvals struct {
	Claims []review.ClaimVersion `json:"claims" doc:"At most 100."`
}

type approvalResults struct {
	Results []review.ApprovalResult `json:"results" doc:"One for each claim, in order."`
}

func (s *server) decisionRoutes() {
	handle(s, route{id: "listDecisions", pattern: "GET /v1/expenses/{id}/decisions", policy: operation.ListDecisions, summary: "List a claim's ledger, the oldest first"},
		func(ctx context.Context, by caller, in *pagedByID) (domain.Page[review.LedgerEntry], error) {
			return s.Review.Decisions(ctx, by.Actor, in.id(), in.page())
		})

	handleBody(s, route{id: "decide", pattern: "POST /v1/expenses/{id}/decisions", policy: operation.Decide, status: http.StatusCreated, summary: "Approve, reject or ask for more"},
		func(ctx context.Context, by caller, in *PathID, input review.DecisionInput) (review.DecisionResult, error) {
			return s.Review.Decide(ctx, by.Actor, in.id(), input, by.language)
		})

	handleBody(s, route{id: "approveMany", pattern: "POST /v1/approvals", policy: operation.ApproveMany, summary: "Approve several claims in full, each by itself"},
		func(ctx context.Context, by caller, _ *none, body approvals) (approvalResults, error) {
			outcomes, err := s.Review.ApproveMany(ctx, by.Actor, body.Claims, by.language)
			return approvalResults{outcomes}, err
		})

	handleBody(s, route{id: "dismissDispute", pattern: "POST /v1/expenses/{id}/dispute-dismissal", policy: operation.DismissDispute, summary: "Let a claim stay approved and be paid, though its mentor has disputed it"},
		func(ctx context.Context, by caller, in *PathID, dismissal review.DisputeDismissal) (review.Claim, error) {
			return s.Review.DismissDispute(ctx, by.Actor, in.id(), dismissal, by.language)
		})

	handleBody(s, route{id: "unlock", pattern: "POST /v1/expenses/{id}/unlock", policy: operation.Unlock, summary: "Let an approved or rejected claim take one more decision"},
		func(ctx context.Context, by caller, in *PathID, body unlocking) (review.Claim, error) {
			return s.Review.Unlock(ctx, by.Actor, in.id(), body.Reason, by.language)
		})
}
