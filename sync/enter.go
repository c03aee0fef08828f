package sync

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// An Entry is a claim that staff type in for a mentor.
type Entry struct {
	OfflineID string             `json:"offline_id" format:"uuid" doc:"A new UUID for each claim. Sending it again with the same fields returns the same claim."`
	Fields    domain.FieldValues `json:"fields" doc:"As in a change. Upload each receipt first."`
}

// Enter submits a claim on a mentor's behalf, and returns its ID. No rule approves it, and the caller can never decide it.
// Created is false if the same entry was made before.
//
// It stores nothing unless the claim can be submitted now: any obstacle is an Invalid error.
// It returns domain.ErrNotFound for a mentor outside the caller's scope.
func (s *Service) Enter(ctx context.Context, staff domain.Actor, mentorID uuid.UUID, entry Entry) (id uuid.UUID, created bool, err error) {
	db, err := s.store.For(staff, operation.EnterExpense)
	if err != nil {
		return id, false, err
	}
	err = db.Write(ctx, []uuid.UUID{mentorID}, func(tx *storage.Tx) error {
		mentor, err := tx.View().Member(ctx, mentorID)
		if err != nil {
			return err
		}
		c, err := entry.asChange(mentor)
		if err != nil {
			return err
		}
		states, err := tx.PushStates(ctx, storage.Batch{UserID: mentorID, Keys: []storage.ChangeKey{c.key}})
		if err != nil {
			return err
		}
		state := &states[0]
		created = !slices.ContainsFunc(state.Earlier, func(r storage.ChangeRecord) bool { return r.Digest == c.digest && r.Outcome == domain.OutcomeApplied })
		switch {
		case !created:
			id = state.Expenses[0].ID
		case len(state.Expenses)+len(state.Foreign)+len(state.Unattached) > 0:
			err = domain.Refuse(domain.Invalid, "offline_id_uniqueness/entry", "offline_id")
		case !mentor.IsActive:
			err = domain.Refuse(domain.Invalid, "mentor_inactive", "", mentor.Name)
		default:
			id, err = submitEntry(ctx, tx, staff, mentorID, c, readEdit(c.fields, state.Catalog))
		}
		return err
	})
	return id, created && err == nil, err
}

// asChange reads the entry like a device's change, so that both are parsed alike, and a repeat is recognized by its digest.
func (entry Entry) asChange(mentor domain.User) (*change, error) {
	sent, err := json.Marshal(map[string]any{
		"change_id": uuid.NewSHA1(mentor.ID, []byte("entry")), "offline_id": entry.OfflineID, "action": domain.ActionSubmit, "fields": entry.Fields,
	})
	if err != nil {
		return nil, err
	}
	c := readChange(sent, mentor.Actor())
	return c, c.problems.Err()
}

func submitEntry(ctx context.Context, tx *storage.Tx, staff domain.Actor, mentorID uuid.UUID, c *change, ed *edit) (uuid.UUID, error) {
	if err := tx.GiveReceipts(ctx, staff.UserID, mentorID, ed.values.Receipts); err != nil {
		return uuid.Nil, err
	}
	ce, err := newClaimEditor(ctx, tx, mentorID, nil, &ed.values)
	if err != nil {
		return uuid.Nil, err
	}
	t := typeAfter(ce.catalog, nil, ed)
	ed.ignoreComputedAmountError(t)
	if !ed.given.has(fieldType) {
		ed.problems.Add("expense_type_required", fieldType.name())
	}
	ed.refuseUnknown(&ed.problems)
	if err := ed.problems.Err(); err != nil {
		return uuid.Nil, err
	}
	e := ce.create(*c.offlineID, nil)
	e.EnteredByUserID = &staff.UserID
	event, m := e.Begin("expense.submitted", &staff.UserID), planMerge(e, t, ed, 0)
	event.EnteredByUserID = e.EnteredByUserID
	ce.save(e, &m, author{userID: &staff.UserID}, event)
	if len(e.PendingReceipts) > 0 {
		return uuid.Nil, domain.Refuse(domain.Invalid, "receipt_upload_pending/entry", fieldReceipts.name())
	}
	if !ce.submit(e, event) {
		return uuid.Nil, e.Errors.Err()
	}
	ce.record(e, event)
	tx.RecordChange(mentorID, &storage.ChangeRecord{ChangeKey: c.key, Digest: c.digest, Outcome: domain.OutcomeApplied})
	return e.ID, ce.routeSubmissions(ctx)
}
