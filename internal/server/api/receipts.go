package api

import (
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type receiptPath struct {
	Digest string `path:"sha256" doc:"The SHA-256 of the file, in hex."`
}

func (s *server) receiptRoutes() {
	const path = " /v1/receipts/{sha256}"
	files := fileContent("image/jpeg", "image/png", "image/webp", "image/heic", "application/pdf")
	handleRaw(s, route{id: "putReceipt", pattern: "PUT" + path, policy: operation.PutReceipt, status: http.StatusCreated, summary: "Upload a receipt"},
		files, jsonContent[domain.Receipt](s), s.putReceipt)
	handleRaw(s, route{id: "getReceipt", pattern: "GET" + path, policy: operation.GetReceipt, summary: "Download a receipt"},
		nil, files, s.getReceipt)
	handleRaw(s, route{id: "headReceipt", pattern: "HEAD" + path, policy: operation.HeadReceipt, summary: "Ask whether the server has a receipt"},
		nil, nil, s.getReceipt)
}

func (s *server) putReceipt(c *gin.Context, by caller, in *receiptPath) error {
	content, err := s.readBody(c, domain.MaxReceiptBytes, domain.ErrReceiptTooLarge)
	if err != nil {
		return err
	}
	receipt, created, err := s.Sync.PutReceipt(c.Request.Context(), by.Actor, in.Digest, content)
	return respond(c, createdOrFound(created), receipt, err)
}

func (s *server) getReceipt(c *gin.Context, by caller, in *receiptPath) error {
	file, err := s.Sync.Receipt(c.Request.Context(), by.Actor, in.Digest)
	if err != nil {
		return err
	}
	c.Header("Content-Type", file.ContentType)
	c.Header("Content-Length", strconv.Itoa(file.SizeBytes))
	c.Header("Content-Security-Policy", "sandbox; default-src 'none'") // a file that a user made must not run script
	if file.ContentType == "application/pdf" {
		c.Header("Content-Disposition", "attachment") // a browser's PDF viewer does not heed the sandbox
	}
	if c.Status(http.StatusOK); c.Request.Method == http.MethodHead {
		return nil
	}
	return file.CopyTo(c.Writer)
}
