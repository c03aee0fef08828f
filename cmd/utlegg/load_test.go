package main_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const (
	loadDevices      = 6
	claimsInBatch    = 5
	maxResentInBatch = 100
	loadClaimNOK     = "43.75"
	retryPause       = 20 * time.Millisecond
	// recoveryPatience bounds the wait for service to return. No test waits for it to pass.
	recoveryPatience = 2 * time.Minute
)

type loadOptions struct {
	pause         time.Duration // between a device's batches
	mayLoseWrites bool          // otherwise a reset fails the test
}

// A load is devices that push to two servers in turn. Each sends a batch again until it is acknowledged.
type load struct {
	loadOptions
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
	userID, token, id, draft, cursor string
	batches, replies                 int
	sent                             int               // changes in the present batch
	claims                           map[string]string // the ID that was acknowledged, by offline ID

	// After a reset, the device downloads everything, and then sends the claims that were missing again.
	downloading     bool
	missing, resent map[string]bool // by offline ID
}

func startLoad(t *testing.T, adminToken string, servers [2]*process, options loadOptions) *load {
	l := &load{loadOptions: options, t: t, urls: [2]string{servers[0].url, servers[1].url}}
	l.changed = sync.NewCond(&l.mu)
	for i := range loadDevices {
		person := Object{"email": fmt.Sprintf("mentor%d@example.org", i), "name": "Mentor", "role": "peer_mentor"}
		id := servers[0].call(adminToken, http.MethodPost, "/v1/users", person).Is(http.StatusCreated).Text("id")
		token := servers[1].call(adminToken, http.MethodPost, "/v1/users/"+id+"/tokens", nil).Is(http.StatusCreated).Text("token")
		l.devices = append(l.devices, &loadDevice{
			userID: id, token: token, id: uuid.NewString(), draft: uuid.NewString(),
			claims: map[string]string{}, missing: map[string]bool{}, resent: map[string]bool{},
		})
	}
	ending, end := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for turn, d := range l.devices {
		running.Go(func() {
			for (ending.Err() == nil || d.isRecovering()) && t.Context().Err() == nil && !t.Failed() {
				batch := d.nextBatch()
				for turn++; !l.push(d, turn%2, batch) && t.Context().Err() == nil; turn++ {
					time.Sleep(retryPause) // as a client backs off
				}
				time.Sleep(l.pause)
			}
		})
	}
	l.stop = func() { end(); running.Wait() }
	t.Cleanup(l.stop)
	return l
}

func (d *loadDevice) isRecovering() bool { return d.downloading || len(d.missing) > 0 }

func (d *loadDevice) nextBatch() []byte {
	changes := []Object{}
	add := func(action, offlineID string, fields Object) {
		changes = append(changes, Object{
			"change_id": uuid.NewString(), "offline_id": offlineID, "action": action, "fields": fields, "resent": d.missing[offlineID],
		})
	}
	switch {
	case d.downloading:
	case len(d.missing) > 0:
		lost := slices.Sorted(maps.Keys(d.missing))
		for _, offlineID := range lost[:min(len(lost), maxResentInBatch)] {
			add("submit", offlineID, recentDrive(12.5))
		}
	default:
		d.batches++
		add("save", d.draft, With(recentDrive(1), Object{"route": strconv.Itoa(d.batches)}))
		for range claimsInBatch {
			add("submit", uuid.NewString(), recentDrive(12.5))
		}
	}
	d.sent = len(changes)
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
		reply := Parse(l.t, body)
		if !l.mayLoseWrites {
			reply.Want("reset", false) // a reset means that the database has lost something which it had shown
		}
		d.takeIn(reply)
	}
	return true
}

func (d *loadDevice) takeIn(reply Value) {
	d.replies, d.cursor = d.replies+1, reply.Want("results.#", d.sent).Text("cursor")
	if reply.At("reset").Data == true {
		d.downloading = true
		for offlineID := range d.claims {
			d.missing[offlineID] = true
		}
	}
	for _, result := range reply.List("results") {
		offlineID := result.Text("offline_id")
		d.claims[offlineID] = result.Want("outcome", "applied").Text("id")
		if d.missing[offlineID] && !d.downloading {
			d.resent[offlineID] = true
		}
	}
	for _, expense := range reply.List("expenses") {
		delete(d.missing, expense.Text("offline_id"))
	}
	d.downloading = d.downloading && reply.At("has_more").Data == true
}

func (l *load) answers() [2]answers {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts
}

// await returns once each of the servers has given n more answers of a kind.
func (l *load) await(n int, kind func(answers) int, servers ...int) {
	l.t.Helper()
	before := l.answers()
	for _, server := range servers {
		l.waitUntil(func() bool { return kind(l.counts[server]) >= kind(before[server])+n })
	}
}

// waitUntil calls done with the load locked, after each answer.
func (l *load) waitUntil(done func() bool) {
	l.t.Helper()
	alarm := time.AfterFunc(recoveryPatience, func() {
		l.t.Errorf("the answers stopped at %+v", l.answers())
		l.changed.Broadcast()
	})
	defer alarm.Stop()
	l.mu.Lock()
	defer l.mu.Unlock()
	for !done() && !l.t.Failed() {
		l.changed.Wait()
	}
	if l.t.Failed() {
		l.t.FailNow()
	}
}

// awaitEveryDevice returns once each device has had another reply, so none of them still waits for an old request.
func (l *load) awaitEveryDevice() {
	l.t.Helper()
	for _, d := range l.devices {
		before := l.repliesTo(d)
		l.waitUntil(func() bool { return d.replies > before })
	}
}

func (l *load) repliesTo(d *loadDevice) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return d.replies
}

func acknowledged(a answers) int { return a.acknowledged }

func unavailable(a answers) int { return a.unavailable }

// verify ends the load, and wants the server to have exactly what was acknowledged: nothing lost, nothing doubled.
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
			version := 1
			switch {
			case offlineID == d.draft:
				expense.Want("route", strconv.Itoa(d.batches))
				version = d.batches
			case d.resent[offlineID]:
				expense.Want("status", "pending_review", "amount_nok", loadClaimNOK)
			case l.mayLoseWrites: // that drill also pays claims
				expense.Want("amount_nok", loadClaimNOK)
			default:
				expense.Want("status", "auto_approved", "amount_nok", loadClaimNOK)
			}
			if !l.mayLoseWrites {
				expense.Want("version", version)
			}
		}
		claims += len(stored) - 1
	}
	return claims
}
