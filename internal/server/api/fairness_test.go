package api_test

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// lockOrganization blocks the organization's writers until unlock is called.
func lockOrganization(t *testing.T, server *Server, org *Organization) (unlock func()) {
	t.Helper()
	tx, err := server.DB().BeginTx(t.Context(), nil)
	if err == nil {
		_, err = tx.Exec("SELECT pg_advisory_xact_lock(uuid_hash_extended($1, 0))", org.ID)
	}
	if err != nil {
		t.Fatal(err)
	}
	return func() { _ = tx.Rollback() }
}

func pushOne(mentor *User) *Response {
	phone := mentor.Device()
	return mentor.Post("/v1/sync", Object{"device_id": phone.ID, "changes": []Object{phone.Change("submit", uuid.NewString(), Drive(10))}})
}

func TestALockedOrganizationLeavesConnectionsForTheOthers(t *testing.T) {
	t.Parallel()
	server := New(t) // with 8 connections
	locked, other := server.Organization(), server.Organization().Mentor()
	mentors := make([]*User, 20)
	for i := range mentors {
		mentors[i] = locked.Mentor()
	}
	unlock := lockOrganization(t, server, locked)
	var pushes sync.WaitGroup
	for _, mentor := range mentors {
		pushes.Go(func() {
			if reply := pushOne(mentor); reply.Status != http.StatusOK && reply.Status != http.StatusServiceUnavailable {
				t.Errorf("a blocked push got %d", reply.Status)
			}
		})
	}
	waiting := func() string {
		return server.Query("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'")
	}
	eventually(t, "half of the connections wait for the lock", func() bool { return waiting() >= "4" })

	for range 10 {
		pushOne(other).OK().Want("results.0.outcome", "applied")
		locked.Admin.Get("/v1/expenses").OK()
		if count := waiting(); count > "4" {
			t.Fatalf("%s of 8 connections wait for one organization's lock", count)
		}
	}
	unlock()
	pushes.Wait()
}

func TestAWriteGivesUpOnALockThatIsNotReleased(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	mentor := org.Mentor()
	unlock := lockOrganization(t, server, org)
	refused := pushOne(mentor).Refused(http.StatusServiceUnavailable, "unavailable")
	unlock()
	pushOne(mentor).OK()
	if line := server.LogOf(refused); !strings.Contains(line, "lock timeout") {
		t.Errorf("the log has %s", line)
	}
}

func TestEveryRouteRefusesABodyOverItsLimitBeforeItIsSent(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	s := newScene(server, server.Organization())
	limits := map[string]int{}
	for _, op := range operations(t, server) {
		if op.MaxBodyBytes == 0 || op.ID == "patchUpload" { // its limit is the rest of the upload
			continue
		}
		limits[op.ID] = op.MaxBodyBytes
		path := pathParameter.ReplaceAllString(op.path, uuid.NewString())
		line := startRequest(t, server, s.org.Admin.Token, op.method+" "+path, fmt.Sprint("Content-Length: ", op.MaxBodyBytes+smallBody+1), nil)
		if status := statusOf(t, line); status != http.StatusRequestEntityTooLarge {
			t.Errorf("%s gave %d", op.ID, status)
		}
	}
	if limits["signDeclaration"] != smallBody || limits["approveMany"] != smallBody || limits["sync"] != maxBodyBytes {
		t.Errorf("the limits are %v", limits)
	}
	padded := func(size int) []byte { return fmt.Appendf(nil, "%-*s", size, `{"signed_name": "Kari"}`) }
	s.owner.Put("/v1/declarations/"+uuid.NewString(), padded(smallBody)).Is(http.StatusCreated)
	for _, sender := range []*User{s.owner, s.owner.Sending("Content-Encoding", "gzip")} {
		body := padded(smallBody + 1)
		if sender != s.owner {
			body = gzipped(body)
		}
		if detail := sender.Put("/v1/declarations/"+uuid.NewString(), body).Refused(http.StatusRequestEntityTooLarge, "body_too_large").Text("detail"); !strings.Contains(detail, "64 KiB") {
			t.Errorf("%q does not name the limit", detail)
		}
	}

	// The largest payment fits, even if it is indented.
	ids := bytes.Repeat([]byte("\n        \""+uuid.NewString()+`",`), 5000)
	s.org.Admin.Post("/v1/payments", fmt.Appendf(nil, `{"reference": "June", "expense_ids": [%s"%s"]}`, ids, uuid.NewString())).
		Refused(http.StatusRequestEntityTooLarge, "too_many_claims")
}

// stallUploads announces 20 MiB in each of several uploads, and sends none of it.
// It returns the statuses, where 100 means that the server has started to read the body.
func stallUploads(t *testing.T, server *Server, mentor *User, count int) []int {
	statuses, lines := make([]int, count), make([]net.Conn, count)
	for i := range lines {
		lines[i] = startRequest(t, server, mentor.Token, fmt.Sprintf("PUT /v1/receipts/%064d", i), "Content-Length: 20971520\r\nExpect: 100-continue", nil)
	}
	for i, line := range lines {
		start := make([]byte, len("HTTP/1.1 100"))
		if _, err := line.Read(start); err != nil {
			t.Fatal(err)
		}
		_, _ = fmt.Sscanf(string(start), "HTTP/1.1 %d", &statuses[i])
	}
	slices.Sort(statuses)
	return statuses
}

func TestStalledUploadsAreCappedAndDelayNobodyElse(t *testing.T) {
	t.Parallel()
	server := New(t)
	busy, other := server.Organization(), server.Organization().Mentor()
	first, second, third := busy.Mentor(), busy.Mentor(), busy.Mentor()
	statuses := func(admitted, refused, status int) []int {
		return slices.Concat(slices.Repeat([]int{http.StatusContinue}, admitted), slices.Repeat([]int{status}, refused))
	}
	// A person gets 120 MiB, and an organization half of the server's 512 MiB.
	for _, c := range []struct {
		mentor *User
		want   []int
	}{
		{first, statuses(6, 54, http.StatusTooManyRequests)},
		{second, statuses(6, 0, 0)},
		{third, statuses(1, 3, http.StatusServiceUnavailable)},
	} {
		if got := stallUploads(t, server, c.mentor, len(c.want)); !slices.Equal(got, c.want) {
			t.Errorf("the uploads got %v, want %v", got, c.want)
		}
	}
	first.Post("/v1/sync", emptySync(maxBodyBytes)).OK()
	other.Post("/v1/sync", emptySync(maxBodyBytes)).OK()
	other.Upload(strings.Repeat("x", 1<<20))

	// The uploads that are arriving count toward the quota.
	server.Exec(`INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, created_at)
		VALUES ($1, $2, 'old', 'image/png', 380 << 20, '', $3)`, busy.ID, second.UserID, Start)
	digest, content := Receipt("a")
	second.Put("/v1/receipts/"+digest, content).Refused(http.StatusRequestEntityTooLarge, "receipt_quota_exceeded")
}
