package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/travelclaim"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/internal/server/download"
)

type exportFileQuery struct {
	PathID
	Format string `query:"format" doc:"csv (the default), xlsx, or zip: the CSV file and a PDF travel claim for each voucher."`
	Bare   bool   `query:"bare" doc:"For an import routine: in CSV, put no apostrophe before a text such as 0010."`
}

func (s *server) exportRoutes() {
	handleRaw(s, route{id: "createExport", pattern: "POST /v1/exports", policy: operation.CreateExport, status: http.StatusCreated, summary: "Gather what is not exported yet into a batch"},
		jsonContent[accounting.ExportOrder](s), jsonContent[domain.Export](s), s.createExport)
	create := s.operation("POST /v1/exports")
	create.RequestBody.Required = false
	create.Responses["202"] = &huma.Response{Description: "A background export that is not finished yet", Content: jsonContent[domain.Export](s)}

	handle(s, route{id: "getExport", pattern: "GET /v1/exports/{id}", policy: operation.ListExports, summary: "Read a batch, and its progress"},
		func(ctx context.Context, by caller, in *PathID) (domain.Export, error) {
			return s.Accounting.ExportProgress(ctx, by.Actor, in.id())
		})

	handle(s, route{id: "listExports", pattern: "GET /v1/exports", policy: operation.ListExports, summary: "List batches, the newest first"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[domain.Export], error) {
			return s.Accounting.Exports(ctx, by.Actor, in.page())
		})

	handleRaw(s, route{id: "getExportFile", pattern: "GET /v1/exports/{id}/file", policy: operation.GetExportFile, summary: "Download a batch"},
		nil, fileContent("text/csv", table.XLSX.ContentType(), "application/zip"), s.getExportFile)
}

// createExport restarts the request's deadline after each batch. A program that waits for the whole export gets it, however large.
func (s *server) createExport(c *gin.Context, by caller, _ *none) error {
	order, err := readJSON[accounting.ExportOrder, domain.Export](s, c)
	if err != nil {
		return err
	}
	export, err := s.Accounting.Export(c.Request.Context(), by.Actor, order, stateOf(c).deadline.restart)
	if !export.Finished {
		return respond(c, http.StatusAccepted, export, err)
	}
	return respond(c, http.StatusCreated, export, err)
}

func (s *server) getExportFile(c *gin.Context, by caller, in *exportFileQuery) error {
	var r domain.Reader
	format := domain.ReadChoice(&r, "format", in.Format, "invalid_choice", table.CSV, table.XLSX, travelclaim.ZipFormat)
	file, err := s.Accounting.ExportFile(c.Request.Context(), by.Actor, in.id())
	if err := cmp.Or(err, r.Err()); err != nil {
		return err
	}
	file.BareNumericText = file.BareNumericText || in.Bare
	if format == travelclaim.ZipFormat {
		archive, err := s.TravelClaims.Zip(c.Request.Context(), by.Actor, in.id(), file, by.language)
		return sendFile(c, archive, err)
	}
	return download.Table(c.Writer, file, cmp.Or(format, table.CSV))
}

func tableContent() content { return fileContent("text/csv", table.XLSX.ContentType()) }
