package console_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const clientID, clientSecret = "utlegg", "s3cret of the test provider"

// Parallel tests cannot use t.Setenv.
var exportSecret = sync.OnceValue(func() error { return os.Setenv(signin.DefaultSecretEnv+"_TEST", clientSecret) })

// A provider signs in whoever its account says, at once. It holds its client to the secret, the redirect address and PKCE.
type provider struct {
	*httptest.Server
	settings domain.OpenIDProvider
	clock    *Clock

	mu      sync.Mutex
	key     jose.JSONWebKey
	account account
	grants  map[string]url.Values // the requests behind the unused codes
}

// An account is what the provider will say next.
type account struct {
	claims      Object     // added to a correct ID token
	userinfo    Object     // nil makes the endpoint fail
	answer      url.Values // added to the redirect
	forged      bool       // signed with a key that the provider does not publish
	tokenStatus int
	down        bool
}

func verified(subject, email string) account {
	return account{claims: Object{"sub": subject, "email": email, "email_verified": true}}
}

func newSigningKey(id string) jose.JSONWebKey {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	return jose.JSONWebKey{Key: key, KeyID: id, Algorithm: string(jose.ES256), Use: "sig"}
}

func startProvider(t *testing.T, s *Server, org *Organization) *provider {
	t.Helper()
	if err := exportSecret(); err != nil {
		t.Fatal(err)
	}
	p := &provider{clock: s.Clock, key: newSigningKey("first"), grants: map[string]url.Values{}}
	p.Server = httptest.NewServer(p)
	t.Cleanup(p.Close)
	p.settings = domain.OpenIDProvider{OrganizationID: org.ID, Issuer: p.URL, ClientID: clientID, SecretEnv: signin.DefaultSecretEnv + "_TEST"}
	if _, err := s.SignIn.SetProvider(t.Context(), p.settings); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *provider) says(a account) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.account = a
}

func (p *provider) rotateKey() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.key = newSigningKey(rand.Text())
}

func (p *provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.account.down {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	status, reply := http.StatusOK, any(nil)
	switch r.URL.Path {
	case "/.well-known/openid-configuration":
		reply = Object{
			"issuer": p.URL, "authorization_endpoint": p.URL + "/authorize", "token_endpoint": p.URL + "/token",
			"userinfo_endpoint": p.URL + "/userinfo", "jwks_uri": p.URL + "/keys", "id_token_signing_alg_values_supported": Codes("ES256"),
		}
	case "/keys":
		reply = jose.JSONWebKeySet{Keys: []jose.JSONWebKey{p.key.Public()}}
	case "/authorize":
		code, asked := rand.Text(), r.URL.Query()
		p.grants[code] = asked
		answer := url.Values{"code": {code}, "state": {asked.Get("state")}}
		maps.Copy(answer, p.account.answer)
		http.Redirect(w, r, asked.Get("redirect_uri")+"?"+answer.Encode(), http.StatusFound)
		return
	case "/token":
		status, reply = p.exchange(r)
	case "/userinfo":
		reply = p.account.userinfo
		if p.account.userinfo == nil {
			status = http.StatusForbidden
		}
	default:
		status = http.StatusNotFound
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(reply)
}

func (p *provider) exchange(r *http.Request) (int, Object) {
	id, secret, _ := r.BasicAuth()
	asked := p.grants[r.FormValue("code")]
	delete(p.grants, r.FormValue("code"))
	switch {
	case p.account.tokenStatus != 0:
		return p.account.tokenStatus, Object{"error": "trouble", "error_description": "you sent " + clientSecret}
	case id != clientID || secret != url.QueryEscape(clientSecret):
		return http.StatusUnauthorized, Object{"error": "invalid_client"}
	case asked.Get("redirect_uri") != r.FormValue("redirect_uri") || asked.Get("code_challenge_method") != "S256" ||
		asked.Get("code_challenge") != oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")):
		return http.StatusBadRequest, Object{"error": "invalid_grant"}
	}
	key := p.key
	if p.account.forged {
		key = newSigningKey(key.KeyID)
	}
	claims, _ := json.Marshal(With(Object{
		"iss": p.URL, "aud": clientID, "nonce": asked.Get("nonce"), "exp": p.clock.Now().Add(time.Minute).Unix(),
	}, p.account.claims))
	signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil)
	signed, _ := signer.Sign(claims)
	token, _ := signed.CompactSerialize()
	return http.StatusOK, Object{"access_token": rand.Text(), "token_type": "Bearer", "id_token": token}
}
