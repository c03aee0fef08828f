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
}

func (s *server) signDeclaration(c *gin.Context, by caller, in *PathID) error {
	var r domain.Reader
	id := r.ID("id", in.Text)
	if r.Require("id", id != nil); r.Problems != nil {
		return r.Err()
	}
	signature, err := readJSON[domain.Signature, domain.Declaration](s, c)
	if err != nil {
		return err
	}
	declaration, created, err := s.Sync.Sign(c.Request.Context(), by.Actor, *id, signature)
	return respond(c, createdOrFound(created), declaration, err)
}
