package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) tokenRoutes() {
	handle(s, route{id: "me", pattern: "GET /v1/me", policy: operation.GetMe, summary: "Say who the token acts for"},
		func(_ context.Context, by caller, _ *none) (domain.Actor, error) { return by.Actor, nil })

	handle(s, route{
		id: "createToken", pattern: "POST /v1/users/{id}/tokens", policy: operation.CreateToken, status: http.StatusCreated,
		summary: "Make a token, which is shown only now",
	}, func(ctx context.Context, by caller, in *PathID) (access.NewToken, error) {
		return s.Access.CreateToken(ctx, by.Actor, in.id())
	})

	handle(s, route{
		id: "listTokens", pattern: "GET /v1/users/{id}/tokens", policy: operation.ListTokens,
		summary: "List one's own live tokens, sessions and unused links or, as an admin, anyone's",
	}, func(ctx context.Context, by caller, in *pagedByID) (domain.Page[domain.Token], error) {
		return s.Access.Tokens(ctx, by.Actor, in.id(), in.page())
	})

	handle(s, route{
		id: "revokeTokens", pattern: "DELETE /v1/users/{id}/tokens", policy: operation.RevokeTokens,
		summary: "Sign oneself or, as an admin, anyone out everywhere",
	}, func(ctx context.Context, by caller, in *PathID) (none, error) {
		return none{}, s.Access.RevokeTokens(ctx, by.Actor, in.id())
	})

	handle(s, route{id: "revokeToken", pattern: "DELETE /v1/tokens/{id}", policy: operation.RevokeToken, summary: "Revoke one's own token or, as an admin, anyone's"},
		func(ctx context.Context, by caller, in *PathID) (none, error) {
			return none{}, s.Access.RevokeToken(ctx, by.Actor, in.id())
		})
}
