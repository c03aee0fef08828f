package api

import (
	"context"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/server/download"
)

func (s *server) privacyRoutes() {
	handleRaw(s, route{id: "getUserData", pattern: "GET /v1/users/{id}/data", policy: operation.GetUserData, summary: "Download everything that is stored about oneself; an admin can download anyone's"},
		nil, fileContent(download.ZIPContentType), func(c *gin.Context, by caller, in *PathID) error {
			export, err := s.Privacy.Export(c.Request.Context(), by.Actor, in.id())
			if err != nil {
				return err
			}
			return download.ZIP(c.Writer, export.FileName, export.Write)
		})

	handle(s, route{id: "getErasure", pattern: "GET /v1/users/{id}/erasure", policy: operation.GetErasure, summary: "Show what an erasure would remove and keep"},
		func(ctx context.Context, by caller, in *PathID) (domain.ErasureStatus, error) {
			return s.Privacy.ErasureStatus(ctx, by.Actor, in.id())
		})

	handle(s, route{id: "eraseUser", pattern: "POST /v1/users/{id}/erasure", policy: operation.EraseUser, summary: "Erase what bookkeeping law does not require about a person"},
		func(ctx context.Context, by caller, in *PathID) (domain.ErasureStatus, error) {
			return s.Privacy.Erase(ctx, by.Actor, in.id())
		})
}
