package main_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestTheOperatorMakesALinkButNeverGuessesTheOrganization(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	found := func(name string) string {
		return run(t, "org", "create", database, "--name", name, "--admin-email", "astrid@example.org", "--json").succeeds().json().Text("organization_id")
	}
	link := func(flags ...string) result {
		return run(t, append([]string{"sign-in", "link", database, "--email", "Astrid@example.org"}, flags...)...)
	}
	link().fails("not a member of any organization")
	found("Fjordlaget")
	if text := link().succeeds().stdout; !strings.Contains(text, "http://127.0.0.1:8080/console/sign-in/link?code=") {
		t.Errorf("the command prints %s", text)
	}
	second := found("Nordlaget")
	link().fails(second)
	link("--public-url", "utlegg.example.org").fails("give a scheme and a host")

	address := link("--org", second, "--public-url", "https://utlegg.example.org", "--json").succeeds().json().Text("app_url")
	code := strings.TrimPrefix(address, "https://utlegg.example.org/app/#invite=")
	serve(t, database).call("", http.MethodPost, "/v1/sign-in", apitest.Object{"code": code}).Want("organization_id", second)
}

func TestTheOperatorNeverGuessesWhoHasASharedAddress(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	admin := run(t, "org", "create", database, "--name", "Fjordlaget", "--admin-email", "lien@example.org", "--json").succeeds().json()
	server := serve(t, database)
	add := func(person apitest.Object) string {
		return server.call(admin.Text("token"), http.MethodPost, "/v1/users", apitest.With(person, apitest.Object{"role": "peer_mentor"})).Text("id")
	}
	link := func(flags ...string) result {
		return run(t, append([]string{"sign-in", "link", database}, flags...)...)
	}
	wantLinkFor := func(userID string, flags ...string) {
		_, code, _ := strings.Cut(link(append(flags, "--json")...).succeeds().json().Text("app_url"), "#invite=")
		server.call("", http.MethodPost, "/v1/sign-in", apitest.Object{"code": code}).Want("user_id", userID)
	}
	ola, per := add(apitest.Object{"name": "Ola", "email": "lien@example.org", "email_shared": true}), add(apitest.Object{"name": "Per", "member_number": "M7"})

	link("--email", "lien@example.org").fails("--user-id " + ola + `  "Ola" (peer_mentor)`)
	link("--email", "").fails("not a member")
	link("--email", "lien@example.org", "--user-id", per).fails("none of the others can be")
	wantLinkFor(ola, "--user-id", ola)
	wantLinkFor(per, "--member-number", "m7")
	server.call(admin.Text("token"), http.MethodPatch, "/v1/users/"+admin.Text("user_id"), apitest.Object{"version": 1, "email": "kari@example.org"})
	wantLinkFor(ola, "--email", "lien@example.org")
	wantLinkFor(admin.Text("user_id"), "--email", "kari@example.org")
}

func TestTheOperatorSetsUpAnOpenIDProvider(t *testing.T) {
	t.Parallel()
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string]string{"issuer": "http://" + r.Host})
	}))
	t.Cleanup(provider.Close)
	database := "--database-url=" + pgtest.URL(t)
	org := run(t, "org", "create", database, "--name", "Fjordlaget", "--admin-email", "astrid@example.org", "--json").succeeds().json().Text("organization_id")
	openID := func(args ...string) result {
		return run(t, append(append([]string{"sign-in", "openid"}, args...), database)...)
	}
	set := func(flags ...string) result {
		return openID(append([]string{"set", "--org", org, "--issuer", provider.URL, "--client-id", "utlegg"}, flags...)...)
	}

	openID("pin", "--email", "astrid@example.org", "--subject", "a-1").fails("has no OpenID provider")
	set("--issuer", provider.URL+"?tenant=1").fails("must be an https:// address")
	set("--issuer", provider.URL+"/").fails("did not match")
	set("--org", uuid.NewString()).fails("there is no organization")
	if refused := set("--secret-env", "hunter2").fails("not the secret itself"); strings.Contains(refused.stderr, "hunter2") {
		t.Error("the refusal repeats the secret")
	}
	if text := set().succeeds().stdout; !strings.Contains(text, "/console/sign-in/openid/"+org+"/callback") {
		t.Errorf("the command prints %s", text)
	}
	openID("list", "--json").succeeds().json().Want("#", 1, "0.organization_name", "Fjordlaget", "0.secret_env", "UTLEGG_OPENID_SECRET")
	set("--scopes", `"profile"`).fails("no quotation marks")
	set("--scopes", "profile,openid", "--json").succeeds().json().Want("scopes", "openid profile")
	openID("pin", "--email", "astrid@example.org", "--subject", "a-1").succeeds()
	openID("pin", "--email", "astrid@example.org", "--subject", "").succeeds()
	openID("remove", "--org", org).succeeds()
	openID("list", "--json").succeeds().json().Want("#", 0)
}
