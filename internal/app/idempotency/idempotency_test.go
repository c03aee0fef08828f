package idempotency_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/idempotency"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

type fixture struct {
	*Server
	t     *testing.T
	org   *Organization
	admin domain.Actor
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	return &fixture{s, t, org, actorOf(org.Admin)}
}

func actorOf(admin *User) domain.Actor {
	return domain.Actor{UserID: admin.UserID, OrganizationID: admin.OrganizationID, Role: domain.RoleOrgAdmin}
}

// addPerson adds a different person each time it runs, and replies with their ID or the error.
func (f *fixture) addPerson(ctx context.Context, w http.ResponseWriter) {
	person, err := f.Access.CreateUser(ctx, f.admin, access.NewUser{Name: "Added", Email: uuid.NewString() + "@example.org", Role: "peer_mentor"})
	if err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.WriteHeader(http.StatusCreated)
	fmt.Fprint(w, person.ID)
}

func (f *fixture) wantAdded(count string) {
	f.t.Helper()
	if got := f.Query(`SELECT count(*) FROM memberships WHERE name = 'Added'`); got != count {
		f.t.Errorf("%s people were added, want %s", got, count)
	}
}

// send returns the reply's body, or the code of the refusal.
func (f *fixture) send(actor domain.Actor, key, content string, handler idempotency.Handler) string {
	reply, err := f.Idempotency.Do(f.t.Context(), actor, idempotency.Request{Key: key, Content: []byte(content)}, handler)
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return refusal.Problems[0].Code
	}
	if err != nil {
		f.t.Error(err)
		return ""
	}
	recorder := httptest.NewRecorder()
	reply.Send(recorder)
	return recorder.Body.String()
}

func (f *fixture) want(got, want string) {
	f.t.Helper()
	if got != want {
		f.t.Errorf("got %q, want %q", got, want)
	}
}

// sendAndDie runs the handler, and then stops as a server does that is killed.
func (f *fixture) sendAndDie(key string, handler idempotency.Handler) {
	defer func() { _ = recover() }()
	f.send(f.admin, key, "body", func(ctx context.Context, w http.ResponseWriter) {
		handler(ctx, w)
		panic("killed")
	})
}

func TestConcurrentRepeatsAllGetTheFirstReply(t *testing.T) {
	f := newFixture(t)
	replies := make([]string, 6)
	var repeats sync.WaitGroup
	for i := range replies {
		repeats.Go(func() { replies[i] = f.send(f.admin, "key", "body", f.addPerson) })
	}
	repeats.Wait()
	for _, reply := range replies {
		f.want(reply, f.Query(`SELECT user_id FROM memberships WHERE name = 'Added'`))
	}
	f.wantAdded("1")
}

func TestAKeyBelongsToOnePersonAndOneRequest(t *testing.T) {
	f := newFixture(t)
	f.send(f.admin, "key", "refused", func(_ context.Context, w http.ResponseWriter) { w.WriteHeader(http.StatusUnprocessableEntity) })
	first := f.send(f.admin, "key", "body", f.addPerson)
	f.want(f.send(f.admin, "key", "another body", f.addPerson), "idempotency_key_reused")
	if f.send(actorOf(f.org.User(domain.RoleOrgAdmin)), "key", "body", f.addPerson) == first {
		t.Error("a colleague got the first admin's reply")
	}
	for _, key := range []string{"", "nøkkel", "a\x00", strings.Repeat("k", 256)} {
		f.want(f.send(f.admin, key, "body", f.addPerson), "invalid_idempotency_key")
	}
	f.wantAdded("2")
}

func TestAServerThatDiesBeforeItRepliesCausesNoSecondEffect(t *testing.T) {
	f := newFixture(t)
	f.sendAndDie("after the write", f.addPerson)
	f.sendAndDie("before the write", func(context.Context, http.ResponseWriter) {})
	f.Clock.Advance(time.Minute)
	f.want(f.send(f.admin, "after the write", "body", f.addPerson), "already_carried_out")
	f.wantAdded("1")
	f.send(f.admin, "before the write", "body", f.addPerson)
	f.wantAdded("2")
}

func TestASlowRequestCannotWriteAfterItsRepeatHasTakenOver(t *testing.T) {
	f := newFixture(t)
	var repeat string
	f.send(f.admin, "key", "body", func(ctx context.Context, w http.ResponseWriter) {
		f.Clock.Advance(time.Minute)
		repeat = f.send(f.admin, "key", "body", f.addPerson)
		f.addPerson(ctx, w)
	})
	f.wantAdded("1")
	f.want(f.send(f.admin, "key", "body", f.addPerson), repeat)
}

func TestARequestRunsToItsEndWhenItsSenderHasGone(t *testing.T) {
	f := newFixture(t)
	sender, leave := context.WithCancel(t.Context())
	defer leave()
	_, _ = f.Idempotency.Do(sender, f.admin, idempotency.Request{Key: "key"}, func(ctx context.Context, w http.ResponseWriter) {
		leave()
		f.addPerson(ctx, w)
	})
	f.wantAdded("1")
}

func TestARepeatGetsANewTokenAndEndsTheFirst(t *testing.T) {
	f := newFixture(t)
	mentor := f.org.Mentor()
	createToken := func(ctx context.Context, w http.ResponseWriter) {
		token, _ := f.Access.CreateToken(ctx, f.admin, mentor.UserID)
		_ = json.NewEncoder(w).Encode(Object{"id": token.ID, "token": token.Token, "pasted_by_mistake": mentor.Token})
	}
	tokens := make([]access.NewToken, 3)
	for i := range tokens {
		if err := json.Unmarshal([]byte(f.send(f.admin, "key", "body", createToken)), &tokens[i]); err != nil {
			t.Fatal(err)
		}
		f.want(f.Query(`SELECT count(*) FROM idempotency_keys WHERE position('utl_' IN reply) > 0`), "0")
	}
	for i, token := range tokens {
		_, id, err := f.Access.Authenticate(t.Context(), token.Token)
		if isValid := err == nil && id == token.ID; isValid != (i == 2) {
			t.Errorf("token %d is valid: %t", i, isValid)
		}
	}
	mentor.Get("/v1/me").OK()
}

func TestKeysAreLimitedAndPruned(t *testing.T) {
	f := newFixture(t)
	first := f.send(f.admin, "key", "body", f.addPerson)
	f.Exec(`INSERT INTO idempotency_keys (organization_id, user_id, key, request_hash, attempt_id, running_until, created_at)
		SELECT organization_id, user_id, n, request_hash, attempt_id, running_until, created_at FROM idempotency_keys, generate_series(2, 10000) n`)
	f.want(f.send(f.admin, "one too many", "body", f.addPerson), "too_many_idempotency_keys")
	f.Clock.Advance(23 * time.Hour)
	f.RunJob("prune")
	f.want(f.send(f.admin, "key", "body", f.addPerson), first)
	f.Clock.Advance(2 * time.Hour)
	f.RunJob("prune")
	f.want(f.Query(`SELECT count(*) FROM idempotency_keys`), "0")
}
