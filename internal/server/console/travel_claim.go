package console

import (
	"github.com/utlegg/utlegg/internal/app/travelclaim"
	"github.com/utlegg/utlegg/internal/server/download"
)

func (s *server) downloadTravelClaim(req *request) error {
	return req.sendFile(s.TravelClaims.PDF(req.ctx, req.actor, req.id(), req.lang))
}

// sendFile sends a download, or returns the error if there is one.
func (req *request) sendFile(file travelclaim.File, err error) error {
	if err != nil {
		return err
	}
	return file.Write(req.download(func() { download.SetHeaders(req.w, file.Name, file.ContentType) }))
}
