package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type declarationQuery struct {
	Paging
	UserID string `query:"user_id" doc:"The caller by default; staff may name another member."`
}

type declarationRevocation struct {
	UserID string `json:"user_id" doc:"The member who signed. Devices choose the IDs, so an ID is unique only for one member."`
	Reason string `json:"reason,omitempty" doc:"The member can read it."`
}

func (s *server) declarationRoutes() {
	handleRaw(s, route{
		id: "signDeclaration", pattern: "PUT /v1/declarations/{id}", policy: operation.SignDeclaration, status: http.StatusCreated,
		summary: "Sign a confidentiality declaration, under an ID that the device makes",
	}, jsonContent[domain.Signature](s), jsonContent[domain.Declaration](s), s.signDeclaration)

	handle(s, route{id: "listDeclarations", pattern: "GET /v1/declarations", policy: operation.ListDeclarations, summary: "List a member's declarations"},
		func(ctx context.Context, by caller, in *declarationQuery) (domain.Page[domain.Declaration], error) {
			var r domain.Reader
			userID := r.ID("user_id", in.UserID)
			if r.Problems != nil {
				return domain.Page[domain.Declaration]{}, r.Err()
			}
			return s.Sync.Declarations(ctx, by.Actor, userID, in.page())
		})

	handleBody(s, route{
		id: "revokeDeclaration", pattern: "POST /v1/declarations/{id}/revoke", policy: operation.RevokeDeclaration,
		summary: "End a member's declaration, so that they must sign a new one",
	}, func(ctx context.Context, by caller, in *PathID, body declarationRevocation) (domain.Declaration, error) {
		var r domain.Reader
		userID := r.ID("user_id", body.UserID)
		r.Require("user_id", userID != nil)
		if r.Problems != nil {
			return domain.Declaration{}, r.Err()
		}
		return s.Sync.RevokeDeclaration(ctx, by.Actor, *userID, in.id(), body.Reason)
	})
}

func (s *server) signDeclaration(c *gin.Context, by caller, in *PathID) error {
	var r domain.Reader
	id := r.ID("id", in.Text)
	r.Require("id", id != nil)
	if r.Problems != nil {
		return r.Err()
	}
	signature, err := readJSON[domain.Signature, domain.Declaration](s, c)
	if err != nil {
		return err
	}
	declaration, created, err := s.Sync.Sign(c.Request.Context(), by.Actor, *id, signature)
	return respond(c, createdOrFound(created), declaration, err)
}
