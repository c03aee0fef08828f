package simulation_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const internalNote = "Bare for saksbehandlere"

// A phoneLog is what has happened on the phones. No restore of the database changes it.
type phoneLog struct {
	changes  map[string]*change        // by ID
	expenses map[string]*pulledExpense // by text
	// typedBy has the change that first had a text. It has nil for a text that was resent, since any device may have written that.
	typedBy                     map[string]*change
	named, withdrawn            map[string]bool // by offline ID
	copiedDevices, resetDevices map[string]bool // by device ID
}

func newPhoneLog() phoneLog {
	return phoneLog{
		changes: map[string]*change{}, expenses: map[string]*pulledExpense{}, typedBy: map[string]*change{},
		named: map[string]bool{}, withdrawn: map[string]bool{}, copiedDevices: map[string]bool{}, resetDevices: map[string]bool{},
	}
}

func (log *phoneLog) add(c *change) *change {
	log.changes[c.ChangeID], log.named[c.OfflineID] = c, true
	if c.Action == "withdraw" {
		log.withdrawn[c.OfflineID] = true
	}
	for _, field := range textFields {
		text, isSet := c.Fields[field].kept.(string)
		if _, known := log.typedBy[text]; isSet && c.Resent {
			log.typedBy[text] = nil
		} else if isSet && !known {
			log.typedBy[text] = c
		}
	}
	return c
}

// An observer remembers all that the servers have promised, whether or not the reply reached its sender.
// A restore takes it back to the time of the backup.
type observer struct {
	acknowledged []acknowledgement
	results      map[string]result // by change ID
	ids          map[string]string // the expense of each offline ID
	texts        map[version]string
	latest       map[uuid.UUID]*domain.Expense
	claimsOf     map[*mentor][]uuid.UUID // in the order that they were first seen
	orders       map[orderKey]order
	// mustSurvive has claims as devices showed them at a restore. The devices have since sent all that they have.
	mustSurvive []*pulledExpense
}

type acknowledgement struct {
	*change
	result result
}

type version struct {
	id     uuid.UUID
	number int
}

// An orderKey names a decision, a correction or a resolution, by the unique note that was sent with it and by its claim or conflict.
type orderKey struct{ note, about string }

type order struct {
	by   uuid.UUID
	what string
	// inDoubt is set if its server was killed, so that it may or may not be carried out.
	inDoubt bool
}

func newObserver() observer {
	return observer{
		results: map[string]result{}, ids: map[string]string{}, texts: map[version]string{},
		latest: map[uuid.UUID]*domain.Expense{}, claimsOf: map[*mentor][]uuid.UUID{}, orders: map[orderKey]order{},
	}
}

// clone shares the slices, which only grow. So only one of the two observers may be used from then on.
func (seen *observer) clone() observer {
	return observer{
		acknowledged: seen.acknowledged, results: maps.Clone(seen.results), ids: maps.Clone(seen.ids), texts: maps.Clone(seen.texts),
		latest: maps.Clone(seen.latest), claimsOf: maps.Clone(seen.claimsOf), orders: maps.Clone(seen.orders), mustSurvive: seen.mustSurvive,
	}
}

func (w *world) observeSync(m *mentor, sent []*change, cursorTime time.Time, answer *syncReply) {
	if len(answer.Results) != len(sent) {
		w.t.Fatalf("%d changes got %d results", len(sent), len(answer.Results))
	}
	if answer.Reset && !slices.ContainsFunc(w.lostTimes, func(lost period) bool { return lost.contains(cursorTime) }) {
		w.t.Errorf("a cursor from %v got a reset, though no restore has lost that time", cursorTime)
	}
	for i, r := range answer.Results {
		w.note("%s %s %v", r.ChangeID, r.Outcome, r.Errors.Codes())
		w.observeResult(sent[i], r)
	}
	for _, e := range answer.pulled {
		w.observePulled(m, e)
	}
	if answer.HasMore {
		w.tally["has_more"]++
	}
}

func (w *world) observePulled(m *mentor, e *pulledExpense) {
	if e.UserID != m.id {
		w.t.Errorf("a device got another person's claim: %s", e.text)
	}
	key := version{e.ID, e.Version}
	if earlier, known := w.observer.texts[key]; known {
		if earlier != e.text {
			w.t.Errorf("an expense changed, and its version did not:\nbefore %s\nafter  %s", earlier, e.text)
		}
		return
	}
	w.observer.texts[key] = e.text
	w.observer.see(m, &e.Expense)
	w.note("%d %s %s %v %v %v %d", e.Version, e.Status, e.SyncStatus, e.AmountNOK, e.Flags, e.Errors.Codes(), len(e.Conflicts))
	if strings.Contains(e.text, internalNote) {
		w.t.Errorf("a device got the reviewer's notes: %s", e.text)
	}
}

func (seen *observer) see(m *mentor, e *domain.Expense) {
	known := seen.latest[e.ID]
	if known == nil {
		seen.claimsOf[m] = append(seen.claimsOf[m], e.ID)
	}
	if known == nil || known.Version < e.Version {
		seen.latest[e.ID] = e
	}
}

func (w *world) observeResult(c *change, r result) {
	seen := &w.observer
	if r.ChangeID != c.ChangeID || r.OfflineID != c.OfflineID {
		w.t.Errorf("change %s got the result %+v", c.ChangeID, r)
	}
	if r.ID != "" {
		seen.ids[r.OfflineID] = cmp.Or(seen.ids[r.OfflineID], r.ID)
		if seen.ids[r.OfflineID] != r.ID {
			w.t.Errorf("%s is both %s and %s", r.OfflineID, seen.ids[r.OfflineID], r.ID)
		}
	}
	first, replayed := seen.results[c.ChangeID]
	if !replayed {
		seen.results[c.ChangeID], seen.acknowledged = r, append(seen.acknowledged, acknowledgement{c, r})
		w.tally["outcome "+r.Outcome]++
		return
	}
	w.tally["change replayed"]++
	if first.Outcome != r.Outcome || first.ConflictID != r.ConflictID || fmt.Sprint(first.Errors) != fmt.Sprint(r.Errors) {
		w.t.Errorf("a change ended as %+v, and when it was sent again as %+v", first, r)
	}
}

// expectSaved is for a device that has sent everything, and so has sent again what a restore lost.
func (seen *observer) expectSaved(d *device) {
	for _, e := range d.unsaved {
		seen.mustSurvive = append(seen.mustSurvive, e)
	}
	d.unsaved = nil
}

// carriedOut notes that a server has acknowledged an order.
func (w *world) carriedOut(key orderKey, o order) {
	if earlier, known := w.observer.orders[key]; known && !earlier.inDoubt {
		w.t.Errorf("the order %v was carried out twice", key)
	}
	w.observer.orders[key] = o
}

// mayBeCarriedOut notes that a server was killed during an order.
func (w *world) mayBeCarriedOut(key orderKey, o order) {
	if _, known := w.observer.orders[key]; !known {
		o.inDoubt = true
		w.observer.orders[key] = o
	}
}
