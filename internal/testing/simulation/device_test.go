package simulation_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/sync"
)

// A device follows the protocol as a client must. It shares no code with the server's side of it.
type device struct {
	w      *world
	mentor *mentor
	id     string

	claims map[string]*localClaim // by offline ID
	order  []*localClaim
	queue  []*change
	files  []*file

	cursor              string
	pulls               int // how many it has taken in
	hasMore, heardNews  bool
	catalog, unattached json.RawMessage
	resolutions         []string // each conflict's ID and choice

	// A released client gives only its cursor as evidence of a restore. Any other also names its last answered change.
	released     bool
	lastAnswered *string
	calls        int

	backup, original *device
	copiedAt         int
}

type localClaim struct {
	offlineID string
	hasID     bool
	typed     map[string]typed // all its fields, until it has an ID
	receipts  []string         // added here
	deleting  bool

	version int
	pulled  *pulledExpense // nil before it is pulled, and once it is removed
}

type file struct {
	digest  string
	content []byte
	wanted  bool // the server is not known to have it
}

type change struct {
	ChangeID    string           `json:"change_id"`
	OfflineID   string           `json:"offline_id"`
	BaseVersion int              `json:"base_version"`
	Action      string           `json:"action"`
	Fields      map[string]typed `json:"fields"`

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
	Expenses []*pulledExpense
	Removed  []struct {
		OfflineID string `json:"offline_id"`
		Version   int
	}
	Resolutions []sync.ResolvedConflict
	Unattached  *json.RawMessage `json:"unattached_conflicts"`
	Catalog     *json.RawMessage
	Cursor      string
	HasMore     bool `json:"has_more"`
	Reset       bool
}

// A pulledExpense keeps its text, so that two copies can be compared in every byte.
type pulledExpense struct {
	domain.Expense
	text string
}

func (e *pulledExpense) UnmarshalJSON(text []byte) error {
	e.text = string(text)
	return json.Unmarshal(text, &e.Expense)
}

func (w *world) newDevice(m *mentor) *device {
	return &device{w: w, mentor: m, id: w.newID(), released: w.chance(50), claims: map[string]*localClaim{}}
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
	d.queue = append(d.queue, &change{d.w.newID(), c.offlineID, c.version, action, fields, d, d.w.step})
}

// sync sends the start of the queue. It does not wait for the call before.
func (d *device) sync() {
	d.calls++
	w, pulls, calls := d.w, d.pulls, d.calls
	changes := slices.Clone(d.queue[:min(len(d.queue), pick(w, []int{2, 500, 500, 500}))])
	body := Object{"device_id": d.id, "user_id": d.mentor.UserID, "organization_id": d.mentor.OrganizationID, "cursor": d.cursor, "changes": changes}
	if !d.released {
		body["last_answered_change_id"], body["more_changes"] = d.lastAnswered, len(changes) < len(d.queue)
	} else if w.chance(30) && !w.network.healed {
		changes, body["changes"] = nil, nil // after a pause, it pulls before it pushes
	}
	if !w.network.healed && w.chance(20) {
		body["limit"] = 1 + w.random.IntN(3)
	}
	w.send(&call{
		about: d.mentor, sender: d.mentor.User, method: http.MethodPost, path: "/v1/sync", body: body,
		answered: func(r *Response) { w.observeSync(changes, decode[syncReply](w, r.Body)) },
		received: func(r *Response) {
			if !d.released || calls == d.calls { // a released client has given up on its earlier calls
				d.receive(decode[syncReply](w, r.Body), pulls)
			}
		},
	})
}

func (d *device) receive(reply syncReply, pullsWhenSent int) {
	for _, r := range reply.Results {
		if i := slices.IndexFunc(d.queue, func(c *change) bool { return c.ChangeID == r.ChangeID }); i >= 0 {
			d.queue, d.lastAnswered = slices.Delete(d.queue, i, i+1), &r.ChangeID
		}
		c := d.claim(r.OfflineID)
		c.hasID = c.hasID || r.ID != ""
		c.deleting = slices.ContainsFunc(d.queue, func(q *change) bool { return q.OfflineID == r.OfflineID && q.Action == "delete" })
	}
	// A pull continues from the cursor that it was asked with, so one that was overtaken is of no use.
	if pullsWhenSent == d.pulls {
		d.applyPull(reply)
	}
}

func (d *device) applyPull(reply syncReply) {
	for _, e := range reply.Expenses {
		d.store(e.OfflineID.String(), e.Version, e)
		// A file stays until the server has it attached: one that was sent ahead may have been pruned since.
		d.files = slices.DeleteFunc(d.files, func(f *file) bool {
			pending := slices.Contains(e.PendingReceipts, f.digest)
			f.wanted = f.wanted || pending
			return !pending && slices.Contains(e.Receipts, f.digest)
		})
	}
	for _, removed := range reply.Removed {
		d.store(removed.OfflineID, removed.Version, nil)
	}
	for _, resolved := range reply.Resolutions {
		d.resolutions = append(slices.Clip(d.resolutions), resolved.ConflictID.String()+" "+string(resolved.Choice))
	}
	if reply.Catalog != nil {
		d.catalog = *reply.Catalog
	}
	if reply.Unattached != nil {
		d.unattached = *reply.Unattached
	}
	d.cursor, d.hasMore, d.heardNews = reply.Cursor, reply.HasMore, len(reply.Expenses)+len(reply.Removed) > 0
	d.pulls++
}

func (d *device) store(offlineID string, version int, e *pulledExpense) {
	c := d.claim(offlineID)
	if version < c.version {
		d.w.t.Errorf("a later pull took %s back from version %d to %d", offlineID, c.version, version)
	}
	c.hasID, c.version, c.pulled = true, version, e
}

func (d *device) upload() {
	for _, f := range d.files {
		if f.wanted {
			d.w.send(&call{
				about: d.mentor, sender: d.mentor.User, method: http.MethodPut, path: "/v1/receipts/" + f.digest, body: f.content,
				received: func(*Response) { f.wanted = false; d.w.tally["receipt uploaded"]++ },
			})
		}
	}
}

func (d *device) sign() {
	d.w.send(&call{
		about: d.mentor, sender: d.mentor.User, method: http.MethodPut, path: "/v1/declarations/" + d.w.newID(),
		body:     Object{"signed_name": "Kari Likeperson", "expires_at": d.w.now.AddDate(0, 2, 0)},
		received: func(*Response) { d.w.tally["declaration signed"]++ },
	})
}

func (d *device) busy() bool {
	return len(d.queue) > 0 || d.hasMore || d.heardNews || slices.ContainsFunc(d.files, func(f *file) bool { return f.wanted })
}

// reinstall swaps a device that has sent everything for a new one. Its last requests may still be on their way.
func (d *device) reinstall() {
	if len(d.queue) == 0 {
		fresh := d.w.newDevice(d.mentor)
		fresh.files = slices.Clone(d.files)
		d.mentor.devices[slices.Index(d.mentor.devices, d)] = fresh
		d.w.tally["reinstalled"]++
	}
}
