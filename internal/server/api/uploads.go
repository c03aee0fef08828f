package api

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/upload"
	"github.com/utlegg/utlegg/internal/server/problem"
	"github.com/utlegg/utlegg/storage"
)

// These routes follow the tus protocol for resumable uploads, with its extensions creation, termination and expiration.
const (
	uploadsPath  = "/v1/uploads"
	tusVersion   = "1.0.0"
	tusMediaType = "application/offset+octet-stream"
)

// TusHeader is the header that every tus request has.
type TusHeader struct {
	Version string `header:"Tus-Resumable" doc:"1.0.0" example:"1.0.0"`
}

type newUploadHeaders struct {
	TusHeader
	Length   string `header:"Upload-Length" doc:"The size of the file in bytes."`
	Metadata string `header:"Upload-Metadata" doc:"sha256, a space, and the file's hex digest in Base64."`
}

type uploadPath struct {
	TusHeader
	PathID
}

type uploadPartHeaders struct {
	TusHeader
	PathID
	Offset string `header:"Upload-Offset" doc:"How many bytes the server has."`
}

func (s *server) uploadRoutes() {
	const one = " " + uploadsPath + "/{id}"
	handleRaw(s, route{id: "describeUploads", pattern: "OPTIONS " + uploadsPath, policy: public, summary: "Say which parts of the tus protocol are supported"},
		nil, nil, describeUploads)
	handleRaw(s, route{
		id: "createUpload", pattern: "POST " + uploadsPath, policy: operation.CreateUpload, status: http.StatusCreated,
		summary: "Start a resumable upload of a receipt",
	}, nil, nil, s.createUpload)
	handleRaw(s, route{id: "headUpload", pattern: "HEAD" + one, policy: operation.HeadUpload, summary: "Ask how much of an upload has arrived"},
		nil, nil, s.headUpload)
	handleRaw(s, route{
		id: "patchUpload", pattern: "PATCH" + one, policy: operation.PatchUpload, maxBody: domain.MaxReceiptBytes, summary: "Send more of an upload",
	}, fileContent(tusMediaType), nil, s.patchUpload)
	handle(s, route{id: "deleteUpload", pattern: "DELETE" + one, policy: operation.DeleteUpload, summary: "Give up an upload"}, s.deleteUpload)

	progress := []string{"Upload-Offset", "How many bytes the server has.", "Upload-Expires", "When the upload ends unless more arrives."}
	s.operation("POST " + uploadsPath).Responses["201"].Headers = textHeaders(append(progress, "Location", "The upload's path.")...)
	s.operation("HEAD" + one).Responses["200"].Headers = textHeaders(append(progress, "Upload-Length", "The size of the file.")...)
	s.operation("PATCH" + one).Responses["204"].Headers = textHeaders(progress...)
}

// withTusHeaders applies the protocol's rules for every request and reply. It runs before
// routing, because a client that cannot send PATCH, as on Android, names the method in a header.
func withTusHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, uploadsPath) {
			w.Header().Set("Tus-Resumable", tusVersion)
			w.Header().Set("Tus-Version", tusVersion)
			if method := r.Header.Get("X-HTTP-Method-Override"); method != "" && r.Method == http.MethodPost {
				r = r.Clone(r.Context())
				r.Method = strings.ToUpper(method)
			}
		}
		next.ServeHTTP(w, r)
	})
}

func (h TusHeader) check() error {
	if h.Version != tusVersion {
		return problem.Refuse(http.StatusPreconditionFailed, "unsupported_tus_version", "", tusVersion)
	}
	return nil
}

func describeUploads(c *gin.Context, _ caller, _ *none) error {
	c.Header("Tus-Extension", "creation,termination,expiration")
	c.Header("Tus-Max-Size", strconv.Itoa(domain.MaxReceiptBytes))
	c.Status(http.StatusNoContent)
	return nil
}

