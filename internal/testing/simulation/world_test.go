package simulation_test

import (
	"crypto/sha256"
	"database/sql"
	"fmt"
	"hash"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// Every world lasts this long, so that claims are archived and files pruned in a short one too.
const lifetime = 3 * 365 * 24 * time.Hour

// A world is two organizations on a database of their own. Every choice comes from its generator. None depends on an ID that
// the server made, or on which of two mentors the server took first.
type world struct {
	t      *testing.T
	random *rand.Rand
	size   int
	step   int
	now    time.Time
	clock  *Clock

	databaseURL string
	db          *sql.DB
	servers     [2]*server
	// The victim is a third server, which reaches the database through the proxy, and is the one that gets killed.
	victim *server
	proxy  *proxy
	kills  []kill

	charities  []*charity
	mentors    []*mentor
	network    network
	phones     phoneLog
	observer   observer
	backup     *databaseBackup // nil unless a restore is coming
	lostTimes  []period
	checkpoint *audit.Checkpoint // from the last restore

	serial int
	trace  hash.Hash // of all that the servers answered, but for their own IDs and times
	tally  map[string]int
}

type charity struct {
	id      uuid.UUID
	admin   *user
	mentors []*mentor
	typeIDs map[string]string // by code
	chapters
	books *books
	bank  *bank
}

type mentor struct {
	*user
	charity *charity
	devices []*device
	trips   []string
	account string
}

// simulate plays one world, and checks it.
func simulate(t *testing.T, seed uint64, number, size int) *world {
	t.Helper()
	w := newWorld(t, rand.NewPCG(seed, uint64(number)), size)
	events := w.planEvents()
	// The odd part keeps steps off the exact end of a window, where the milliseconds within a step would decide.
	stepLength := (lifetime / time.Duration(size)).Truncate(time.Minute) + 7300*time.Millisecond
	for w.step = range size {
		w.pass(stepLength)
		for _, event := range events[w.step] {
			event()
		}
		w.act()
		if w.chance(25) {
			w.deliver()
		}
		if t.Failed() {
			t.Fatalf("stopped at operation %d", w.step)
		}
	}
	w.kills = nil
	w.finishWithoutFaults()
	w.closeAccounts()
	w.finishWithoutFaults()
	w.checkEverything()
	if t.Failed() {
		t.FailNow()
	}
	return w
}

func newWorld(t *testing.T, source rand.Source, size int) *world {
	t.Helper()
	w := &world{
		t: t, random: rand.New(source), size: size, now: Start, clock: &Clock{},
		phones: newPhoneLog(), observer: newObserver(), trace: sha256.New(), tally: map[string]int{},
	}
	w.clock.Set(Start)
	w.startServers()
	w.addCharity().books = newBooks(nil)
	w.connectBooks(w.addCharity())
	return w
}

func (w *world) addCharity() *charity {
	created, err := w.servers[0].Access.CreateOrganization(w.t.Context(), access.NewOrganization{
		Name: "Fjordlaget", AdminEmail: fmt.Sprint("admin", w.nextSerial(), "@example.org"), AdminName: "Astrid Admin", Preset: string(domain.PresetDrivers),
	})
	w.must(err)
	c := &charity{id: created.OrganizationID, admin: &user{id: created.UserID, token: created.Token}, typeIDs: map[string]string{}, bank: newBank()}
	w.patch(c, "/v1/organization", Object{"bank_account": banktest.AccountNumber(0)})
	for _, expenseType := range everyItem[struct{ ID, Code string }](w, c.admin, "/v1/expense-types?") {
		c.typeIDs[expenseType.Code] = expenseType.ID
	}
	for _, devices := range []int{2, 3} {
		m := &mentor{user: w.addUser(c, domain.RolePeerMentor), charity: c}
		for range devices {
			m.devices = append(m.devices, w.newDevice(m))
		}
		w.changeAccount(m)
		c.mentors, w.mentors = append(c.mentors, m), append(w.mentors, m)
	}
	w.addChapters(c)
	w.charities = append(w.charities, c)
	return c
}

func (w *world) addUser(c *charity, role domain.Role) *user {
	name := fmt.Sprint(role, ".", w.nextSerial())
	id := decode[struct{ ID uuid.UUID }](w, w.succeed(c.admin, http.MethodPost, "/v1/users", Object{"email": name + "@example.org", "name": name, "role": role})).ID
	return &user{id: id, token: decode[struct{ Token string }](w, w.succeed(c.admin, http.MethodPost, "/v1/users/"+id.String()+"/tokens", nil)).Token}
}

// planEvents returns the kills, backups and restores, by step. They cost much more than an operation, so their number is fixed.
func (w *world) planEvents() map[int][]func() {
	events := map[int][]func(){}
	add := func(step int, event func()) { events[step] = append(events[step], event) }
	restores := 1 + w.size/20_000
	for i := range restores {
		part := w.size / restores
		lost := min(part/4, 600)
		backupAt := i*part + part/8 + w.random.IntN(part*7/8-lost)
		add(backupAt, w.backUpDatabase)
		add(backupAt+lost, w.restoreDatabase)
	}
	for i := range min(w.size/100, 8+w.size/2500) {
		for _, what := range []string{theServer, aConnection} {
			add(w.random.IntN(w.size), func() { w.planKill(killTargets[i%len(killTargets)], what) })
		}
	}
	for range restores {
		add(w.random.IntN(w.size*3/4), func() { w.planKill(pick(w, killTargets), theDatabase) })
	}
	return events
}

// act is one operation. A choice that finds nothing to do is not counted, and another is made.
func (w *world) act() {
	// Phones are mostly offline, so most operations are typing. Staff and jobs are busier in a short world.
	busy := 1
	if w.size <= shortRun {
		busy = 4
	}
	for done := false; !done; {
		m := pick(w, w.mentors)
		d, c := pick(w, m.devices), m.charity
		done = weighted(w, []choice[func() bool]{
			{90, d.create}, {760, d.edit}, {20, d.delete}, {10, d.withdraw}, {50 + 25*busy, d.sync}, {6, d.upload},
			{busy, d.sign}, {busy, d.planReinstall}, {5 * busy, d.backUp}, {3 * busy, d.restore},
			{8 + 12*busy, func() bool { return w.decide(m) }},
			{8 * busy, func() bool { return w.resolve(m) }},
			{3 * busy, func() bool { return w.resolveMany(m) }},
			{w.favour("unlock", 2*busy), func() bool { return w.unlock(m) }},
			{3 * busy, func() bool { return w.correct(m) }},
			{4 * busy, func() bool { return w.look(m) }},
			{2 * busy, func() bool { return w.reorganize(m) }},
			{12 * busy, func() bool { return w.handleMoney(m) }},
			{2 * busy, func() bool { return w.export(c) }},
			{2 * busy, func() bool { return w.changePolicy(c) }},
			{3 * busy, func() bool { return w.changeRates(c) }},
			{6 * busy, w.runSomeJob},
		})()
	}
	w.tally["operations"]++
}

func (w *world) pass(span time.Duration) {
	w.now = w.now.Add(span)
	w.clock.Set(w.now)
}

// nextSerial returns a number that makes a name or a text unique.
func (w *world) nextSerial() int {
	w.serial++
	return w.serial
}

func (w *world) note(format string, args ...any) { fmt.Fprintf(w.trace, format+"\n", args...) }

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatalf("at operation %d: %v", w.step, err)
	}
}
