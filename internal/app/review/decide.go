package review

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// MaxApprovedAtOnce is the most claims that one call of ApproveMany accepts.
const MaxApprovedAtOnce = 100

const quotedCurrencyChars = 8

// A DecisionInput is a decision as a reviewer sent it.
type DecisionInput struct {
	Version             domain.Number `json:"version" doc:"The version of the expense that the reviewer saw; another gives 409."`
	Decision            string        `json:"decision" enum:"approved,rejected,clarification_requested"`
	ReimbursementAmount domain.Number `json:"reimbursement_amount,omitempty" doc:"For approving in part; by default, all that is claimed."`
	Currency            string        `json:"currency,omitempty" enum:"NOK"`
	RejectionReason     string        `json:"rejection_reason,omitempty" doc:"For the mentor: why all or part is refused, or what is asked for."`
	RejectionCategory   string        `json:"rejection_category,omitempty" enum:"missing_documentation,outside_policy,duplicate,wrong_amount,other"`
	Notes               string        `json:"notes,omitempty" doc:"Goes in the ledger, which the mentor may read."`
	ReviewerNotes       string        `json:"reviewer_notes,omitempty" doc:"Never given to the claim's mentor."`
}

// DecisionResult is a new entry in the ledger, with the claim as it then stands.
type DecisionResult struct {
	domain.Decision
	Expense Claim           `json:"expense"`
	Notices domain.Problems `json:"notices" doc:"Warnings, which did not stop the decision."`
}

// Decide approves a claim in full or in part, rejects it, or asks its mentor for more information.
// It returns domain.ErrVersionConflict if the claim has changed since the reviewer saw it.
func (s *Service) Decide(ctx context.Context, actor domain.Actor, id uuid.UUID, input DecisionInput, lang domain.Language) (DecisionResult, error) {
	db, found, err := s.find(ctx, actor, operation.Decide, id)
	if err != nil {
		return DecisionResult{}, err
	}
	review, err := input.read()
	if err != nil {
		return DecisionResult{}, err
	}
	e, event, err := changeClaim(ctx, db, found, func(tx *storage.Tx, e *domain.Expense) (*domain.ClaimEvent, error) {
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return nil, err
		}
		others, err := tx.ClaimsOnTrips(ctx, e.UserID, &e.Fields)
		if err != nil {
			return nil, err
		}
		return domain.Evidence{Catalog: catalog, OtherClaims: others, Now: tx.Now}.Decide(e, review, actor)
	})
	if err != nil {
		return DecisionResult{}, err
	}
	claim, err := claimOf(ctx, db, actor, e, lang)
	return DecisionResult{Decision: *event.Decision, Expense: claim, Notices: review.Notices().In(lang)}, err
}

func (input DecisionInput) read() (domain.Review, error) {
	var r domain.Reader
	if strings.TrimSpace(input.Decision) == "" {
		r.Add("decision_enum_is_valid/missing", "decision")
	}
	review := domain.Review{
		Verdict:             domain.ReadChoice(&r, "decision", input.Decision, "decision_enum_is_valid", domain.Verdicts()...),
		ReimbursementAmount: r.Money("reimbursement_amount", input.ReimbursementAmount),
		RejectionReason:     r.Text("rejection_reason", input.RejectionReason, domain.MaxTextChars, "notes_length_within_limit"),
		Notes:               r.Text("notes", input.Notes, domain.MaxTextChars, "notes_length_within_limit"),
		ReviewerNotes:       r.Text("reviewer_notes", input.ReviewerNotes, domain.MaxTextChars, "notes_length_within_limit"),
	}
	if category := domain.ReadChoice(&r, "rejection_category", input.RejectionCategory, "invalid_choice", domain.RejectionCategories()...); category != "" {
		review.RejectionCategory = &category
	}
	if currency := strings.TrimSpace(input.Currency); currency != "" && !strings.EqualFold(currency, domain.Currency) {
		r.Add("currency_iso_format", "currency", domain.Excerpt(currency, quotedCurrencyChars))
	}
	version := r.Integer("version", input.Version)
	r.Require("version", version != nil)
	if version != nil {
		review.Version = *version
	}
	return review, r.Err()
}

// A ClaimVersion names a claim, and the version of it that the reviewer saw.
type ClaimVersion struct {
	ID      string        `json:"id"`
	Version domain.Number `json:"version"`
}

// An ApprovalResult says how the approval of one claim among many went.
type ApprovalResult struct {
	ID       string          `json:"id"`
	Approved bool            `json:"approved"`
	Errors   domain.Problems `json:"errors" doc:"Why it was not approved."`
}

// ApproveMany approves claims in full and returns one result for each. A claim that is refused does not stop the others.
func (s *Service) ApproveMany(ctx context.Context, actor domain.Actor, claims []ClaimVersion, lang domain.Language) ([]ApprovalResult, error) {
	switch err := actor.Require(operation.ApproveMany); {
	case err != nil:
		return nil, err
	case len(claims) == 0:
		return nil, domain.Refuse(domain.Invalid, "required", "claims")
	case len(claims) > MaxApprovedAtOnce:
		return nil, domain.Refuse(domain.TooLarge, "too_many_claims/approval", "claims", strconv.Itoa(MaxApprovedAtOnce))
	}
	outcomes := make([]ApprovalResult, len(claims))
	for i, claim := range claims {
		err := s.approveVersion(ctx, actor, claim, lang)
		outcomes[i] = ApprovalResult{ID: claim.ID, Approved: err == nil, Errors: domain.Problems{}}
		if refusal, ok := errors.AsType[*domain.Error](err); ok && refusal.Kind != domain.Unavailable {
			outcomes[i].Errors = refusal.Problems.In(lang)
		} else if err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

func (s *Service) approveVersion(ctx context.Context, actor domain.Actor, claim ClaimVersion, lang domain.Language) error {
	id := new(domain.Reader).ID("id", claim.ID)
	if id == nil {
		return domain.ErrNotFound
	}
	_, err := s.Decide(ctx, actor, *id, DecisionInput{Version: claim.Version, Decision: string(domain.VerdictApproved)}, lang)
	return err
}
