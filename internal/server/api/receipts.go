package api

import (
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type receiptPath struct {
	Digest string `path:"sha256" doc:"The SHA-256 of the file, in hex."`
}

type receiptDownload struct {
	Digest string `path:"sha256" doc:"The SHA-256 of the file, in hex."`
	Range  string `header:"Range" doc:"One range of bytes; the reply is then 206." example:"bytes=1000-"`
}

// UploadedReceipt is the reply to an upload.
type UploadedReceipt struct {
	domain.Receipt
	Notices domain.Problems `json:"notices" doc:"What to tell the person if the file cannot be read."`
}

func (s *server) receiptRoutes() {
	const path = " /v1/receipts/{sha256}"
	formats := []string{"image/jpeg", "image/png", "image/webp", "image/heic", "application/pdf"}
	// The server finds the format from the bytes. Client generators need application/octet-stream to send a file as it is.
	handleRaw(s, route{
		id: "putReceipt", pattern: "PUT" + path, policy: operation.PutReceipt, status: http.StatusCreated, maxBody: domain.MaxReceiptBytes,
		summary: "Upload a receipt",
	}, fileContent(append(formats, "application/octet-stream")...), jsonContent[UploadedReceipt](s), s.putReceipt)
	handleRaw(s, route{id: "getReceipt", pattern: "GET" + path, policy: operation.GetReceipt, summary: "Download a receipt"},
		nil, fileContent(formats...), s.getReceipt)
	s.operation("GET" + path).Responses["206"] = &huma.Response{Description: "The range that was asked for", Content: fileContent(formats...)}
	handleRaw(s, route{id: "headReceipt", pattern: "HEAD" + path, policy: operation.HeadReceipt, summary: "Ask whether the server has a receipt"},
		nil, nil, s.getReceipt)
}

func (s *server) putReceipt(c *gin.Context, by caller, in *receiptPath) error {
	ctx := c.Request.Context()
	if err := s.Uploads.CheckRoom(ctx, by.Actor, in.Digest, int(max(c.Request.ContentLength, 0)), s.receipts.inTransit(by)); err != nil {
		return err
	}
	content, err := readWithin(c, s.receipts, domain.MaxReceiptBytes)
	if errors.Is(err, errOverLimit) {
		return domain.ErrReceiptTooLarge
	}
	if err != nil {
		return err
	}
	receipt, created, err := s.Sync.PutReceipt(ctx, by.Actor, in.Digest, content)
	return respond(c, createdOrFound(created), UploadedReceipt{receipt, receipt.Notices().In(by.language)}, err)
}

func (s *server) getReceipt(c *gin.Context, by caller, in *receiptDownload) error {
	file, err := s.Sync.Receipt(c.Request.Context(), by.Actor, in.Digest)
	if err != nil {
		return err
	}
	if file.Missing && c.Request.Method == http.MethodHead {
		return domain.ErrNotFound // so that a client that asks first uploads the file again
	}
	c.Header("Content-Type", file.ContentType)
	c.Header("ETag", `"`+file.SHA256+`"`)
	c.Header("Content-Security-Policy", "sandbox; default-src 'none'") // a file that a user made must not run script
	if file.ContentType == "application/pdf" {
		c.Header("Content-Disposition", "attachment") // a browser's PDF viewer ignores the sandbox
	}
	return serveRanges(c, file.Content)
}
