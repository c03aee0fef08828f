package api

import (
	"cmp"
	"context"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/sync"
)

// admit checks the caller before anything else is read, so that who gets in does not depend on what they send.
func (s *server) admit(r route) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		c := humagin.Unwrap(ctx)
		c.Header("Cache-Control", "no-store")
		stateOf(c).maxBody = r.bodyLimit()
		if r.policy != public {
			if err := s.authorize(c, r); err != nil {
				fail(c, err)
				return
			}
		}
		next(ctx)
	}
}

func bearerToken(c *gin.Context) (token string, found bool) {
	scheme, token, _ := strings.Cut(c.GetHeader("Authorization"), " ")
	return strings.TrimSpace(token), strings.EqualFold(scheme, "Bearer")
}

func (s *server) authorize(c *gin.Context, r route) error {
	token, found := bearerToken(c)
	if !found {
		return domain.ErrUnauthenticated
	}
	authenticate := s.Access.Authenticate
	if r.remembersToken {
		if s.rememberCaller(c, r, token) {
			return s.limiter.take(stateOf(c).remembered.TokenID)
		}
		authenticate = s.Access.AuthenticateAndRemember
	}
	actor, tokenID, err := authenticate(c.Request.Context(), token)
	if err != nil {
		return err
	}
	stateOf(c).caller.Actor = actor
	return cmp.Or(s.limiter.take(tokenID), actor.Require(r.policy))
}

// rememberCaller lets a small request in on a token that was valid before, and reports whether it did.
func (s *server) rememberCaller(c *gin.Context, r route, token string) bool {
	actor, tokenID, found := s.Access.Remembered(token)
	if size := c.Request.ContentLength; !found || size < 0 || size > smallBodyBytes || actor.Require(r.policy) != nil {
		return false
	}
	state := stateOf(c)
	state.caller.Actor, state.remembered = actor, sync.RememberedActor{TokenID: tokenID}
	state.remembered.Confirm = func(ctx context.Context) (domain.Actor, error) {
		actor, _, err := s.Access.AuthenticateAndRemember(ctx, token)
		state.caller.Actor, state.remembered = actor, sync.RememberedActor{}
		return actor, cmp.Or(err, actor.Require(r.policy))
	}
	return true
}
