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
	Choice  string             `json:"choice" enum:"keep_server,take_device,merge,new_draft,reread"`
	Fields  domain.FieldValues `json:"fields,omitempty" doc:"For merge, the values to write beside the device's uncontested ones. For new_draft, values that replace the device's."`
	Reading Reading            `json:"reading,omitzero" required:"false" doc:"For reread."`
	Note    string             `json:"note,omitempty"`
	Version *int               `json:"version,omitempty" doc:"The version of the expense that the resolver saw; another gives 409."`
}

// Resolve closes a conflict. A mentor may resolve their own, and staff those in their scope. It returns ErrNotFound for a conflict that the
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
		resolvers, err := resolveAll(ctx, tx, actor, []uuid.UUID{id}, ruling)
		if err != nil {
			return err
		}
		return resolvers[0].refusal
	})
	if err != nil {
		return Case{}, err
	}
	return s.Conflict(ctx, actor, id, lang)
}

// A parsedRuling is a ruling whose values have been checked.
type parsedRuling struct {
	resolution domain.Resolution
	chosen     *edit // the ruling's own fields
	reading    Reading
	version    *int
}

func (ruling Ruling) read(catalog *domain.Catalog) (parsedRuling, error) {
	var in domain.Reader
	choice := domain.ReadChoice(&in, "choice", ruling.Choice, "invalid_choice",
		domain.ChoiceKeepServer, domain.ChoiceTakeDevice, domain.ChoiceMerge, domain.ChoiceNewDraft, domain.ChoiceReread)
	in.Require("choice", choice != "")
	in.Require("fields", choice != domain.ChoiceMerge || ruling.Fields != nil)
	parsed := parsedRuling{
		resolution: domain.Resolution{Choice: choice, Note: in.Text("note", ruling.Note, domain.MaxTextChars, "text_too_long")},
		chosen:     &edit{}, reading: ruling.Reading.checked(&in, catalog), version: ruling.Version,
	}
	if choice == domain.ChoiceMerge || choice == domain.ChoiceNewDraft {
		parsed.chosen = editOf(ruling.Fields, catalog)
	}
	parsed.chosen.refuseUnknown(&in.Problems)
	return parsed, in.Err()
}

// A resolver carries out a ruling on one conflict.
type resolver struct {
	*claimEditor
	parsedRuling
	actor          domain.Actor
	conflict       domain.Conflict
	expense        *domain.Expense // nil when the conflict has none
	offlineIDTaken bool            // someone else has the conflict's offline ID

	result  *domain.Expense // the claim that the resolution was for, or its new draft
	refusal error           // why the conflict was left as it is
}

// resolveAll applies one ruling to conflicts of one member, the oldest first. A refused resolution changes nothing.
func resolveAll(ctx context.Context, tx *storage.Tx, actor domain.Actor, ids []uuid.UUID, ruling Ruling) ([]*resolver, error) {
	conflicts, err := tx.Conflicts(ctx, ids)
	if err != nil {
		return nil, err
	}
	if len(conflicts) == 0 {
		return nil, domain.ErrNotFound // their owner has just left the scope
	}
	named := storage.Batch{UserID: conflicts[0].UserID}
	for _, c := range conflicts {
		if namesOwnExpense(&c) {
			named.Keys = append(named.Keys, storage.ChangeKey{OfflineID: *c.OfflineID})
		}
	}
	states, err := tx.PushStates(ctx, named)
	if err != nil {
		return nil, err
	}
	state := &states[0]
	parsed, err := ruling.read(state.Catalog)
	if err != nil {
		return nil, err
	}
	parsed.resolution.ResolvedBy = actor.UserID
	incoming := []*domain.Fields{&parsed.chosen.values}
	for _, c := range conflicts {
		incoming = append(incoming, &editOf(parsed.reading.applyTo(c).Fields, state.Catalog).values)
	}
	editor, err := newClaimEditor(ctx, tx, named.UserID, state.Expenses, incoming...)
	if err != nil {
		return nil, err
	}
	editor.unattached = state.Unattached
	resolvers := make([]*resolver, len(conflicts))
	for i, c := range conflicts {
		r := &resolver{claimEditor: editor, parsedRuling: parsed, actor: actor, conflict: c}
		if namesOwnExpense(&c) {
			r.expense, r.offlineIDTaken = editor.expenses[*c.OfflineID], slices.Contains(state.Foreign, *c.OfflineID)
		}
		r.refusal, resolvers[i] = r.run(), r
	}
	return resolvers, editor.routeSubmissions(ctx)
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
	if r.conflict.Resolution != nil {
		return domain.Refuse(domain.Conflicting, "conflict_already_resolved", "")
	}
	if r.version != nil && r.expense != nil && *r.version != r.expense.Version {
		return domain.ErrVersionConflict
	}
	switch r.resolution.Choice {
	case domain.ChoiceReread:
		return r.reread()
	case domain.ChoiceTakeDevice, domain.ChoiceMerge:
		return r.take(&r.conflict)
	case domain.ChoiceNewDraft:
		if err := r.copyToDraft(); err != nil {
			return err
		}
	default:
		r.result = r.expense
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

// take writes the device's values, or a mix, and carries out the change's action. c is the conflict, perhaps read again.
func (r *resolver) take(c *domain.Conflict) error {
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
	unseen := unseenFields(e, r.catalog.Type(e.ExpenseTypeID), senderOf(c), c.BaseVersion)
	event := r.begin(e, "conflict.resolved")
	r.save(e, &m, by, event)
	r.result = e
	if usesFields(c.Action) {
		r.conflict.SavedFields = serverValues(e)
	}
	r.close(e, r.conflict, r.resolution)
	switch {
	case c.Action == domain.ActionDelete && e.DeletedAt == nil:
		r.remove(e)
	case c.Action == domain.ActionSubmit && e.Editable():
		r.submitIfSeen(e, &m, senderOf(c), unseen, fieldsNamed(maps.Keys(c.Fields))|r.chosen.given, event)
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
	restoreEnteredBy(draft, r.conflict.Fields[enteredByName])
	if from != nil && (from.Status != domain.StatusDraft || slices.Contains(from.Flags, domain.FlagCopied)) {
		draft.AddFlag(domain.FlagCopied)
	}
	if r.conflict.Resent || from != nil && slices.Contains(from.Flags, domain.FlagResent) {
		draft.AddFlag(domain.FlagResent)
	}
	event, m := r.begin(draft, "expense.copied"), planMerge(draft, t, ed, 0)
	r.save(draft, &m, author{userID: &r.actor.UserID, resolving: true}, event)
	r.record(draft, event)
	r.result, r.resolution.NewExpenseID, r.conflict.SavedFields = draft, &draft.ID, serverValues(draft)
	return nil
}
