package signin_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const google = "https://accounts.google.com"

// A fakeGoogle answers every request in memory, with no connection. Its ID token has the claims that the test sets.
type fakeGoogle struct {
	key    jose.JSONWebKey
	claims Object
}

func (g *fakeGoogle) RoundTrip(r *http.Request) (*http.Response, error) {
	var reply any = Object{
		"issuer": google, "authorization_endpoint": google + "/authorize", "token_endpoint": google + "/token", "jwks_uri": google + "/keys",
		"id_token_signing_alg_values_supported": Codes("ES256"),
	}
	switch r.URL.Path {
	case "/keys":
		reply = jose.JSONWebKeySet{Keys: []jose.JSONWebKey{g.key.Public()}}
	case "/token":
		claims, _ := json.Marshal(g.claims)
		signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: g.key}, nil)
		signed, _ := signer.Sign(claims)
		token, _ := signed.CompactSerialize()
		reply = Object{"access_token": "unused", "token_type": "Bearer", "id_token": token}
	}
	w := httptest.NewRecorder()
	w.Header().Set("Content-Type", "application/json")
	err := json.NewEncoder(w).Encode(reply)
	return w.Result(), err
}

func TestGoogleVouchesOnlyForGmailAndWorkspaceAddresses(t *testing.T) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	provider := &fakeGoogle{key: jose.JSONWebKey{Key: key, KeyID: "1"}}
	signin.ProviderClient.Transport = provider
	t.Cleanup(func() { signin.ProviderClient.Transport = nil })
	t.Setenv(signin.DefaultSecretEnv, "secret")
	s := New(t)
	org := s.Organization()
	_, err := s.SignIn.SetProvider(t.Context(), domain.OpenIDProvider{OrganizationID: org.ID, Issuer: google, ClientID: "utlegg", SecretEnv: signin.DefaultSecretEnv})
	if err != nil {
		t.Fatal(err)
	}
	for _, email := range []string{"fictional.ola@gmail.com", "per@notgmail.com"} {
		org.Admin.Post("/v1/users", Object{"name": "Staff", "email": email, "role": "support"}).Is(http.StatusCreated)
	}

	for _, c := range []struct {
		claims   Object
		admitted bool
	}{
		{Object{"sub": "private", "email": org.Admin.Email}, false},
		{Object{"sub": "private", "email": org.Admin.Email, "iss": "accounts.google.com"}, false},
		{Object{"sub": "private", "email": "per@notgmail.com"}, false},
		{Object{"sub": "work", "email": org.Admin.Email, "hd": "example.org", "email_verified": false}, false},
		{Object{"sub": "work", "email": org.Admin.Email, "hd": "example.org"}, true},
		{Object{"sub": "gmail", "email": "Fictional.Ola@GMAIL.com"}, true},
	} {
		attempt := signin.NewAttempt(org.ID, s.URL)
		address, err := s.SignIn.BeginOpenID(t.Context(), attempt)
		if err != nil {
			t.Fatal(err)
		}
		asked, _ := url.Parse(address)
		provider.claims = With(Object{
			"iss": google, "aud": "utlegg", "nonce": asked.Query().Get("nonce"), "exp": s.Clock.Now().Add(time.Minute).Unix(), "email_verified": true,
		}, c.claims)
		admission, err := s.SignIn.FinishOpenID(t.Context(), attempt, url.Values{"code": {"1"}, "state": asked.Query()["state"]}, "")
		if admitted := admission.Session != ""; admitted != c.admitted || !admitted && domain.KindOf(err) != domain.Forbidden {
			t.Errorf("%v gives a session: %t, and the error %v", c.claims, admitted, err)
		}
	}
}
