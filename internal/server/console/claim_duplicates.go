package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

// sameDay returns the mentor's other submitted claims of that day, so that a reviewer can spot a duplicate.
func (s *server) sameDay(req *request, claim *review.Claim) ([]review.Claim, error) {
	day := string(claim.Day())
	if day == "" {
		return nil, nil
	}
	return s.otherClaims(req, claim, review.Search{UserID: claim.UserID.String(), From: day, To: day})
}

// sameReceipt returns the other submitted claims, of any mentor, that have one of the claim's receipts.
func (s *server) sameReceipt(req *request, claim *review.Claim) (others []review.Claim, err error) {
	for _, digest := range claim.Receipts {
		found, err := s.otherClaims(req, claim, review.Search{Receipt: digest})
		if err != nil {
			return nil, err
		}
		for _, other := range found {
			if !slices.ContainsFunc(others, func(known review.Claim) bool { return known.ID == other.ID }) {
				others = append(others, other)
			}
		}
	}
	return others, nil
}

func (s *server) otherClaims(req *request, claim *review.Claim, search review.Search) ([]review.Claim, error) {
	search.Archived = "any"
	found, err := s.Review.Claims(req.ctx, req.actor, search, domain.PageRequest{Limit: rowsPerPage}, req.lang)
	return slices.DeleteFunc(found.Items, func(other review.Claim) bool {
		return other.ID == claim.ID || other.Status == domain.StatusDraft
	}), err
}
