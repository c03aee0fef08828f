package api_test

import (
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

var secretOrID = regexp.MustCompile(`utl_\w+|"id":"[^"]+"`)

// repeatsSafely are the POST routes that have their own way of being repeated.
var repeatsSafely = map[string]bool{"sync": true, "signIn": true, "requestSignInMail": true}

func TestEveryPOSTIsCarriedOutOnceForOneIdempotencyKey(t *testing.T) {
	t.Parallel()
	server := New(t)
	servers := []*Server{server, server.Another()}
	server.Mailbox().Connect(servers[1])
	for _, op := range operations(t, server) {
		if op.method != http.MethodPost || repeatsSafely[op.ID] {
			continue
		}
		t.Run(op.ID, func(t *testing.T) {
			t.Parallel()
			s := newScene(server.For(t), server.For(t).Organization())
			path, body := s.request(op)
			admin := s.org.Admin.Sending("Idempotency-Key", uuid.NewString())
			replies := make([]*Response, 4)
			var calls sync.WaitGroup
			for i := range replies {
				calls.Go(func() { replies[i] = op.send(admin.Via(servers[i%2].For(t)), path, body) })
			}
			calls.Wait()

			// A request that changes nothing, such as a preview, is not remembered.
			first, carriedOut := replies[0], 0
			if server.Query("SELECT count(*) FROM idempotency_keys WHERE organization_id = $1", s.org.ID) == "0" {
				first.OK()
				return
			}
			for _, reply := range replies {
				if reply.Status/100 != 2 || !sameReply(reply, first) {
					t.Errorf("one reply is %d %s, and another %d %s", first.Status, first.Body, reply.Status, reply.Body)
				}
				if reply.Header.Get("Idempotent-Replayed") == "" {
					carriedOut++
				}
			}
			if carriedOut != 1 {
				t.Errorf("it was carried out %d times", carriedOut)
			}
			op.send(admin, path+"?another", body).Refused(http.StatusUnprocessableEntity, "idempotency_key_reused")
		})
	}
}

// sameReply allows a new token or link, with its ID.
func sameReply(a, b *Response) bool {
	bodyA, bodyB := string(a.Body), string(b.Body)
	if strings.Contains(bodyA, "utl_") {
		bodyA, bodyB = secretOrID.ReplaceAllString(bodyA, ""), secretOrID.ReplaceAllString(bodyB, "")
	}
	return a.Status == b.Status && bodyA == bodyB && a.Header.Get("Location") == b.Header.Get("Location")
}

func TestAnIdempotencyKeyBelongsToOnePersonAndOneBody(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	admin, other := org.Admin.Sending("Idempotency-Key", "k"), org.User("org_admin").Sending("Idempotency-Key", "k")
	person := func(name string) Object {
		return Object{"email": name + uuid.NewString() + "@example.org", "name": name, "role": "support"}
	}
	admin.Post("/v1/users", person("")).Refused(http.StatusUnprocessableEntity, "required")
	kari := person("Kari")
	id := admin.Post("/v1/users", kari).Is(http.StatusCreated).Text("id")
	admin.Post("/v1/users", kari).Is(http.StatusCreated).Want("id", id)
	admin.Post("/v1/users", person("Ola")).Refused(http.StatusUnprocessableEntity, "idempotency_key_reused")
	other.Post("/v1/users", person("Ola")).Is(http.StatusCreated)
	org.Admin.Sending("Idempotency-Key", strings.Repeat("k", 256)).Post("/v1/users", kari).Refused(http.StatusBadRequest, "invalid_idempotency_key")

	uploader := org.Admin.Sending("Idempotency-Key", "upload")
	createUpload(uploader, "a").Is(http.StatusCreated)
	createUpload(uploader, "b").Refused(http.StatusUnprocessableEntity, "idempotency_key_reused")
}

func TestARepeatGetsANewTokenAndNoTokenIsStored(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	admin, path := org.Admin.Sending("Idempotency-Key", "k"), "/v1/users/"+org.Mentor().UserID.String()+"/tokens"
	first, second := server.Anonymous(), server.Anonymous()
	first.Token = admin.Post(path, nil).Is(http.StatusCreated).Text("token")
	second.Token = admin.Post(path, nil).Is(http.StatusCreated).Text("token")
	first.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	second.Get("/v1/me").OK()
	stored := server.Query("SELECT encode(reply, 'escape') FROM idempotency_keys WHERE organization_id = $1", org.ID)
	if !strings.Contains(stored, `"token"`) || strings.Contains(stored, "utl_") {
		t.Errorf("the stored reply is %s", stored)
	}
}
