package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
)

const (
	readyTimeout = 3 * time.Second
	// unreadyAfterDiskFull is short, because only another write can show whether there is room again.
	unreadyAfterDiskFull = 15 * time.Second
)

// Health is the answer of a probe that passed.
type Health struct {
	Status string `json:"status" enum:"ok"`
}

func (s *server) healthRoutes() {
	handle(s, route{id: "health", pattern: "GET /healthz", policy: public, summary: "Say that the process runs"},
		func(context.Context, caller, *none) (Health, error) { return Health{"ok"}, nil })

	handle(s, route{id: "readiness", pattern: "GET /readyz", policy: public, summary: "Say that the database answers too, and has not just run out of disk"},
		func(ctx context.Context, _ caller, _ *none) (Health, error) {
			if full := s.Store.DiskFullFigures(); full.Errors > 0 && s.Store.Now().Sub(full.LastAt) < unreadyAfterDiskFull {
				return Health{}, errors.Join(errUnavailable, full.LastError)
			}
			ctx, cancel := context.WithTimeout(ctx, readyTimeout)
			defer cancel()
			return Health{"ok"}, s.Store.Ping(ctx)
		})

	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(s.document()) })
	s.engine.GET("/openapi.json", func(c *gin.Context) {
		text, err := document()
		if err != nil {
			fail(c, err)
			return
		}
		c.Data(http.StatusOK, "application/json", text)
	})
}
