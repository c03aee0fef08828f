package sync

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Ruling is how someone chooses to resolve a conflict.
type Ruling struct {
	Choice  string             `json:"choice" enum:"keep_server,take_device,merge,new_draft"`
	Fields  domain.FieldValues `json:"fields,omitempty" doc:"For merge, the values to write beside the device's uncontested ones. For new_draft, values that replace the device's."`
	Note    string             `json:"note,omitempty"`
	Version *int               `json:"version,omitempty" doc:"The version of the expense that the resolver saw; another gives 409."`
}

// Resolve closes a conflict. A mentor may resolve their own, and staff anyone's. It returns ErrNotFound for a conflict that the
// caller may not see, ErrVersionConflict if the expense has changed since the ruling's version, and conflict_already_resolved
// for a second resolution.
func (s *Service) Resolve(ctx context.Context, actor domain.Actor, id uuid.UUID, ruling Ruling, lang domain.Language) (Case, error) {
	db, err := s.store.For(actor, operation.ResolveConflict)
	if err != nil {
		return Case{}, err
	}
	found, err := db.Conflict(ctx, id)
	if err != nil {
		return Case{}, err
	}
	err = db.Write(ctx, []uuid.UUID{found.UserID}, func(tx *storage.Tx) error {
		r := &resolver{actor: actor}
		if err := r.load(ctx, tx, id, ruling); err != nil {
			return err
		}
		if err := r.run(); err != nil {
			return err
		}
		return routeSubmissions(ctx, r.claimEditor)
	})
	if err != nil {
		return Case{}, err
	}
	return s.Conflict(ctx, actor, id, lang)
}

// A resolver carries out one ruling.
type resolver struct {
	*claimEditor
	actor          domain.Actor
	conflict       domain.Conflict
	expense        *domain.Expense // nil when the conflict has none
	chosen         *edit           // the ruling's own fields
	resolution     domain.Resolution
	offlineIDTaken bool // someone else has the conflict's offline ID
}

func (r *resolver) load(ctx context.Context, tx *storage.Tx, id uuid.UUID, ruling Ruling) (err error) {
	if r.conflict, err = tx.Conflict(ctx, id); err != nil {
		return err
	}
	c := &r.conflict
	if c.Resolution != nil {
		return domain.Refuse(domain.Conflicting, "conflict_already_resolved", "")
	}
	var keys []storage.ChangeKey
	if namesOwnExpense(c) {
		keys = append(keys, storage.ChangeKey{OfflineID: *c.OfflineID})
	}
	states, err := tx.PushStates(ctx, storage.Batch{UserID: c.UserID, Keys: keys})
	if err != nil {
		return err
	}
	state := &states[0]
	r.offlineIDTaken = len(state.Foreign) > 0
	if len(state.Expenses) > 0 {
		r.expense = state.Expenses[0]
	}
	if err := r.read(ruling, state.Catalog); err != nil {
		return err
	}
	r.claimEditor, err = newClaimEditor(ctx, tx, c.UserID, state.Expenses, &editOf(c.Fields, state.Catalog).values, &r.chosen.values)
	if err == nil {
		r.unattached = state.Unattached
	}
	return err
}

func (r *resolver) read(ruling Ruling, catalog *domain.Catalog) error {
	var in domain.Reader
	choice := domain.ReadChoice(&in, "choice", ruling.Choice, "invalid_choice",
		domain.ChoiceKeepServer, domain.ChoiceTakeDevice, domain.ChoiceMerge, domain.ChoiceNewDraft)
	in.Require("choice", choice != "")
	in.Require("fields", choice != domain.ChoiceMerge || ruling.Fields != nil)
	r.resolution = domain.Resolution{
		Choice: choice, Note: in.Text("note", ruling.Note, domain.MaxTextChars, "text_too_long"), ResolvedBy: r.actor.UserID,
	}
	r.chosen = &edit{}
	if choice == domain.ChoiceMerge || choice == domain.ChoiceNewDraft {
		r.chosen = editOf(ruling.Fields, catalog)
	}
	for _, m := range r.chosen.unknown[:min(len(r.chosen.unknown), maxProblems)] {
		name := domain.Excerpt(m.name, quotedNameChars)
		in.Add("unknown_field/request", name, name)
	}
	if in.Problems == nil && ruling.Version != nil && r.expense != nil && *ruling.Version != r.expense.Version {
		return domain.ErrVersionConflict
	}
	return in.Err()
}

