package api

import (
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/travelclaim"
	"github.com/utlegg/utlegg/internal/server/download"
)

func (s *server) travelClaimRoutes() {
	handleRaw(s, route{
		id: "getTravelClaim", pattern: "GET /v1/expenses/{id}/voucher", policy: operation.GetTravelClaim,
		summary: "Download a claim and its receipts as a PDF travel claim",
	}, nil, fileContent("application/pdf"), s.getTravelClaim)
}

func (s *server) getTravelClaim(c *gin.Context, by caller, in *PathID) error {
	file, err := s.TravelClaims.PDF(c.Request.Context(), by.Actor, in.id(), by.language)
	return sendFile(c, file, err)
}

// sendFile sends a download, or returns the error if there is one.
func sendFile(c *gin.Context, file travelclaim.File, err error) error {
	if err != nil {
		return err
	}
	download.SetHeaders(c.Writer, file.Name, file.ContentType)
	return file.Write(c.Writer)
}
