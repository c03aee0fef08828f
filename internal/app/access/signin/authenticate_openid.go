package signin

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"
	"golang.org/x/oauth2"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// AttemptLifetime is how long someone has at their provider.
const AttemptLifetime = 15 * time.Minute

var (
	errUnavailable = domain.Refuse(domain.Unavailable, "openid_unavailable", "")
	errAttemptLost = domain.Refuse(domain.Unauthenticated, "openid_attempt_lost", "")
	errDeclined    = domain.Refuse(domain.Unauthenticated, "openid_declined", "")
	errUnconfirmed = domain.Refuse(domain.Unauthenticated, "openid_failed", "")
)

// withCause adds the cause of a refusal, for the log.
func withCause(refusal error, format string, args ...any) error {
	return fmt.Errorf("%w (%s)", refusal, domain.Excerpt(fmt.Sprintf(format, args...), maxCauseChars))
}

// RedirectPath is where a provider sends people back. Each organization has its own,
// so that one organization's provider cannot be handed a code from another's.
func RedirectPath(organizationID uuid.UUID) string {
	return "/console/sign-in/openid/" + organizationID.String() + "/callback"
}

// An Attempt is one browser's try at signing in with a provider. The server stores nothing about it.
type Attempt struct {
	OrganizationID uuid.UUID
	Base           string // the server's address
	// Secret stays in the browser's cookie. The state, the nonce and the PKCE verifier are derived from it, and none reveals it.
	Secret string
}

// NewAttempt returns an attempt with a new random secret.
func NewAttempt(organizationID uuid.UUID, base string) Attempt {
	return Attempt{OrganizationID: organizationID, Base: base, Secret: rand.Text()}
}

func (a Attempt) derive(purpose string) string {
	hash := sha256.Sum256([]byte(purpose + " " + a.OrganizationID.String() + " " + a.Secret))
	return base64.RawURLEncoding.EncodeToString(hash[:])
}

// A relyingParty is this server as one provider's client.
type relyingParty struct {
	issuer   string
	provider *oidc.Provider
	client   oauth2.Config
}

// Providers lists the organizations that have a provider. Anyone may call it.
func (s *Service) Providers(ctx context.Context) ([]domain.OpenIDProvider, error) {
	return s.store.OpenIDProviders(ctx, maxListedProviders)
}

func (s *Service) relyingParty(ctx context.Context, a Attempt) (*relyingParty, error) {
	settings, err := configured(s.store.OpenIDProvider(ctx, a.OrganizationID))
	if err != nil {
		return nil, err
	}
	secret := os.Getenv(settings.SecretEnv)
	if secret == "" {
		return nil, withCause(errUnavailable, "%s is not set", settings.SecretEnv)
	}
	provider, err := s.discover(ctx, settings.Issuer)
	if err != nil {
		return nil, withCause(errUnavailable, "%v", err)
	}
	return &relyingParty{issuer: settings.Issuer, provider: provider, client: oauth2.Config{
		ClientID: settings.ClientID, ClientSecret: secret, Endpoint: provider.Endpoint(),
		RedirectURL: a.Base + RedirectPath(a.OrganizationID), Scopes: strings.Fields(cmp.Or(settings.Scopes, DefaultScopes)),
	}}, nil
}

// BeginOpenID returns the provider's URL to send the browser to.
func (s *Service) BeginOpenID(ctx context.Context, a Attempt) (string, error) {
	party, err := s.relyingParty(ctx, a)
	if err != nil {
		return "", err
	}
	return party.client.AuthCodeURL(a.derive("state"), oidc.Nonce(a.derive("nonce")), oauth2.S256ChallengeOption(a.derive("verifier"))), nil
}

// An Admission is a console session for staff or, for a peer mentor, a link into the app.
type Admission struct{ Session, AppURL string }

