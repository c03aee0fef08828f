package main_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const (
	loadDevices   = 6
	claimsInBatch = 5
	retryPause    = 20 * time.Millisecond
	// recoveryPatience bounds the wait for service to return. No test waits for it to pass.
	recoveryPatience = 2 * time.Minute
)

// A load is devices that push without pause, to two servers in turn. Each sends a batch again until it is acknowledged.
type load struct {
	t       *testing.T
	urls    [2]string
	devices []*loadDevice
	stop    func()

	mu      sync.Mutex
	changed *sync.Cond
	counts  [2]answers
}

// answers counts how one server has answered.
type answers struct{ acknowledged, unavailable, unreachable int }

// A loadDevice submits new claims, and writes the number of each batch into the route of one draft.
type loadDevice struct {
	token, id, draft, cursor string
	batches                  int
	claims                   map[string]string // the ID that was acknowledged, by offline ID
}

func startLoad(t *testing.T, adminToken string, servers [2]*process) *load {
	l := &load{t: t, urls: [2]string{servers[0].url, servers[1].url}}
	l.changed = sync.NewCond(&l.mu)
	for i := range loadDevices {
		person := Object{"email": fmt.Sprintf("mentor%d@example.org", i), "name": "Mentor", "role": "peer_mentor"}
		id := servers[0].call(adminToken, http.MethodPost, "/v1/users", person).Is(http.StatusCreated).Text("id")
		token := servers[1].call(adminToken, http.MethodPost, "/v1/users/"+id+"/tokens", nil).Is(http.StatusCreated).Text("token")
		l.devices = append(l.devices, &loadDevice{token: token, id: uuid.NewString(), draft: uuid.NewString(), claims: map[string]string{}})
	}
	ending, end := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for turn, d := range l.devices {
		running.Go(func() {
			for ending.Err() == nil && !t.Failed() {
				batch := d.nextBatch()
				for turn++; !l.push(d, turn%2, batch) && t.Context().Err() == nil; turn++ {
					time.Sleep(retryPause) // as a client backs off
				}
			}
		})
	}
	l.stop = func() { end(); running.Wait() }
	t.Cleanup(l.stop)
	return l
}

func (d *loadDevice) nextBatch() []byte {
	change := func(action, offlineID string, fields Object) Object {
		return Object{"change_id": uuid.NewString(), "offline_id": offlineID, "action": action, "fields": fields}
	}
	changes := []Object{change("save", d.draft, With(recentDrive(1), Object{"route": strconv.Itoa(d.batches + 1)}))}
	for range claimsInBatch {
		changes = append(changes, change("submit", uuid.NewString(), recentDrive(12.5)))
	}
	body, _ := json.Marshal(Object{"device_id": d.id, "cursor": d.cursor, "changes": changes})
	return body
}

// push reports whether the batch is done with.
func (l *load) push(d *loadDevice, server int, batch []byte) bool {
	request, _ := http.NewRequestWithContext(l.t.Context(), http.MethodPost, l.urls[server]+"/v1/sync", bytes.NewReader(batch))
	request.Header.Set("Authorization", "Bearer "+d.token)
	var body []byte
	response, err := HTTPClient.Do(request)
	if err == nil {
		body, err = io.ReadAll(response.Body)
		response.Body.Close()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	defer l.changed.Broadcast()
	switch counts := &l.counts[server]; {
	case err != nil:
		counts.unreachable++
		return false
	case response.StatusCode == http.StatusServiceUnavailable && response.Header.Get("Retry-After") != "":
		counts.unavailable++
		return false
	case response.StatusCode != http.StatusOK:
		l.t.Errorf("a push got %d: %s", response.StatusCode, body)
	default:
		counts.acknowledged++
		d.takeIn(Parse(l.t, body))
	}
	return true
}

func (d *loadDevice) takeIn(reply Value) {
	// A reset would mean that the database has lost something which it had shown.
	d.batches, d.cursor = d.batches+1, reply.Want("reset", false, "results.#", 1+claimsInBatch).Text("cursor")
	for _, result := range reply.List("results") {
		d.claims[result.Text("offline_id")] = result.Want("outcome", "applied").Text("id")
	}
}

func (l *load) answers() [2]answers {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts
}

// await returns once each of the servers has given n more answers of a kind.
func (l *load) await(n int, kind func(answers) int, servers ...int) {
	l.t.Helper()
	alarm := time.AfterFunc(recoveryPatience, func() {
		l.t.Errorf("the answers stopped at %+v", l.answers())
		l.changed.Broadcast()
	})
	defer alarm.Stop()
	l.mu.Lock()
	defer l.mu.Unlock()
	before := l.counts
	for _, server := range servers {
		for kind(l.counts[server]) < kind(before[server])+n && !l.t.Failed() {
			l.changed.Wait()
		}
	}
	if l.t.Failed() {
		l.t.FailNow()
	}
}

func acknowledged(a answers) int { return a.acknowledged }

func unavailable(a answers) int { return a.unavailable }

// verify ends the load, and wants the server to hold exactly what was acknowledged: nothing lost, nothing doubled.
func (l *load) verify(server *process) (claims int) {
	l.t.Helper()
	l.stop()
	for _, d := range l.devices {
		stored := map[string]Value{}
		for cursor, more := "", true; more; {
			page := server.call(d.token, http.MethodPost, "/v1/sync", Object{"device_id": uuid.NewString(), "cursor": cursor}).OK()
			cursor, more = page.Text("cursor"), page.At("has_more").Data == true
			for _, expense := range page.List("expenses") {
				stored[expense.Text("offline_id")] = expense
			}
		}
		if len(stored) != len(d.claims) {
			l.t.Fatalf("%d expenses were acknowledged, and %d are stored", len(d.claims), len(stored))
		}
		for offlineID, expense := range stored {
			expense.Want("id", d.claims[offlineID])
			if offlineID == d.draft {
				expense.Want("route", strconv.Itoa(d.batches), "version", d.batches)
			} else {
				expense.Want("status", "auto_approved", "amount_nok", "43.75", "version", 1)
			}
		}
		claims += len(stored) - 1
	}
	return claims
}
