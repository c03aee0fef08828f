package api_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// emptySync is a request, padded with spaces to a size.
func emptySync(sizeBytes int) []byte {
	body := []byte(`{"device_id": "` + uuid.NewString() + `"}`)
	return append(body, bytes.Repeat([]byte(" "), max(sizeBytes-len(body), 0))...)
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = packer.Write(data)
	_ = packer.Close()
	return packed.Bytes()
}

func TestRequestsMayBeGzipped(t *testing.T) {
	t.Parallel()
	admin := Shared(t).Organization().Admin
	packing, packed := admin.Sending("Content-Encoding", "GZIP"), gzipped(emptySync(0))
	packing.Post("/v1/sync", packed).OK()
	packing.Put("/v1/declarations/"+uuid.NewString(), gzipped([]byte(`{"signed_name": "Kari"}`))).Is(http.StatusCreated)
	digest, file := Receipt("a")
	packing.Put("/v1/receipts/"+digest, gzipped(file)).Is(http.StatusCreated)

	wrongSum := bytes.Clone(packed)
	wrongSum[len(wrongSum)-5] ^= 1
	for _, damaged := range [][]byte{{}, emptySync(0), packed[:len(packed)-4], wrongSum} {
		packing.Post("/v1/sync", damaged).Refused(http.StatusBadRequest, "malformed_request")
	}
	admin.Sending("Content-Encoding", "br").Post("/v1/sync", packed).Refused(http.StatusUnsupportedMediaType, "unsupported_encoding")
}

func TestRepliesAreGzippedForThoseWhoAsk(t *testing.T) {
	t.Parallel()
	admin := Shared(t).Organization().Admin
	for offer, want := range map[string]string{"gzip": "gzip", "br, GZIP;q=0.5": "gzip", "gzip;q=0": "", "identity": "", "br": ""} {
		reply := admin.Sending("Accept-Encoding", offer).Post("/v1/sync", emptySync(0)).OK()
		body := reply.Body
		if unpacker, err := gzip.NewReader(bytes.NewReader(body)); err == nil && want != "" {
			body, _ = io.ReadAll(unpacker)
		}
		if reply.Header.Get("Content-Encoding") != want || reply.Header.Get("Vary") != "Accept-Encoding" || !json.Valid(body) {
			t.Errorf("%q got %v and %.40q", offer, reply.Header, body)
		}
	}
}

func TestEveryErrorIsProblemJSON(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	mentor := org.Mentor()
	for _, c := range []struct {
		by           *User
		method, path string
		body         any
		status       int
		code         string
	}{
		{mentor, "POST", "/v1/sync", []byte("{"), 400, "malformed_request"},
		{server.Anonymous(), "POST", "/v1/sync", nil, 401, "unauthenticated"},
		{mentor, "POST", "/v1/users", nil, 403, "forbidden"},
		{mentor, "GET", "/v1/nothing", nil, 404, "not_found"},
		{mentor, "GET", "/v1/sync", nil, 405, "method_not_allowed"},
		{org.Admin, "PATCH", "/v1/organization", Object{"version": 7, "hold_flagged": true}, 409, "version_conflict"},
		{mentor, "POST", "/v1/sync", emptySync(5 << 20), 413, "body_too_large"},
		{mentor, "POST", "/v1/sync", Object{"device_id": "phone", "limit": "many"}, 422, "invalid_uuid"},
		{mentor, "GET", "/v1/devices?limit=many", nil, 422, "invalid_value"},
	} {
		english := c.by.Do(c.method, c.path, c.body).Refused(c.status, c.code)
		english.Want("type", "about:blank", "title", http.StatusText(c.status), "status", c.status, "errors.0.code", c.code, "errors.0.message", english.Text("detail"))
		if norwegian := c.by.Sending("Accept-Language", "nb-NO").Do(c.method, c.path, c.body).Refused(c.status, c.code); norwegian.Text("detail") == english.Text("detail") {
			t.Errorf("%s has no Norwegian: %s", c.code, norwegian.Body)
		}
	}
	mentor.Post("/v1/sync", Object{"device_id": "phone", "limit": "many"}).Want("errors.*.field", Codes("device_id", "limit"))
}

func TestNoRouteIgnoresAMemberThatItDoesNotKnow(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	claim := org.Mentor().Device().Submit(Drive(80))
	for _, c := range []struct {
		path, member string
		body         Object
	}{
		{"/v1/approvals", "reimbursement_amount", Object{"claims": []Object{{"id": claim.Text("id"), "version": 1, "reimbursement_amount": 50}}}},
		{"/v1/exports", "from", Object{"from": "2026-03-31"}},
		{"/v1/users/" + org.Admin.UserID.String() + "/tokens", "expires_at", Object{"expires_at": "2026-07-01"}},
		{"/v1/users", "is_active", Object{"email": "ola@example.org", "name": "Ola", "role": "support", "is_active": false}},
	} {
		org.Admin.Post(c.path, c.body).Refused(http.StatusUnprocessableEntity, "unknown_field").Want("errors.0.field", c.member)
	}
	org.Admin.Get("/v1/expenses/"+claim.Text("id")).OK().Want("status", "pending_review")
}

