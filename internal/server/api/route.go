package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
)

// public is the policy of a route that takes no token.
const public domain.Permission = "public"

// A route is one operation of the API.
type route struct {
	id, pattern, summary string // the pattern is a method and a path: "GET /v1/expenses/{id}"
	// policy is the operation's permission. The use case checks it too, and limits what the caller sees.
	policy domain.Permission
	status int // of success: 200 by default, or 204 when the reply is none
	// maxBody is the limit of the body in bytes, decompressed. It is 64 KiB by default.
	maxBody int
	// ignoresIdempotencyKey is for a POST that is safe to repeat without a key.
	ignoresIdempotencyKey bool
	// remembersToken is for a handler that checks the token itself if requestState.remembered is set.
	remembersToken bool
}

func (r route) bodyLimit() int { return cmp.Or(r.maxBody, smallBodyBytes) }

func (r route) method() string {
	method, _, _ := strings.Cut(r.pattern, " ")
	return method
}

// A caller is who makes a request. On a public route the actor is empty.
type caller struct {
	domain.Actor
	language domain.Language
}

// none stands for no parameters, or no reply.
type none struct{}

// handle adds a route that takes no body. P has its path and query parameters, and R is its reply.
func handle[P, R any](s *server, r route, fn func(context.Context, caller, *P) (R, error)) {
	handleRaw(s, r, nil, jsonContent[R](s), func(c *gin.Context, by caller, in *P) error {
		if c.Request.Method == http.MethodPost { // its sender may believe that a body narrows what is done
			if _, err := readJSON[none, none](s, c); err != nil {
				return err
			}
		}
		reply, err := fn(c.Request.Context(), by, in)
		return respond(c, r.status, reply, err)
	})
}

// handleBody adds a route that takes JSON of type B.
func handleBody[P, B, R any](s *server, r route, fn func(context.Context, caller, *P, B) (R, error)) {
	handleRaw(s, r, jsonContent[B](s), jsonContent[R](s), func(c *gin.Context, by caller, in *P) error {
		body, err := readJSON[B, R](s, c)
		if err != nil {
			return err
		}
		reply, err := fn(c.Request.Context(), by, in, body)
		return respond(c, r.status, reply, err)
	})
}

// content describes a body, by media type.
type content = map[string]*huma.MediaType

// handleRaw adds a route that reads its own body and writes its own reply. Request and reply only describe them.
func handleRaw[P any](s *server, r route, request, reply content, fn func(*gin.Context, caller, *P) error) {
	method, path, _ := strings.Cut(r.pattern, " ")
	if r.status == 0 && reply == nil && method != http.MethodHead {
		r.status = http.StatusNoContent
	}
	operation := huma.Operation{
		OperationID: r.id, Method: method, Path: path, Summary: r.summary, DefaultStatus: cmp.Or(r.status, http.StatusOK),
		Middlewares: huma.Middlewares{s.admit(r)},
	}
	type output struct{ Body func(huma.Context) }
	huma.Register(s.api, operation, func(_ context.Context, in *P) (*output, error) {
		return &output{func(ctx huma.Context) {
			c := humagin.Unwrap(ctx)
			run := func() {
				if err := fn(c, stateOf(c).caller, in); err != nil {
					fail(c, err)
				}
			}
			if !r.takesIdempotencyKey() {
				run()
			} else if err := s.runOnce(c, run); err != nil {
				fail(c, err)
			}
		}}, nil
	})
	s.describe(r, &operation, request, reply)
}

// respond writes the reply as JSON, or returns the error if there is one.
func respond[R any](c *gin.Context, status int, reply R, err error) error {
	if err != nil {
		return err
	}
	if reflect.TypeFor[R]() == reflect.TypeFor[none]() {
		c.Status(cmp.Or(status, http.StatusNoContent))
		return nil
	}
	c.Header("Content-Type", "application/json")
	c.Status(cmp.Or(status, http.StatusOK))
	return json.NewEncoder(c.Writer).Encode(reply)
}

// createdOrFound is the status of a PUT that is safe to repeat.
func createdOrFound(created bool) int {
	if created {
		return http.StatusCreated
	}
	return http.StatusOK
}
