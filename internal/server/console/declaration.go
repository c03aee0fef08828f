package console

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

// declarationOf returns the declaration that a claim was submitted under, or nil.
func (s *server) declarationOf(req *request, claim *review.Claim) (*domain.Declaration, error) {
	if !claim.DeclarationLinked || claim.DeclarationID == nil {
		return nil, nil
	}
	declaration, err := s.Sync.Declaration(req.ctx, req.actor, claim.UserID, *claim.DeclarationID)
	return &declaration, err
}

func (s *server) revokeDeclaration(req *request) error {
	id, _ := uuid.Parse(req.r.PathValue("declaration")) // an invalid ID is not found
	if _, err := s.Sync.RevokeDeclaration(req.ctx, req.actor, req.id(), id, req.value("reason")); err != nil {
		return req.showFormAgain(err, s.mentorPage)
	}
	return req.redirectWithNotice("/mentors/"+req.id().String(), req.t("declaration:done"))
}
