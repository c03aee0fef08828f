package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// maxSignInBytes is small, because anyone may call.
const maxSignInBytes = 32 << 10

// SignInRequest is the body of POST /v1/sign-in.
type SignInRequest struct {
	Code     string `json:"code" doc:"What follows #invite= in an app_url or, with email, the short code in a sign-in mail."`
	Email    string `json:"email,omitempty" doc:"The address that a short code was mailed to."`
	DeviceID string `json:"device_id,omitempty" format:"uuid" doc:"Lets this device repeat the call for 15 minutes, if the reply is lost."`
}

// SignInMailRequest is the body of POST /v1/sign-in/requests.
type SignInMailRequest struct {
	Email string `json:"email"`
}

// SignInMethods is the reply to GET /v1/sign-in/methods.
type SignInMethods struct {
	Mail bool `json:"mail" doc:"Whether this server mails sign-in codes."`
}

func (s *server) signInRoutes() {
	handle(s, route{id: "getSignInMethods", pattern: "GET /v1/sign-in/methods", policy: public, summary: "Say whether people can sign in by mail"},
		func(context.Context, caller, *none) (SignInMethods, error) {
			return SignInMethods{s.Mail.Enabled()}, nil
		})

	handleBody(s, route{
		id: "requestSignInMail", pattern: "POST /v1/sign-in/requests", policy: public, status: http.StatusAccepted, maxBody: maxSignInBytes,
		summary: "Mail a link and a short code, if the address is a member's; the reply is always the same",
	}, func(ctx context.Context, by caller, _ *none, body SignInMailRequest) (none, error) {
		return none{}, s.SignIn.RequestMail(ctx, body.Email, by.language)
	})

	handleRaw(s, route{
		id: "createSignInLinks", pattern: "POST /v1/users/{id}/sign-in-links", policy: operation.CreateSignInLinks, status: http.StatusCreated,
		summary: "Make one-time links to the app and the console, which are shown only now",
	}, nil, jsonContent[signin.Links](s), func(c *gin.Context, by caller, in *PathID) error {
		links, err := s.SignIn.CreateLinks(c.Request.Context(), by.Actor, in.id(), s.options.PublicURL.Base(c.Request))
		return respond(c, http.StatusCreated, links, err)
	})

	handleRaw(s, route{
		id: "signIn", pattern: "POST /v1/sign-in", policy: public, status: http.StatusCreated, maxBody: maxSignInBytes,
		summary: "Exchange an app link's code, or a mailed short code, for a token",
	}, jsonContent[SignInRequest](s), jsonContent[signin.SignedIn](s), func(c *gin.Context, _ caller, _ *none) error {
		body, err := readJSON[SignInRequest, none](s, c)
		if err != nil {
			return err
		}
		var in domain.Reader
		deviceID := in.ID("device_id", body.DeviceID)
		if in.Problems != nil {
			return in.Err()
		}
		if key := c.GetHeader(idempotencyHeader); deviceID == nil && key != "" {
			deviceID = new(uuid.NewSHA1(uuid.Nil, []byte(key))) // nobody is signed in who could own the key, so it stands in for the device
		}
		var signedIn signin.SignedIn
		if body.Email == "" {
			signedIn, err = s.SignIn.SignInApp(c.Request.Context(), body.Code, c.Request.UserAgent(), deviceID)
		} else {
			signedIn, err = s.SignIn.SignInAppWithCode(c.Request.Context(), body.Email, body.Code, c.Request.UserAgent(), deviceID)
		}
		return respond(c, http.StatusCreated, signedIn, err)
	})
}
