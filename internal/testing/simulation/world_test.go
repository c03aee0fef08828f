package simulation_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

const (
	// Every run spans this long, so that claims are archived and files pruned in a short one too.
	lifetime          = 3 * 365 * 24 * time.Hour
	mentorsPerCharity = 2
	progressEvery     = 5000
)

// A world is one run. Every choice comes from its generator, and none depends on an ID that the server made,
// or on which of two mentors the server took first.
type world struct {
	t       *testing.T
	random  *rand.Rand
	servers [2]*Server
	now     time.Time
	step    int

	charities []*charity
	mentors   []*mentor
	network   network
	observer  observer

	trace hash.Hash // of all that the servers answered, but for their own IDs and times
	tally map[string]int
}

type charity struct {
	*Organization
	coordinator, support *User
	mentors              []*mentor
	typeIDs              map[string]string  // by code
	books                *bookstest.StandIn // nil when it exports files
}

type mentor struct {
	*User
	charity *charity
	devices []*device
	trips   []string
}

func simulate(t *testing.T, seed uint64, operations int) *world {
	t.Helper()
	w := newWorld(t, seed)
	// The odd part keeps steps off the exact end of a window, where the milliseconds within a step would decide.
	stepLength := (lifetime / time.Duration(operations)).Truncate(time.Minute) + 7300*time.Millisecond
	for w.step = 0; w.step < operations; w.step++ {
		w.pass(stepLength)
		w.act()
		if w.chance(25) {
			w.deliver()
		}
		if w.step == operations/2 {
			w.observer.checkpoint = w.checkAuditTrail()
		}
		if w.step%progressEvery == progressEvery-1 {
			t.Logf("%d operations, trace %x", w.step+1, w.trace.Sum(nil)[:8])
		}
		if t.Failed() {
			t.Fatalf("stopped at operation %d", w.step)
		}
	}
	w.finishWithoutFaults()
	w.closeBooks()
	w.checkEverything()
	return w
}

func newWorld(t *testing.T, seed uint64) *world {
	t.Helper()
	first := New(t)
	w := &world{
		t: t, random: rand.New(rand.NewPCG(seed, 0)), servers: [2]*Server{first, first.Another()}, now: Start,
		observer: newObserver(), trace: sha256.New(), tally: map[string]int{},
	}
	for range 2 {
		org := first.Organization()
		c := &charity{Organization: org, coordinator: org.User(domain.RoleCoordinator), support: org.User(domain.RoleSupport), typeIDs: map[string]string{}}
		for _, expenseType := range org.Admin.Get("/v1/expense-types").OK().List("items") {
			c.typeIDs[expenseType.Text("code")] = expenseType.Text("id")
		}
		for i := range mentorsPerCharity {
			m := &mentor{User: org.Mentor(), charity: c}
			for range i + 2 {
				m.devices = append(m.devices, w.newDevice(m))
			}
			c.mentors, w.mentors = append(c.mentors, m), append(w.mentors, m)
		}
		w.charities = append(w.charities, c)
	}
	w.connectBooks(w.charities[1])
	return w
}

// connectBooks gives a charity a stand-in for Business Central, which books a repeat twice.
func (w *world) connectBooks(c *charity) {
	c.books = bookstest.Dynamics(w.t)
	for _, server := range w.servers {
		server.Accounting.Getenv = func(string) string { return bookstest.Secret }
		server.Accounting.After = func(time.Duration) <-chan time.Time { return time.After(0) }
	}
	_, err := w.servers[0].Accounting.SetDestination(w.t.Context(), domain.Destination{
		OrganizationID: c.ID, System: c.books.System, URL: c.books.URL, TokenURL: c.books.TokenURL, ClientID: bookstest.ClientID, SecretEnv: "BOOKS",
	})
	if err != nil {
		w.t.Fatal(err)
	}
}

// act is one operation.
func (w *world) act() {
	m := pick(w, w.mentors)
	d := pick(w, m.devices)
	weighted(w, []choice[func()]{
		{110, d.create}, {240, d.edit}, {30, d.delete}, {15, d.withdraw}, {290, d.sync}, {25, d.upload}, {5, d.sign}, {6, d.reinstall}, {25, d.backUp}, {15, d.restore},
		{110, func() { w.decide(m) }}, {75, func() { w.resolve(m) }}, {15, func() { w.repair(m) }},
		{20, func() { w.unlock(m) }}, {15, func() { w.correct(m) }}, {20, func() { w.pay(m) }},
		{6, w.export}, {15, func() { w.changePolicy(m.charity) }}, {30, func() { w.changeRates(m.charity) }}, {40, w.runSomeJob},
	})()
}

func (w *world) pass(span time.Duration) {
	w.now = w.now.Add(span)
	w.servers[0].Clock.Set(w.now)
}

func (w *world) note(format string, args ...any) { fmt.Fprintf(w.trace, format+"\n", args...) }

func (w *world) chance(percent int) bool { return w.random.IntN(100) < percent }

func (w *world) newID() string {
	var id uuid.UUID
	for i := range id {
		id[i] = byte(w.random.Uint32())
	}
	return id.String()
}

func pick[T any](w *world, among []T) T { return among[w.random.IntN(len(among))] }

// pickRecent mostly takes one of the last few, so that people get in each other's way.
func pickRecent[T any](w *world, among []T) T {
	if w.chance(85) {
		return pick(w, among[max(0, len(among)-4):])
	}
	return pick(w, among)
}

type choice[T any] struct {
	weight int
	value  T
}

func weighted[T any](w *world, choices []choice[T]) (value T) {
	total := 0
	for _, c := range choices {
		total += c.weight
		if w.random.IntN(total) < c.weight {
			value = c.value
		}
	}
	return value
}

func decode[T any](w *world, text []byte) (value T) {
	if err := json.Unmarshal(text, &value); err != nil {
		w.t.Fatalf("%v in %.500s", err, text)
	}
	return value
}

// everyItem follows a list to its end. The path has a query.
func everyItem[T any](w *world, reader *User, path string) (items []T) {
	for cursor := new(""); cursor != nil; {
		page := decode[domain.Page[T]](w, reader.Get(path+"&limit=500&cursor="+*cursor).OK().Body)
		items, cursor = append(items, page.Items...), page.NextCursor
	}
	return items
}
