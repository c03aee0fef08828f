package api

import (
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// Anyone may call, so a body must stay too small to draw on the memory that pushes and receipts share.
const maxSignInBytes = smallBodyBytes / 2

var errSignInTooLarge = domain.Refuse(domain.TooLarge, "body_too_large/sign_in", "", strconv.Itoa(maxSignInBytes))

// SignInRequest is the body of POST /v1/sign-in.
type SignInRequest struct {
	Code string `json:"code" doc:"What follows #invite= in an app_url."`
}

func (s *server) signInRoutes() {
	handleRaw(s, route{
		id: "createSignInLinks", pattern: "POST /v1/users/{id}/sign-in-links", policy: operation.CreateSignInLinks, status: http.StatusCreated,
		summary: "Make one-time links to the app and the console, which are shown only now",
	}, nil, jsonContent[signin.Links](s), func(c *gin.Context, by caller, in *PathID) error {
		links, err := s.SignIn.CreateLinks(c.Request.Context(), by.Actor, in.id(), s.options.PublicURL.Base(c.Request))
		return respond(c, http.StatusCreated, links, err)
	})

	handleRaw(s, route{
		id: "signIn", pattern: "POST /v1/sign-in", policy: public, status: http.StatusCreated, summary: "Exchange an app link's code for a token, once",
	}, jsonContent[SignInRequest](s), jsonContent[signin.SignedIn](s), func(c *gin.Context, _ caller, _ *none) error {
		body, err := readJSONUpTo[SignInRequest, none](s, c, maxSignInBytes, errSignInTooLarge)
		if err != nil {
			return err
		}
		signedIn, err := s.SignIn.SignInApp(c.Request.Context(), body.Code, c.Request.UserAgent())
		return respond(c, http.StatusCreated, signedIn, err)
	})
}
