package simulation_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/sync"
)

// A device follows the protocol as a client must. It shares no code with the server's side of it.
type device struct {
	w      *world
	mentor *mentor
	id     string

	claims   map[string]*localClaim // by offline ID
	order    []*localClaim
	queue    []*change
	files    map[string][]byte // by digest
	toUpload []string

	cursor              string
	cursorTime          time.Time
	pulls               int // how many it has taken in
	hasMore, heardNews  bool
	catalog, unattached json.RawMessage
	resolutions         []string // each conflict's ID and choice

	// A released client gives only its cursor as evidence of a restore. Any other also names its last answered change.
	released     bool
	lastAnswered *string
	forgotAnswer bool // from a reset until the next result
	calls        int

	beforeReset *memory // nil unless it is downloading after a reset
	// unsaved has the claims that it showed when the database was restored, as they were changed after the backup.
	unsaved map[string]*pulledExpense

	backup, original *device
	copiedAt         int
	toReinstall      bool
}

type localClaim struct {
	offlineID string
	hasID     bool
	typed     map[string]typed // all its fields, until it has an ID
	receipts  []string         // added here
	deleting  bool
	finished  bool // the mentor has submitted it here, or has given it up because the server could not read it

	version int
	pulled  *pulledExpense // nil before it is pulled, and once it is removed
	removed string         // the reason
}

type change struct {
	ChangeID    string           `json:"change_id"`
	OfflineID   string           `json:"offline_id"`
	BaseVersion int              `json:"base_version"`
	Action      string           `json:"action"`
	Fields      map[string]typed `json:"fields"`
	Resent      bool             `json:"resent,omitempty"`

	device *device
	madeAt int
}

type result struct {
	ChangeID   string          `json:"change_id"`
	OfflineID  string          `json:"offline_id"`
	ID         string          `json:"id"`
	Outcome    string          `json:"outcome"`
	Errors     domain.Problems `json:"errors"`
	ConflictID string          `json:"conflict_id"`
	Status     domain.Status   `json:"status"`
}

type syncReply struct {
	Results  []result
	Expenses []json.RawMessage
	Removed  []struct {
		OfflineID string `json:"offline_id"`
		Version   int
		Reason    string
	}
	Resolutions []sync.ResolvedConflict
	Unattached  *json.RawMessage `json:"unattached_conflicts"`
	Catalog     *json.RawMessage
	Cursor      string
	HasMore     bool `json:"has_more"`
	Reset       bool
	ServerTime  time.Time `json:"server_time"`

	pulled []*pulledExpense
}

// A pulledExpense keeps its text, so that two copies can be compared in every byte.
type pulledExpense struct {
	domain.Expense
	text string
}

// readSync decodes each text of an expense only once, since several devices pull it.
func (w *world) readSync(r reply) *syncReply {
	read := decode[syncReply](w, r)
	for _, text := range read.Expenses {
		e := w.phones.expenses[string(text)]
		if e == nil {
			e = &pulledExpense{decodeJSON[domain.Expense](w, text), string(text)}
			w.phones.expenses[e.text] = e
		}
		read.pulled = append(read.pulled, e)
	}
	return &read
}

func (w *world) newDevice(m *mentor) *device {
	return &device{w: w, mentor: m, id: w.newID(), released: w.chance(50), claims: map[string]*localClaim{}, files: map[string][]byte{}}
}

func (d *device) claim(offlineID string) *localClaim {
	if d.claims[offlineID] == nil {
		d.claims[offlineID] = &localClaim{offlineID: offlineID, typed: map[string]typed{}}
		d.order = append(d.order, d.claims[offlineID])
	}
	return d.claims[offlineID]
}

func (d *device) enqueue(c *localClaim, action string, fields map[string]typed) {
	if !c.hasID && fields != nil {
		maps.Copy(c.typed, fields)
		fields = maps.Clone(c.typed)
	}
	c.finished = c.finished || action == "submit"
	delete(d.unsaved, c.offlineID) // the mentor may replace what she sees
	d.queue = append(d.queue, d.w.phones.add(&change{
		ChangeID: d.w.newID(), OfflineID: c.offlineID, BaseVersion: c.version, Action: action, Fields: fields, device: d, madeAt: d.w.step,
	}))
}

