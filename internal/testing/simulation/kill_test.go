package simulation_test

import (
	"net/http"
	"slices"
	"time"
)

// What a kill can interrupt.
const (
	aPush     = "a push"
	aDecision = "a decision" // or a resolution, a correction or a change of policy
	aPayment  = "a payment"  // or anything else that the treasurer does
	aJob      = "a job"
)

var killTargets = []string{aPush, aDecision, aPayment, aJob}

// What a kill can end. After a lost connection the server goes on, and must not guess whether its statement was carried out.
const (
	aConnection = "a connection"
	theServer   = "the server"
	theDatabase = "the database"
)

// A kill comes at one of the victim's statements in a request or a job.
type kill struct {
	target   string
	what     string
	number   int  // of the statement, from 1
	atCommit bool // only commits are counted
	after    bool // PostgreSQL carries the statement out, but the server never learns that
}

// planKill makes a kill wait for the next request or job of a kind.
func (w *world) planKill(target, what string) {
	k := kill{target: target, what: what, atCommit: w.chance(60), after: w.chance(50), number: 1 + w.random.IntN(16)}
	if k.atCommit {
		k.number = 1 + w.random.IntN(3)
	}
	if what == theServer && (w.seeks("killed before a commit") || w.seeks("killed after a commit")) {
		k.atCommit, k.number, k.after = true, 1, w.seeks("killed after a commit")
	}
	w.kills = append(w.kills, k)
}

// tryToKill runs the work on the victim if a kill waits for it. The work may end before the kill's statement, and the kill then
// waits for the next of its kind, with an earlier statement.
func (w *world) tryToKill(target string, work func(*server)) (ran, killed bool) {
	i := slices.IndexFunc(w.kills, func(k kill) bool { return k.target == target })
	if i < 0 {
		return false, false
	}
	k := w.kills[i]
	bystander, err := w.db.Conn(w.t.Context())
	w.must(err)
	defer bystander.Close()
	w.victim.dying.Store(true)
	w.proxy.plan(&k)
	work(w.victim)
	if !w.proxy.plan(nil) {
		w.victim.dying.Store(false)
		w.kills[i].number = (k.number + 1) / 2
		w.kills[i].atCommit = k.atCommit && k.number > 1
		return true, false
	}
	w.kills = slices.Delete(w.kills, i, i+1)
	w.countKill(k)
	if k.what == theDatabase {
		w.waitUntil("PostgreSQL crashes", func() bool { return bystander.PingContext(w.t.Context()) != nil })
		w.waitUntil("PostgreSQL recovers", func() bool { return w.db.PingContext(w.t.Context()) == nil })
	}
	w.restartVictim()
	return true, true
}

func (w *world) countKill(k kill) {
	w.note("killed %+v", k)
	w.tally["killed during "+k.target]++
	w.tally["killed "+k.what]++
	if k.atCommit && k.after {
		w.tally["killed after a commit"]++
	} else if k.atCommit {
		w.tally["killed before a commit"]++
	}
}

// restartVictim takes some minutes, in which the leases of the old one run out.
func (w *world) restartVictim() {
	w.must(w.victim.Store.Close())
	w.victim = w.startServer(w.proxy.url)
	w.pass(10 * time.Minute)
}

func (w *world) waitUntil(what string, happened func() bool) {
	for deadline := time.Now().Add(5 * time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// requestOrKill is tryToKill for a request. A server that is cut off from its database must answer 503, and the outcome is then
// unknown. If it answers anything else, that must be true.
func (w *world) requestOrKill(target string, sender *user, method, path string, body any) (r reply, ran, unknown bool) {
	ran, killed := w.tryToKill(target, func(s *server) { r = s.do(sender, method, path, body) })
	return r, ran, killed && r.status == http.StatusServiceUnavailable
}

// insist sends a request until it has an answer, as a person does who waits for it. The answer may be a refusal.
func (w *world) insist(sender *user, method, path string, body any) reply {
	r, ran, unknown := w.requestOrKill(aPayment, sender, method, path, body)
	if !ran || unknown {
		r = pick(w, w.servers[:]).do(sender, method, path, body)
	}
	w.checkStatus(&call{method: method, path: path}, r)
	return r
}
