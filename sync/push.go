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
	// createdEarlier has the offline IDs of the claims whose creation the batch has replayed so far.
	createdEarlier map[uuid.UUID]bool
	reset          bool
	foreign        []uuid.UUID
	redacted       []uuid.UUID
	knownChanges   map[storage.ChangeKey][]*storage.ChangeRecord
}

// A push is a call's changes, and their results after the commit.
type push struct {
	*call
	changes []*change
	keys    storage.Batch
	// edits are the changes as read with the catalogue editsReadWith. Applying them uses them up.
	edits         []*edit
	editsReadWith *domain.Catalog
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
	p := newPush(c)
	if !c.commitInGroup(ctx, p) {
		if err := p.commitAlone(ctx); err != nil {
			return nil, err
		}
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

func newPush(c *call) *push {
	p := &push{call: c, changes: make([]*change, len(c.request.Changes))}
	p.keys = storage.Batch{UserID: c.actor.UserID, DeviceID: c.request.DeviceID, At: c.from.point, Keys: make([]storage.ChangeKey, len(p.changes))}
	for i, sent := range c.request.Changes {
		ch := readChange(sent, c.actor)
		p.changes[i], p.keys.Keys[i] = ch, ch.key
		if ch.replaces != nil {
			p.keys.Keys = append(p.keys.Keys, storage.ChangeKey{OfflineID: *ch.replaces})
		}
	}
	if catalog := c.db.LastSeenCatalog(); catalog != nil {
		p.readEdits(catalog)
		p.keys.Lookalikes = p.likelyLookalikes(catalog)
	}
	return p
}

func (p *push) readEdits(catalog *domain.Catalog) {
	p.edits, p.editsReadWith = make([]*edit, len(p.changes)), catalog
	for i, ch := range p.changes {
		p.edits[i] = readEdit(ch.fields, catalog)
	}
}

// likelyLookalikes returns the searches that the push will need if each submit is a whole new claim, and none is held.
func (p *push) likelyLookalikes(catalog *domain.Catalog) (searches []domain.Lookalike) {
	for i, ed := range p.edits {
		if p.changes[i].action == domain.ActionSubmit && fieldType.isSet(&ed.values) && ed.values.ExpenseDate != nil {
			e := domain.Expense{UserID: p.actor.UserID, Status: domain.StatusDraft, Fields: ed.values}
			catalog.Price(&e)
			searches = append(searches, catalog.Lookalikes(&e)...)
		}
	}
	return searches
}

// commitAlone locks the feed first. It works for every push, and returns the reason if one cannot be stored.
func (p *push) commitAlone(ctx context.Context) error {
	if err := p.confirmActor(ctx); err != nil {
		return err
	}
	return p.db.Write(ctx, []uuid.UUID{p.actor.UserID}, func(tx *storage.Tx) error {
		states, err := tx.PushStates(ctx, p.keys)
		if err != nil {
			return err
		}
		if err := p.apply(ctx, tx, &states[0]); err != nil {
			return err
		}
		p.after, err = tx.Feed(ctx, p.actor.UserID)
		if err != nil {
			return err
		}
		return p.checkOpenConflicts(ctx, tx)
	})
}

// apply decides each change in order, and stages the results.
func (p *push) apply(ctx context.Context, tx *storage.Tx, state *storage.PushState) error {
	p.resetIfUnknownCursor(state.FeedStatus)
	if p.editsReadWith != state.Catalog {
		p.readEdits(state.Catalog)
	}
	edits, incoming := p.edits, make([]*domain.Fields, len(p.changes))
	p.edits, p.editsReadWith = nil, nil
	for i, ed := range edits {
		incoming[i] = &ed.values
	}
	editor, err := newClaimEditor(ctx, tx, p.actor.UserID, state.Expenses, incoming...)
	if err != nil {
		return err
	}
	editor.unattached = state.Unattached
	b := &batch{claimEditor: editor, device: deviceCopy{id: p.request.DeviceID}, client: p.request.client(), reset: p.reset, foreign: state.Foreign,
		redacted: state.Redacted, createdEarlier: map[uuid.UUID]bool{}, knownChanges: make(map[storage.ChangeKey][]*storage.ChangeRecord, len(p.changes))}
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
	if err := editor.routeSubmissions(ctx); err != nil {
		return err
	}
	p.setFinalStatus(editor)
	return nil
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
		if first.Created {
			b.createdEarlier[c.key.OfflineID] = true
		}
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