func editOf(values domain.FieldValues, catalog *domain.Catalog) *edit {
	pairs := make([]keyValue, 0, len(values))
	for _, name := range slices.Sorted(maps.Keys(values)) {
		pairs = append(pairs, keyValue{name, values[name]})
	}
	var problems domain.Problems
	ed := readEdit(useOurSpelling(pairs, &problems), catalog)
	ed.problems = append(ed.problems, problems...)
	return ed
}

// namesOwnExpense reports whether the conflict's offline ID is one that its sender has, or could have.
func namesOwnExpense(c *domain.Conflict) bool {
	return c.OfflineID != nil && !c.Errors.Has("offline_id_uniqueness")
}

func (r *resolver) run() error {
	switch r.resolution.Choice {
	case domain.ChoiceTakeDevice, domain.ChoiceMerge:
		return r.take()
	case domain.ChoiceNewDraft:
		if err := r.copyToDraft(); err != nil {
			return err
		}
	}
	event := &domain.ClaimEvent{ActorID: &r.actor.UserID, Choice: r.resolution.Choice, Reason: r.resolution.Note}
	if r.expense == nil {
		r.close(nil, r.conflict, r.resolution)
		r.auditUnattached(&r.conflict, "conflict.resolved", event)
		return nil
	}
	event = r.begin(r.expense, "conflict.resolved")
	r.close(r.expense, r.conflict, r.resolution)
	cancelWait(r.expense)
	if r.conflict.Action == domain.ActionSubmit {
		addNotSubmittedError(r.expense)
	}
	r.retryWaitingSubmit(r.expense, event)
	r.record(r.expense, event)
	return nil
}

func (r *resolver) begin(e *domain.Expense, action string) *domain.ClaimEvent {
	event := r.beginStep(e, action, &r.actor.UserID)
	event.ConflictID, event.Choice, event.Reason = &r.conflict.ID, r.resolution.Choice, r.resolution.Note
	return event
}

var errNothingToTake = domain.Refuse(domain.Invalid, "nothing_to_take", "choice")

// changedSinceConflict finds the conflict's fields that a resolution must not overwrite by accident. Contested fields caused
// the conflict, or another writer has changed them since. Superseded fields are the others that the same device has saved
// again.
func changedSinceConflict(c *domain.Conflict, e *domain.Expense) (contested, superseded fieldSet) {
	contested = fieldsNamed(slices.Values(c.Contested))
	for f := range (fieldsNamed(maps.Keys(c.Fields)) &^ contested).all() {
		switch write, written := lastWrite(e, f); {
		case !written || write.Version <= c.ServerVersion || write.UserID == nil:
		case !senderOf(c).made(write):
			if f != fieldReceipts { // those are united
				contested.add(f)
			}
		case !write.ByResolution:
			superseded.add(f)
		}
	}
	return contested, superseded
}

// planResolution computes what take_device or merge would write. It returns an error for anything that a sync could not write.
func planResolution(c *domain.Conflict, e *domain.Expense, catalog *domain.Catalog, choice domain.Choice, chosen *edit) (merge, error) {
	ed, target := editOf(c.Fields, catalog), cmp.Or(e, &domain.Expense{Status: domain.StatusDraft})
	contested, superseded := changedSinceConflict(c, target)
	ed.drop(superseded)
	if choice == domain.ChoiceMerge {
		ed.drop(contested)
	}
	ed.overlay(chosen)
	if c.Action == domain.ActionDelete {
		ed.drop(allFields)
	}
	if !namesOwnExpense(c) || c.Action == domain.ActionWithdraw || c.Sent != nil && ed.given == 0 && c.Action != domain.ActionDelete {
		return merge{}, errNothingToTake
	}
	t := typeAfter(catalog, target, ed)
	ed.ignoreComputedAmountError(t)
	if t == nil && e == nil && !ed.given.has(fieldType) && c.Action != domain.ActionDelete {
		ed.problems.Add("expense_type_required", fieldType.name())
	}
	// A list of receipts that nobody has compared with the server's is combined with it, as in a sync.
	notCompared := unseenFields(target, t, senderOf(c), c.BaseVersion) & (1 << fieldReceipts) &^ chosen.given
	m := planMerge(target, t, ed, notCompared)
	return m, cmp.Or(checkWritable(target, c.Action, m.locked), ed.problems.Err())
}

