package sync

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Case is a conflict with everything that a person needs to resolve it.
type Case struct {
	domain.Conflict
	Status         string             `json:"status" enum:"open,resolved"`
	UserName       string             `json:"user_name"`
	UserAgent      string             `json:"user_agent" doc:"Of the device that sent the change."`
	Expense        *domain.Expense    `json:"expense" doc:"As it stands now; null when there is none."`
	Removed        bool               `json:"expense_removed" doc:"The expense is deleted or archived."`
	Versions       []FieldVersions    `json:"versions" doc:"Both versions, field by field."`
	Choices        []domain.Choice    `json:"choices" doc:"The resolutions that the rules allow now."`
	Resolution     *domain.Resolution `json:"resolution"`
	ResolvedByName string             `json:"resolved_by_name" doc:"Empty while it is open."`
	Saved          domain.FieldValues `json:"saved_fields" nullable:"true" doc:"The values that the resolution left in the claim or its new draft; null if it saved none."`
}

// FieldVersions are the two values of one field.
type FieldVersions struct {
	Field      string          `json:"field"`
	Server     json.RawMessage `json:"server" doc:"Today's value; once resolved, the value when the conflict arose."`
	Writer     *Writer         `json:"server_writer" doc:"Who gave the server its value; null when nobody has, and once resolved."`
	Device     json.RawMessage `json:"device"`
	Sent       bool            `json:"sent" doc:"The change had this field."`
	Differs    bool            `json:"differs"`
	Contested  bool            `json:"contested" doc:"It stopped the change, or another writer has changed it since. A merge leaves it, unless it is given a value."`
	Superseded bool            `json:"superseded" doc:"The same device has saved it again since, and that value stays."`
	Writable   bool            `json:"writable" doc:"A merge may give it another value."`
}

// A Writer says who wrote a value, with the names of the person and the device.
type Writer struct {
	domain.Write
	UserName  string `json:"user_name"`
	UserAgent string `json:"user_agent"`
}

// Conflicts lists the conflicts that the caller may see, the oldest first: a mentor their own, staff those in their scope.
func (s *Service) Conflicts(ctx context.Context, actor domain.Actor, by storage.ConflictFilter, page domain.PageRequest, lang domain.Language) (domain.Page[Case], error) {
	db, err := s.store.For(actor, operation.ListConflicts)
	if err != nil {
		return domain.Page[Case]{}, err
	}
	conflicts, err := db.Conflicts(ctx, by, page)
	if err != nil {
		return domain.Page[Case]{}, err
	}
	cases, err := casesOf(ctx, db.View, conflicts.Items, lang)
	return domain.Page[Case]{Items: cases, NextCursor: conflicts.NextCursor}, err
}

// Conflict returns one conflict. It returns ErrNotFound if the caller may not see it.
func (s *Service) Conflict(ctx context.Context, actor domain.Actor, id uuid.UUID, lang domain.Language) (Case, error) {
	db, err := s.store.For(actor, operation.GetConflict)
	if err != nil {
		return Case{}, err
	}
	c, err := db.Conflict(ctx, id)
	if err != nil {
		return Case{}, err
	}
	cases, err := casesOf(ctx, db.View, []domain.Conflict{c}, lang)
	if err != nil {
		return Case{}, err
	}
	return cases[0], nil
}

// OpenConflicts returns the number of open conflicts and the time of the oldest. Only staff may call it.
func (s *Service) OpenConflicts(ctx context.Context, staff domain.Actor) (count int, oldest *time.Time, err error) {
	db, err := s.store.For(staff, operation.GetOverview)
	if err != nil {
		return 0, nil, err
	}
	return db.OpenConflicts(ctx)
}

// conflictLookups contains the catalogue, expenses, people and devices that a list of conflicts refers to.
type conflictLookups struct {
	catalog  *domain.Catalog
	expenses map[uuid.UUID]*domain.Expense
	names    map[uuid.UUID]string
	agents   map[storage.DeviceID]string
}

func casesOf(ctx context.Context, view storage.View, conflicts []domain.Conflict, lang domain.Language) ([]Case, error) {
	var expenseIDs, userIDs []uuid.UUID
	for _, c := range conflicts {
		userIDs = append(userIDs, c.UserID)
		if c.Resolution != nil {
			userIDs = append(userIDs, c.Resolution.ResolvedBy)
		}
		if c.ExpenseID != nil {
			expenseIDs = append(expenseIDs, *c.ExpenseID)
		}
	}
	expenses, err := view.ExpensesByID(ctx, expenseIDs...)
	if err != nil {
		return nil, err
	}
	lookups := conflictLookups{expenses: map[uuid.UUID]*domain.Expense{}}
	for _, e := range expenses {
		lookups.expenses[e.ID] = e
		for _, write := range e.Writes {
			if write.UserID != nil {
				userIDs = append(userIDs, *write.UserID)
			}
		}
	}
	lookups.catalog, err = view.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	lookups.names, err = view.MemberNames(ctx, userIDs)
	if err != nil {
		return nil, err
	}
	lookups.agents, err = view.UserAgents(ctx, userIDs)
	if err != nil {
		return nil, err
	}
	cases := make([]Case, len(conflicts))
	for i, c := range conflicts {
		cases[i] = lookups.caseOf(c, lang)
	}
	return cases, nil
}