func (s *server) createUpload(c *gin.Context, by caller, in *newUploadHeaders) error {
	if err := in.check(); err != nil {
		return err
	}
	size, err := byteCount("Upload-Length", in.Length)
	if err != nil {
		return err
	}
	digest, err := digestIn(in.Metadata)
	if err != nil {
		return err
	}
	created, err := s.Uploads.Create(c.Request.Context(), by.Actor, digest, size)
	if err != nil {
		return err
	}
	c.Header("Location", uploadsPath+"/"+created.ID.String())
	refuseUnreadBody(c) // a client may have sent the first bytes along; the offset tells it that they were not taken
	return replyWithProgress(c, http.StatusCreated, created)
}

func (s *server) headUpload(c *gin.Context, by caller, in *uploadPath) error {
	found, err := s.findUpload(c, by, in.TusHeader, in.PathID)
	if err != nil {
		return err
	}
	c.Header("Upload-Length", strconv.Itoa(found.SizeBytes))
	c.Header("Upload-Metadata", "sha256 "+base64.StdEncoding.EncodeToString([]byte(found.SHA256)))
	return replyWithProgress(c, http.StatusOK, found)
}

func (s *server) patchUpload(c *gin.Context, by caller, in *uploadPartHeaders) error {
	found, err := s.findUpload(c, by, in.TusHeader, in.PathID)
	if err != nil {
		return err
	}
	offset, err := byteCount("Upload-Offset", in.Offset)
	missing := int64(found.SizeBytes - found.ReceivedBytes)
	switch {
	case c.ContentType() != tusMediaType || c.GetHeader("Content-Encoding") != "":
		return problem.Refuse(http.StatusUnsupportedMediaType, "unsupported_media_type", "", tusMediaType)
	case err != nil:
		return err
	case offset != found.ReceivedBytes:
		return upload.ErrOffsetMismatch
	case c.Request.ContentLength > missing:
		return upload.TooLong(found)
	}
	release, err := s.receipts.admit(c, missing)
	if err != nil {
		return err
	}
	defer release()
	found, err = s.Uploads.Append(c.Request.Context(), by.Actor, found, explainedBody{c.Request.Body}, func() error {
		return s.receipts.reserveMemory(c, int64(found.SizeBytes))
	})
	if err != nil {
		return err
	}
	return replyWithProgress(c, http.StatusNoContent, found)
}

func (s *server) deleteUpload(ctx context.Context, by caller, in *uploadPath) (none, error) {
	if err := in.check(); err != nil {
		return none{}, err
	}
	return none{}, s.Uploads.Delete(ctx, by.Actor, in.id())
}

func (s *server) findUpload(c *gin.Context, by caller, tus TusHeader, path PathID) (storage.Upload, error) {
	if err := tus.check(); err != nil {
		return storage.Upload{}, err
	}
	return s.Uploads.Find(c.Request.Context(), by.Actor, path.id())
}

func replyWithProgress(c *gin.Context, status int, progress storage.Upload) error {
	c.Header("Upload-Offset", strconv.Itoa(progress.ReceivedBytes))
	c.Header("Upload-Expires", progress.ExpiresAt.UTC().Format(http.TimeFormat))
	c.Status(status)
	return nil
}

func byteCount(header, text string) (int, error) {
	count, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, domain.Refuse(domain.Malformed, "malformed_request/byte_count", header, header)
	}
	return int(count), nil
}

// digestIn returns the value of the key sha256. Other keys, such as the file name that most libraries send, are ignored.
func digestIn(metadata string) (string, error) {
	for pair := range strings.SplitSeq(metadata, ",") {
		key, encoded, _ := strings.Cut(strings.TrimSpace(pair), " ")
		if digest, err := base64.StdEncoding.DecodeString(encoded); key == "sha256" && err == nil {
			return string(digest), nil
		}
	}
	return "", domain.Refuse(domain.Invalid, "required/upload_digest", "sha256")
}

// An explainedBody returns errors that are meant for the client, such as request_timeout.
type explainedBody struct{ io.Reader }

func (b explainedBody) Read(into []byte) (int, error) {
	n, err := b.Reader.Read(into)
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, bodyError(err)
}