// checkWritable enforces immutable_after_approval and status_transition_guard for resolutions.
func checkWritable(e *domain.Expense, action domain.Action, locked fieldSet) error {
	deleting := action == domain.ActionDelete
	if e.Removed() && (!deleting || e.DeletedAt == nil) {
		return domain.Refuse(domain.Invalid, "status_transition_guard/removed", "choice")
	}
	if locked == 0 && (!deleting || e.Status == domain.StatusDraft) {
		return nil
	}
	field := append(locked.names(), "choice")[0]
	if e.Status == domain.StatusAutoApproved || e.Status == domain.StatusApproved || e.Status == domain.StatusPaid {
		return domain.Refuse(domain.Invalid, "immutable_after_approval", field)
	}
	return domain.Refuse(domain.Invalid, "status_transition_guard", field)
}

// take writes the device's values, or a mix, and carries out the change's action.
func (r *resolver) take() error {
	c := &r.conflict
	m, err := planResolution(c, r.expense, r.catalog, r.resolution.Choice, r.chosen)
	if err != nil || r.offlineIDTaken {
		return cmp.Or(err, errNothingToTake)
	}
	e := r.expense
	if e == nil {
		e = r.create(*c.OfflineID, &c.DeviceID)
	}
	// The device does not conflict with values that were its own, but it has not seen a mix.
	by := author{userID: &r.actor.UserID, deviceID: &c.DeviceID, deviceCopy: c.DeviceCopy, resolving: true}
	if r.resolution.Choice == domain.ChoiceMerge {
		by.deviceID, by.deviceCopy = nil, 0
	}
	unseen := unseenFields(e, r.catalog.Type(e.ExpenseTypeID), senderOf(c), c.BaseVersion) &^ fieldsNamed(maps.Keys(c.Fields)) &^ r.chosen.given
	event := r.begin(e, "conflict.resolved")
	r.save(e, &m, by, event)
	r.close(e, *c, r.resolution)
	switch {
	case c.Action == domain.ActionDelete && e.DeletedAt == nil:
		r.remove(e)
	case c.Action == domain.ActionSubmit && e.Editable():
		r.submitIfSeen(e, &m, unseen, event)
	default:
		r.retryWaitingSubmit(e, event)
	}
	r.record(e, event)
	return nil
}

// copyToDraft creates a new draft from the device's values, and uses the server's values for the fields that the device did not
// send.
func (r *resolver) copyToDraft() error {
	ed, from := &edit{}, r.expense
	if from != nil && fieldType.isSet(&from.Fields) {
		ed.values, ed.given = from.Fields, allFields&^computedFields(from, r.catalog.Type(from.ExpenseTypeID))
	}
	ed.overlay(editOf(r.conflict.Fields, r.catalog))
	ed.overlay(r.chosen)
	t := r.catalog.Type(ed.values.ExpenseTypeID)
	ed.ignoreComputedAmountError(t)
	if !ed.given.has(fieldType) {
		ed.problems.Add("expense_type_required", fieldType.name())
	}
	if err := ed.problems.Err(); err != nil {
		return err
	}
	draft := r.create(uuid.New(), nil)
	if from != nil && (from.Status != domain.StatusDraft || slices.Contains(from.Flags, domain.FlagCopied)) {
		draft.AddFlag(domain.FlagCopied)
	}
	if r.conflict.Resent || from != nil && slices.Contains(from.Flags, domain.FlagResent) {
		draft.AddFlag(domain.FlagResent)
	}
	event, m := r.begin(draft, "expense.copied"), planMerge(draft, t, ed, 0)
	r.save(draft, &m, author{userID: &r.actor.UserID, resolving: true}, event)
	r.record(draft, event)
	r.resolution.NewExpenseID = &draft.ID
	return nil
}
