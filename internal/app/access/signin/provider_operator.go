package signin

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/loopback"
	"github.com/utlegg/utlegg/storage"
)

// Only the operator sets a provider: an admin who could would choose where the server sends requests and secrets.

const (
	// DefaultSecretEnv starts the name of every variable with a client secret, so that no other can be sent by mistake.
	DefaultSecretEnv = "UTLEGG_OPENID_SECRET"
	// DefaultScopes suit most providers.
	DefaultScopes = "openid email"

	maxListedProviders = 200
	maxSubjectChars    = 255 // the limit in OpenID Connect
	maxCauseChars      = 300
	providerTimeout    = 10 * time.Second
	discoveryLifetime  = time.Hour
)

var (
	secretEnv        = regexp.MustCompile(`^` + DefaultSecretEnv + `[A-Z0-9_]*$`)
	scopeList        = regexp.MustCompile(`^[ !#-\[\]-~]{1,500}$`) // the characters that OAuth allows
	providerClient   = &http.Client{Timeout: providerTimeout}
	errNotConfigured = domain.Refuse(domain.NotFound, "openid_not_configured", "")
)

func configured(provider domain.OpenIDProvider, err error) (domain.OpenIDProvider, error) {
	if domain.KindOf(err) == domain.NotFound {
		err = errNotConfigured
	}
	return provider, err
}

// SetProvider stores an organization's provider. It is for the operator.
// It fetches the issuer's configuration first, so that a typing error is found at once.
func (s *Service) SetProvider(ctx context.Context, p domain.OpenIDProvider) (stored domain.OpenIDProvider, err error) {
	var in domain.Reader
	p.Issuer, p.ClientID = strings.TrimSpace(p.Issuer), in.Name("client_id", p.ClientID)
	if !safeIssuer(p.Issuer) {
		in.Add("invalid_issuer", "issuer")
	}
	if !secretEnv.MatchString(p.SecretEnv) {
		in.Add("invalid_secret_env", "secret_env", DefaultSecretEnv)
	}
	p.Scopes = withOpenIDScope(cmp.Or(p.Scopes, DefaultScopes))
	if !scopeList.MatchString(p.Scopes) {
		in.Add("invalid_scopes", "scopes")
	}
	if in.Problems != nil {
		return stored, in.Err()
	}
	if _, err := s.discover(ctx, p.Issuer); err != nil {
		return stored, domain.Refuse(domain.Invalid, "invalid_issuer/discovery", "issuer", domain.Excerpt(err.Error(), maxCauseChars))
	}
	err = s.store.Write(ctx, p.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		if err := tx.SetOpenIDProvider(ctx, p); err != nil {
			return err
		}
		stored, err = tx.OpenIDProvider(ctx, p.OrganizationID)
		tx.AuditPolicy(nil, "openid.configured", "organization", p.OrganizationID, nil, stored)
		return err
	})
	return stored, err
}

// withOpenIDScope reads scopes that are separated by spaces or commas. It adds "openid", without which there is no ID token.
func withOpenIDScope(text string) string {
	scopes := []string{oidc.ScopeOpenID}
	for scope := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		if !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return strings.Join(scopes, " ")
}

// safeIssuer allows plain HTTP only where nothing leaves the machine.
func safeIssuer(issuer string) bool {
	u, err := url.Parse(issuer)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.ContainsAny(issuer, "?#") {
		return false
	}
	return u.Scheme == "https" || u.Scheme == "http" && loopback.Is(u.Hostname())
}

// RemoveProvider deletes an organization's provider, or returns openid_not_configured. It is for the operator.
func (s *Service) RemoveProvider(ctx context.Context, organizationID uuid.UUID) error {
	return s.store.Write(ctx, organizationID, organizationFeed, func(tx *storage.Tx) error {
		provider, err := configured(tx.OpenIDProvider(ctx, organizationID))
		if err != nil {
			return err
		}
		tx.AuditPolicy(nil, "openid.removed", "organization", organizationID, provider, nil)
		return tx.RemoveOpenIDProvider(ctx)
	})
}

// Pin ties a member to an account at the provider, whatever its e-mail address. An empty subject removes the tie. It is for the operator.
func (s *Service) Pin(ctx context.Context, user domain.User, subject string) error {
	var in domain.Reader
	pinned := in.Text("subject", subject, maxSubjectChars, "text_too_long")
	if in.Problems != nil {
		return in.Err()
	}
	return s.store.Write(ctx, user.OrganizationID, organizationFeed, func(tx *storage.Tx) error {
		if _, err := configured(tx.OpenIDProvider(ctx, user.OrganizationID)); err != nil {
			return err
		}
		if pinned != nil {
			return pin(ctx, tx, nil, user.ID, *pinned)
		}
		tx.AuditPolicy(nil, "openid.unpinned", "user", user.ID, nil, nil)
		return tx.UnpinSubject(ctx, user.ID)
	})
}

func pin(ctx context.Context, tx *storage.Tx, actorID *uuid.UUID, userID uuid.UUID, subject string) error {
	tx.AuditPolicy(actorID, "openid.pinned", "user", userID, nil, map[string]string{"subject": subject})
	return tx.PinSubject(ctx, userID, subject)
}

type discovery struct {
	provider *oidc.Provider // fetches its keys again when it meets one that it does not know
	at       time.Time
}

func (s *Service) discover(ctx context.Context, issuer string) (*oidc.Provider, error) {
	cached, _ := s.discoveries.Load(issuer)
	if known, ok := cached.(discovery); ok && s.store.Now().Sub(known.at) < discoveryLifetime {
		return known.provider, nil
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, providerClient), issuer)
	if err == nil {
		s.discoveries.Store(issuer, discovery{provider, s.store.Now()})
	}
	return provider, err
}