func (lookups *conflictLookups) caseOf(c domain.Conflict, lang domain.Language) Case {
	view := Case{
		Conflict: c.In(lang), Status: "resolved", Resolution: c.Resolution, Saved: c.SavedFields, Choices: []domain.Choice{},
		UserName: lookups.names[c.UserID], UserAgent: lookups.agents[storage.DeviceID{UserID: c.UserID, ID: c.DeviceID}],
	}
	var e *domain.Expense
	if c.ExpenseID != nil {
		e = lookups.expenses[*c.ExpenseID] // nil if it has just left the scope
	}
	if e != nil {
		view.Expense, view.Removed = new(e.In(lang)), e.Removed()
	}
	if c.Resolution != nil {
		view.Versions, view.ResolvedByName = withoutUnusedPassengers(versionsOf(&c, c.ServerFields)), lookups.names[c.Resolution.ResolvedBy]
		return view
	}
	view.Status, view.Choices, view.Versions = "open", choicesFor(&c, e, lookups.catalog), versionsOf(&c, serverValues(e))
	for f := range fieldCount {
		lookups.describe(&view.Versions[f], f, &c, e)
	}
	view.Versions = withoutUnusedPassengers(view.Versions)
	return view
}

// versionsOf lists every writable field in order, then any unknown ones that the device sent.
func versionsOf(c *domain.Conflict, server domain.FieldValues) (versions []FieldVersions) {
	names := allFields.names()
	for _, name := range slices.Sorted(maps.Keys(c.Fields)) {
		if _, known := fieldNamed(name); !known {
			names = append(names, name)
		}
	}
	for _, name := range names {
		device, sent := c.Fields[name]
		if code, ok := c.Fields[typeCodeName]; ok && name == fieldType.name() && (!sent || isNull(device)) {
			device, sent = code, true // a code that the catalogue does not have
		}
		versions = append(versions, FieldVersions{
			Field: name, Server: server[name], Device: device, Sent: sent, Contested: slices.Contains(c.Contested, name),
			Differs: sent && scalar(device) != scalar(server[name]),
		})
	}
	return versions
}

func (lookups *conflictLookups) describe(v *FieldVersions, f field, c *domain.Conflict, e *domain.Expense) {
	if e == nil {
		v.Writable = true
		return
	}
	contested, superseded := changedSinceConflict(c, e)
	v.Contested, v.Superseded = v.Contested || v.Differs && contested.has(f), superseded.has(f)
	computed := computedFields(e, lookups.catalog.Type(e.ExpenseTypeID)).has(f)
	v.Writable = !e.Removed() && !computed && (e.Editable() || openAfterSubmission(f, &e.Fields, &e.Fields))
	write, written := lastWrite(e, f)
	if !written {
		return
	}
	v.Writer = &Writer{Write: write}
	if computed || write.UserID == nil {
		v.Writer.UserID, v.Writer.DeviceID = nil, nil
		return
	}
	v.Writer.UserName = lookups.names[*write.UserID]
	if write.DeviceID != nil {
		v.Writer.UserAgent = lookups.agents[storage.DeviceID{UserID: e.UserID, ID: *write.DeviceID}]
	}
}

// choicesFor returns the resolutions that are allowed now. A merge or a new draft may still need a corrected value.
func choicesFor(c *domain.Conflict, e *domain.Expense, catalog *domain.Catalog) []domain.Choice {
	choices := []domain.Choice{domain.ChoiceKeepServer}
	if _, err := planResolution(c, e, catalog, domain.ChoiceTakeDevice, &edit{}); err == nil {
		choices = append(choices, domain.ChoiceTakeDevice)
	}
	if !usesFields(c.Action) {
		return choices
	}
	if e == nil && namesOwnExpense(c) || e != nil && !e.Removed() && (e.Editable() || fieldsNamed(maps.Keys(c.Fields))&openFields != 0) {
		choices = append(choices, domain.ChoiceMerge)
	}
	return append(choices, domain.ChoiceNewDraft)
}
