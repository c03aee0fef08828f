package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/internal/server/download"
)

type exportFileQuery struct {
	PathID
	Format string `query:"format" doc:"csv (the default) or xlsx."`
}

func (s *server) exportRoutes() {
	handle(s, route{id: "createExport", pattern: "POST /v1/exports", policy: operation.CreateExport, status: http.StatusCreated, summary: "Gather what is not exported yet into a batch"},
		func(ctx context.Context, by caller, _ *none) (domain.Export, error) {
			return s.Accounting.Export(ctx, by.Actor)
		})

	handle(s, route{id: "listExports", pattern: "GET /v1/exports", policy: operation.ListExports, summary: "List batches, the newest first"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[domain.Export], error) {
			return s.Accounting.Exports(ctx, by.Actor, in.page())
		})

	handleRaw(s, route{id: "getExportFile", pattern: "GET /v1/exports/{id}/file", policy: operation.GetExportFile, summary: "Download a batch"},
		nil, tableContent(), s.getExportFile)
}

func (s *server) getExportFile(c *gin.Context, by caller, in *exportFileQuery) error {
	var r domain.Reader
	format := domain.ReadChoice(&r, "format", in.Format, "invalid_choice", table.CSV, table.XLSX)
	file, err := s.Accounting.ExportFile(c.Request.Context(), by.Actor, in.id())
	if err := cmp.Or(err, r.Err()); err != nil {
		return err
	}
	return download.Table(c.Writer, file, cmp.Or(format, table.CSV))
}

func tableContent() content { return fileContent("text/csv", table.XLSX.ContentType()) }