func TestATokenWorksUntilItIsRevokedAndIsStoredOnlyAsAHash(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	mentor, elsewhere := org.Mentor(), server.Another()
	made := org.Admin.Post("/v1/users/"+mentor.UserID.String()+"/tokens", nil).Is(http.StatusCreated)
	token := made.Text("token")
	as := func(authorization string) *Response {
		return elsewhere.Anonymous().Sending("Authorization", authorization).Get("/v1/me")
	}
	as("bearer  "+token).OK().Want("user_id", mentor.UserID, "organization_id", org.ID, "role", domain.RolePeerMentor, "name", mentor.Name)
	if stored := server.Query("SELECT t::text || encode(hash, 'escape') FROM tokens t WHERE id = $1", made.Text("id")); strings.Contains(stored+elsewhere.Log(), token) {
		t.Error("the token is in the database or the log")
	}

	wrong := []string{"", "Bearer", token, "Basic " + token, "Bearer " + token[:len(token)-1], "Bearer " + strings.ToLower(token), "Bearer \xff'"}
	for _, authorization := range wrong {
		if reply := as(authorization).Refused(http.StatusUnauthorized, "unauthenticated"); reply.Header.Get("WWW-Authenticate") != "Bearer" {
			t.Errorf("%q got %v", authorization, reply.Header)
		}
	}
	mentor.Delete("/v1/tokens/" + made.Text("id")).Is(http.StatusNoContent)
	as("Bearer "+token).Refused(http.StatusUnauthorized, "unauthenticated")
	mentor.Get("/v1/me").OK()
}

func TestOnADatabaseThatTakesNoWritesAPushIsToldToComeBack(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	standby := On(t, server.DatabaseURL+"&default_transaction_read_only=on", server.Clock)
	reply := server.Organization().Admin.Via(standby).Post("/v1/sync", Object{"device_id": uuid.NewString(), "changes": []any{42}})
	if reply.Refused(http.StatusServiceUnavailable, "unavailable").Header.Get("Retry-After") == "" {
		t.Errorf("no Retry-After in %v", reply.Header)
	}
}

func TestARequestKeepsItsOwnIDIfThatIsPlain(t *testing.T) {
	t.Parallel()
	anyone := Shared(t).Anonymous()
	for sent, kept := range map[string]bool{"call-7": true, `"},{"level":"ERROR"`: false, strings.Repeat("a", 65): false, "": false} {
		if got := anyone.Sending("X-Request-Id", sent).Get("/v1/me").Header.Get("X-Request-Id"); got == "" || (got == sent) != kept {
			t.Errorf("%q came back as %q", sent, got)
		}
	}
}

func TestAWebClientOnAnotherOriginMayCallTheAPIButNotTheConsole(t *testing.T) {
	t.Parallel()
	page := Shared(t).Anonymous().Sending("Origin", "https://app.example.org")
	asked := page.Do(http.MethodOptions, "/v1/sync", nil).Is(http.StatusNoContent).Header
	refused := page.Post("/v1/sync", nil).Is(http.StatusUnauthorized).Header
	if !strings.Contains(asked.Get("Access-Control-Allow-Headers"), "Authorization") || asked.Get("Access-Control-Allow-Credentials") != "" ||
		refused.Get("Access-Control-Allow-Origin") != "*" || page.Get("/console/sign-in").Header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("the preflight got %v, and the call %v", asked, refused)
	}
}

func TestASyncThatWaitedIsAnsweredAndLoggedLikeAnyOther(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	admin := server.Organization().Admin.Sending("Accept-Encoding", "gzip").Sending("Origin", "https://app.example.org")
	direct := admin.Post("/v1/sync", emptySync(0)).OK()
	waited := admin.Post("/v1/sync", Object{"device_id": uuid.NewString(), "wait": 30}).OK()
	for name, want := range direct.Header {
		if got := waited.Header[name]; !slices.Equal(got, want) && !slices.Contains([]string{"Date", "X-Request-Id", "Content-Length"}, name) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(waited.Body))
	if err != nil {
		t.Fatal(err)
	}
	if body, err := io.ReadAll(unpacker); err != nil || !json.Valid(body) {
		t.Errorf("got %.40q and %v", body, err)
	}
	if lines := strings.Count(server.Log(), waited.Header.Get("X-Request-Id")); lines != 1 || !strings.Contains(server.LogOf(waited), `"user_id"`) {
		t.Errorf("%d log lines, and the first is %s", lines, server.LogOf(waited))
	}
}
