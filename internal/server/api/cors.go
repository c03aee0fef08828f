package api

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"
)

const (
	allowedHeaders = "Authorization, Content-Type, Content-Encoding, X-Request-Id, Utlegg-Client, Idempotency-Key, Range, If-Range, " +
		"Tus-Resumable, Upload-Length, Upload-Offset, Upload-Metadata, X-HTTP-Method-Override"
	exposedHeaders = "Retry-After, X-Request-Id, Content-Disposition, Idempotent-Replayed, Accept-Ranges, Content-Range, ETag, " +
		"Location, Tus-Resumable, Tus-Version, Tus-Extension, Tus-Max-Size, Upload-Length, Upload-Offset, Upload-Metadata, Upload-Expires"
)

// allowOrigins lets a web client on any origin call the API. That is safe, because the API takes tokens and no cookies.
func allowOrigins(c *gin.Context) {
	if c.GetHeader("Origin") == "" || !strings.HasPrefix(c.Request.URL.Path, "/v1/") {
		return
	}
	c.Header("Access-Control-Allow-Origin", "*")
	c.Header("Access-Control-Expose-Headers", exposedHeaders)
	// A tus client's own OPTIONS request is no preflight, and goes on to its route.
	asksAboutTus := c.Request.URL.Path == uploadsPath && c.GetHeader("Access-Control-Request-Method") == ""
	if c.Request.Method == http.MethodOptions && !asksAboutTus {
		c.Header("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
		c.Header("Access-Control-Allow-Headers", allowedHeaders)
		c.Header("Access-Control-Max-Age", "7200")
		c.AbortWithStatus(http.StatusNoContent)
	}
}