// sync sends the start of the queue. It does not wait for the call before.
func (d *device) sync() bool {
	d.calls++
	w, pulls, calls, cursorTime := d.w, d.pulls, d.calls, d.cursorTime
	changes := slices.Clone(d.queue[:min(len(d.queue), pick(w, []int{2, 500, 500, 500, 500, 500}))])
	if d.beforeReset != nil || d.released && !w.network.healed && w.chance(30) {
		changes = nil // after a pause, a released client pulls before it pushes
	}
	body := Object{"device_id": d.id, "user_id": d.mentor.id, "organization_id": d.mentor.charity.id, "cursor": d.cursor, "changes": changes}
	if !d.released {
		body["more_changes"] = len(changes) < len(d.queue)
		if !d.forgotAnswer {
			body["last_answered_change_id"] = d.lastAnswered
		}
	}
	if !w.network.healed && w.chance(20) {
		body["limit"] = 1 + w.random.IntN(3)
	}
	c := &call{about: d.mentor, sender: d.mentor.user, device: d, method: http.MethodPost, path: "/v1/sync", body: body}
	if len(changes) > 0 {
		c.target = aPush
	}
	decoded := map[string]*syncReply{} // by text
	c.answered = func(r reply) {
		answer := w.readSync(r)
		decoded[string(r.body)] = answer
		w.observeSync(d.mentor, changes, cursorTime, answer)
	}
	c.received = func(r reply) {
		// A reply continues from the cursor that it was asked with, so one that was overtaken is of no use.
		// A released client has also given up on its earlier calls.
		if pulls == d.pulls && (!d.released || calls == d.calls) {
			d.receive(decoded[string(r.body)])
		}
	}
	w.send(c)
	return true
}

func (d *device) receive(answer *syncReply) {
	if answer.Reset {
		d.startOver()
	} else {
		d.takeResults(answer.Results)
	}
	d.applyPull(answer)
	if d.beforeReset != nil && !d.hasMore {
		d.resendWhatWasLost()
	}
	if d.beforeReset == nil && len(d.queue) == 0 {
		d.w.observer.expectSaved(d)
		if d.toReinstall && !d.w.network.healed {
			d.reinstall()
		}
	}
}

func (d *device) takeResults(results []result) {
	for _, r := range results {
		d.queue, d.lastAnswered, d.forgotAnswer = d.queue[1:], &r.ChangeID, false
		c := d.claim(r.OfflineID)
		c.hasID = c.hasID || r.ID != ""
		c.finished = r.Outcome != "held" && (c.finished || !c.hasID)
		c.deleting = slices.ContainsFunc(d.queue, func(q *change) bool { return q.OfflineID == r.OfflineID && q.Action == "delete" })
	}
}

func (d *device) applyPull(answer *syncReply) {
	for _, e := range answer.pulled {
		d.store(e.OfflineID.String(), e.Version, e, "")
		// A file that was sent ahead may have been pruned since, or lost in a restore.
		for _, digest := range e.PendingReceipts {
			if d.files[digest] != nil && !slices.Contains(d.toUpload, digest) {
				d.toUpload = append(d.toUpload, digest)
			}
		}
	}
	for _, removed := range answer.Removed {
		d.store(removed.OfflineID, removed.Version, nil, removed.Reason)
	}
	for _, resolved := range answer.Resolutions {
		d.resolutions = append(d.resolutions, resolved.ConflictID.String()+" "+string(resolved.Choice))
	}
	if answer.Catalog != nil {
		d.catalog = *answer.Catalog
	}
	if answer.Unattached != nil {
		d.unattached = *answer.Unattached
	}
	d.cursor, d.cursorTime, d.hasMore, d.heardNews = answer.Cursor, answer.ServerTime, answer.HasMore, len(answer.Expenses)+len(answer.Removed) > 0
	d.pulls++
}

func (d *device) store(offlineID string, version int, e *pulledExpense, removed string) {
	c := d.claim(offlineID)
	if version < c.version {
		d.w.t.Errorf("a later pull took %s back from version %d to %d", offlineID, c.version, version)
	}
	c.hasID, c.version, c.pulled, c.removed = true, version, e, removed
}

// upload sends the two oldest files that wait.
func (d *device) upload() bool {
	for _, digest := range d.toUpload[:min(len(d.toUpload), 2)] {
		d.w.send(&call{
			about: d.mentor, sender: d.mentor.user, device: d, method: http.MethodPut, path: "/v1/receipts/" + digest, body: d.files[digest], target: aPush,
			received: func(reply) {
				d.toUpload = filter(d.toUpload, func(other string) bool { return other != digest })
				d.w.tally["receipt uploaded"]++
			},
		})
	}
	return len(d.toUpload) > 0
}

func (d *device) sign() bool {
	d.w.send(&call{
		about: d.mentor, sender: d.mentor.user, device: d, method: http.MethodPut, path: "/v1/declarations/" + d.w.newID(),
		body:     Object{"signed_name": "Kari Likeperson", "expires_at": d.w.now.AddDate(0, 2, 0)},
		received: func(reply) { d.w.tally["declaration signed"]++ },
	})
	return true
}

func (d *device) busy() bool {
	return len(d.queue) > 0 || d.hasMore || d.heardNews || len(d.toUpload) > 0
}

// planReinstall waits until the device has sent everything.
func (d *device) planReinstall() bool {
	d.toReinstall = true
	return d.sync()
}

// reinstall swaps the device for a new one, if it is still in use. Its last requests may still be on their way.
func (d *device) reinstall() {
	if i := slices.Index(d.mentor.devices, d); i >= 0 {
		fresh := d.w.newDevice(d.mentor)
		fresh.files, fresh.toUpload = maps.Clone(d.files), slices.Clone(d.toUpload)
		d.mentor.devices[i] = fresh
		d.w.tally["reinstalled"]++
	}
}