// FinishOpenID takes the query that the browser came back with. It admits only someone who is a member already.
func (s *Service) FinishOpenID(ctx context.Context, a Attempt, answer url.Values, userAgent string) (admission Admission, err error) {
	if a.Secret == "" || answer.Get("state") != a.derive("state") {
		return admission, errAttemptLost
	}
	if answer.Has("error") {
		return admission, withCause(errDeclined, "%s: %s", answer.Get("error"), answer.Get("error_description"))
	}
	party, err := s.relyingParty(ctx, a)
	if err != nil {
		return admission, err
	}
	who, err := s.identify(oidc.ClientContext(ctx, providerClient), party, a, answer)
	if err != nil {
		return admission, err
	}
	err = s.store.Write(ctx, a.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		// The operator may have changed providers since the answer was confirmed.
		if settings, err := configured(tx.OpenIDProvider(ctx, a.OrganizationID)); err != nil {
			return err
		} else if settings.Issuer != party.issuer || settings.ClientID != party.client.ClientID {
			return errAttemptLost
		}
		user, err := memberFor(ctx, tx, who)
		if err != nil {
			return err
		}
		if !user.Role.Can(operation.UseConsole) {
			link, err := access.Issue(ctx, tx, &user.ID, domain.Token{UserID: user.ID, Kind: domain.TokenAppLink, ExpiresAt: new(tx.Now.Add(AttemptLifetime))})
			admission = Admission{AppURL: appURL(a.Base, link.Token)}
			return err
		}
		token := s.newSession(openIDSessionLifetime, userAgent)
		token.UserID = user.ID
		session, err := access.Issue(ctx, tx, &user.ID, token)
		admission = Admission{Session: session.Token}
		return err
	})
	return admission, err
}

// identify returns who has signed in. A pinned subject is enough, so it asks the userinfo endpoint only about anyone else.
func (s *Service) identify(ctx context.Context, party *relyingParty, a Attempt, answer url.Values) (identity, error) {
	tokens, err := party.exchange(ctx, a, answer)
	if err != nil {
		return identity{}, err
	}
	who, err := party.readIDToken(ctx, a, tokens, s.store.Now)
	if err != nil || who.Email != "" || party.provider.UserInfoEndpoint() == "" {
		return who, err
	}
	if pinned, err := s.store.IsPinnedSubject(ctx, a.OrganizationID, who.Subject); err != nil || pinned {
		return who, err
	}
	return party.addUserInfo(ctx, tokens, who)
}

func (p *relyingParty) exchange(ctx context.Context, a Attempt, answer url.Values) (*oauth2.Token, error) {
	if answer.Has("iss") && answer.Get("iss") != p.issuer {
		return nil, withCause(errUnconfirmed, "the answer names another issuer")
	}
	tokens, err := p.client.Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(a.derive("verifier")))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		refusal := errUnconfirmed
		if refused.Response.StatusCode >= http.StatusInternalServerError {
			refusal = errUnavailable
		}
		// The rest of the reply may quote the code or the secret.
		return nil, withCause(refusal, "the token endpoint answers %d %s", refused.Response.StatusCode, refused.ErrorCode)
	}
	if err != nil {
		return nil, withCause(errUnavailable, "%v", err)
	}
	return tokens, nil
}

// readIDToken checks the ID token, and returns its claims.
func (p *relyingParty) readIDToken(ctx context.Context, a Attempt, tokens *oauth2.Token, now func() time.Time) (identity, error) {
	who := identity{issuer: p.issuer}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := p.provider.Verifier(&oidc.Config{ClientID: p.client.ClientID, Now: now}).Verify(ctx, raw)
	if err == nil {
		err = token.Claims(&who)
	}
	switch {
	case err != nil:
		return who, withCause(errUnconfirmed, "%v", err)
	case token.Nonce != a.derive("nonce"):
		return who, withCause(errUnconfirmed, "the ID token has another nonce")
	case who.AuthorizedParty != "" && who.AuthorizedParty != p.client.ClientID:
		return who, withCause(errUnconfirmed, "the ID token was issued to another client")
	case who.Subject == "" || utf8.RuneCountInString(who.Subject) > maxSubjectChars:
		return who, withCause(errUnconfirmed, "the ID token has no usable subject")
	}
	return who, nil
}

// addUserInfo asks for the e-mail address, which by the standard the code flow returns only at the userinfo endpoint.
// Its error shows the subject, so that the operator can pin it if the endpoint never works.
func (p *relyingParty) addUserInfo(ctx context.Context, tokens *oauth2.Token, who identity) (identity, error) {
	info, err := p.provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil {
		return who, withCause(domain.Refuse(domain.Unavailable, "openid_unavailable/userinfo", "", who.Subject), "the userinfo endpoint gives no usable answer")
	}
	if info.Subject != who.Subject {
		return who, withCause(errUnconfirmed, "the userinfo endpoint names another subject")
	}
	who.Email, who.EmailVerified, who.DomainVerified = info.Email, looseBool(info.EmailVerified), false
	return who, nil
}
