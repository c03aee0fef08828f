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
	return file.Write(fileReply{req, file})
}

// A fileReply becomes a download at its first byte. Until then, an error can still be shown as a page.
type fileReply struct {
	req  *request
	file travelclaim.File
}

func (r fileReply) Write(data []byte) (int, error) {
	if !r.req.fileStarted {
		download.SetHeaders(r.req.w, r.file.Name, r.file.ContentType)
		r.req.fileStarted = true
	}
	return r.req.w.Write(data)
}
