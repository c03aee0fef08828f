package sync

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A batch applies one device's changes with a claimEditor.
type batch struct {
	*claimEditor
	device deviceCopy
	client string
	// restored is true if the queue has gone back in time.
	restored bool
	// replayedClaims has the offline IDs of the replays so far.
	replayedClaims map[uuid.UUID]bool
	reset          bool
	foreign        []uuid.UUID
	redacted       []uuid.UUID
	knownChanges   map[storage.ChangeKey][]*storage.ChangeRecord
}

// A push is a call's changes, and their results after the commit.
type push struct {
	*call
	changes []*change
	pushed
}

type pushed struct {
	results []Result
	named   []*domain.Expense
	before  storage.FeedStatus
	after   storage.FeedState

	resultBytes     int
	openedConflicts bool
}

func (c *call) push(ctx context.Context) (*Reply, error) {
	p := &push{call: c, changes: make([]*change, len(c.request.Changes))}
	for i, sent := range c.request.Changes {
		p.changes[i] = readChange(sent, c.actor)
	}
	if err := c.commit(ctx, p); err != nil {
		return nil, err
	}
	p.resultBytes = limitResults(p.results)
	// A device that was up to date needs only what it has just written, and that is in memory.
	if c.from.isUpToDate(p.before) && p.after.ConflictsAt <= c.from.point.Head {
		if named, complete := addNamed(nil, p.named, roomForExpenses(&p.pushed, nil)); complete {
			return c.reply(c.cursorAt(p.after.Head, p.after.FeedPoint, p.before.CatalogMark), &p.pushed, named...), nil
		}
	}
	return c.pull(ctx, &p.pushed)
}

// applyPushes applies the pushes of different members in one transaction, with one search and one write for all.
func applyPushes(ctx context.Context, tx *storage.Tx, pushes ...*push) error {
	named := make([]storage.Batch, len(pushes))
	for i, p := range pushes {
		named[i] = storage.Batch{UserID: p.actor.UserID, DeviceID: p.request.DeviceID, At: p.from.point, Keys: make([]storage.ChangeKey, len(p.changes))}
		for j, ch := range p.changes {
			named[i].Keys[j] = ch.key
			if ch.replaces != nil {
				named[i].Keys = append(named[i].Keys, storage.ChangeKey{OfflineID: *ch.replaces})
			}
		}
	}
	states, err := tx.PushStates(ctx, named...)
	if err != nil {
		return err
	}
	editors := make([]*claimEditor, len(pushes))
	for i, p := range pushes {
		editors[i], err = p.apply(ctx, tx, &states[i])
		if err != nil {
			return err
		}
	}
	if err := routeSubmissions(ctx, editors...); err != nil {
		return err
	}
	for i, p := range pushes {
		p.setFinalStatus(editors[i])
		p.after, err = tx.Feed(ctx, p.actor.UserID)
		if err != nil {
			return err
		}
		if err := p.checkOpenConflicts(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

func (p *push) apply(ctx context.Context, tx *storage.Tx, state *storage.PushState) (*claimEditor, error) {
	p.resetIfUnknownCursor(state.FeedStatus)
	edits, incoming := make([]*edit, len(p.changes)), make([]*domain.Fields, len(p.changes))
	for i, ch := range p.changes {
		edits[i] = readEdit(ch.fields, state.Catalog)
		incoming[i] = &edits[i].values
	}
	editor, err := newClaimEditor(ctx, tx, p.actor.UserID, state.Expenses, incoming...)
	if err != nil {
		return nil, err
	}
	editor.unattached = state.Unattached
	b := &batch{claimEditor: editor, device: deviceCopy{id: p.request.DeviceID}, client: p.request.client(), reset: p.reset, foreign: state.Foreign,
		redacted: state.Redacted, replayedClaims: map[uuid.UUID]bool{}, knownChanges: make(map[storage.ChangeKey][]*storage.ChangeRecord, len(p.changes))}
	for i := range state.Earlier {
		b.addKnownChange(&state.Earlier[i])
	}
	device := p.identifyCopy(b, state.Device, edits)
	p.pushed = pushed{results: make([]Result, len(p.changes)), before: state.FeedStatus}
	log := domain.Push{
		ID: domain.NewID(), UserID: p.actor.UserID, DeviceID: b.device.id, Client: b.client, RequestID: domain.CleanText(p.request.RequestID),
		Reset: p.reset, DeviceRestored: b.restored, ReceivedAt: tx.Now, Changes: make([]domain.PushedChange, len(p.changes)),
	}
	for i, ch := range p.changes {
		record, replayed := b.applyOrReplay(ch, edits[i])
		p.openedConflicts = p.openedConflicts || !replayed && record.ConflictID != nil
		p.results[i] = resultOf(ch, record, b.expenseOf(ch), p.request.Language)
		log.Changes[i] = domain.PushedChange{
			ChangeID: ch.changeID, OfflineID: ch.offlineID, Action: ch.action, Outcome: record.Outcome,
			Replayed: replayed, Codes: record.Errors.Codes(), ConflictID: record.ConflictID,
		}
	}
	tx.RecordDevicePush(log, p.request.userAgent(), device)
	return editor, nil
}

// setFinalStatus updates the results after the submissions have been routed.
func (p *push) setFinalStatus(editor *claimEditor) {
	for i, ch := range p.changes {
		if e := editor.expenseOf(ch); e != nil {
			p.results[i].setFinalStatus(e)
			p.named = append(p.named, e)
		}
	}
}

func (ce *claimEditor) expenseOf(c *change) *domain.Expense {
	if c.offlineID == nil {
		return nil
	}
	return ce.expenses[*c.offlineID]
}

func (b *batch) addKnownChange(record *storage.ChangeRecord) {
	b.knownChanges[record.ChangeKey] = append(b.knownChanges[record.ChangeKey], record)
}

// firstOutcome returns how the change ended when it was first sent, or nil if it is new.
func (b *batch) firstOutcome(c *change) *storage.ChangeRecord {
	for _, record := range b.knownChanges[c.key] {
		if record.Digest == c.digest {
			return record
		}
	}
	return nil
}

// applyOrReplay applies a new change and returns its outcome. For a replay it returns the first outcome.
func (b *batch) applyOrReplay(c *change, ed *edit) (record *storage.ChangeRecord, replayed bool) {
	if first := b.firstOutcome(c); first != nil {
		b.replayedClaims[c.key.OfflineID] = true
		return first, true
	}
	e := b.expenseOf(c)
	ed.ignoreComputedAmountError(typeAfter(b.catalog, e, ed))
	if !usesFields(c.action) {
		ed.problems = nil // its fields are not used
	}
	problems := slices.Clip(ed.problems)
	switch {
	case c.offlineID != nil && slices.Contains(b.foreign, *c.offlineID):
		problems = append(slices.Clip(c.problems), domain.NewProblem("offline_id_uniqueness", "offline_id"))
	case c.problems != nil:
		problems = c.problems
	case len(b.knownChanges[c.key]) > 0:
		problems = domain.Problems{domain.NewProblem("change_id_reused", "change_id")}
	case e == nil && usesFields(c.action) && !ed.given.has(fieldType):
		problems.Add("expense_type_required", fieldType.name())
	}
	a := &attempt{batch: b, change: c, edit: ed, expense: e, result: &storage.ChangeRecord{ChangeKey: c.key, Digest: c.digest}}
	a.run(problems)
	b.addKnownChange(a.result)
	b.tx.RecordChange(b.userID, a.result)
	return a.result, false
}
