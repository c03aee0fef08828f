package review

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// A HistoryEntry is one thing that happened to an expense, as the audit trail has it.
type HistoryEntry struct {
	Position        int64             `json:"position" doc:"In the audit chain of the expense's mentor."`
	At              time.Time         `json:"at"`
	Action          string            `json:"action"`
	ActorID         *uuid.UUID        `json:"actor_id" doc:"Null for the system."`
	ActorName       string            `json:"actor_name"`
	TokenMadeByName string            `json:"token_made_by_name" doc:"The name for the detail's token_made_by_user_id, or empty."`
	DeviceID        *uuid.UUID        `json:"device_id"`
	Detail          domain.ClaimEvent `json:"detail"`
}

// History lists what has happened to an expense, the oldest first.
func (s *Service) History(ctx context.Context, actor domain.Actor, id uuid.UUID, page domain.PageRequest) (domain.Page[HistoryEntry], error) {
	db, e, err := s.find(ctx, actor, operation.ListHistory, id)
	if err != nil {
		return domain.Page[HistoryEntry]{}, err
	}
	entries, err := db.History(ctx, e, page)
	if err != nil {
		return domain.Page[HistoryEntry]{}, err
	}
	steps, people := make([]HistoryEntry, len(entries.Items)), []*uuid.UUID{}
	for i, entry := range entries.Items {
		steps[i] = HistoryEntry{Position: entry.Position, At: entry.At, Action: entry.Action, ActorID: entry.ActorID, DeviceID: entry.DeviceID}
		if err := json.Unmarshal(entry.Detail, &steps[i].Detail); err != nil {
			return domain.Page[HistoryEntry]{}, fmt.Errorf("audit entry %d of %s: %w", entry.Position, e.UserID, err)
		}
		people = append(people, entry.ActorID, steps[i].Detail.TokenMadeByUserID)
		if !actor.SeesReviewerNotes(e) {
			steps[i].Detail.ReviewerNotes = nil
		}
	}
	nameOf, err := names(ctx, db, people)
	for i := range steps {
		steps[i].ActorName, steps[i].TokenMadeByName = nameOf(steps[i].ActorID), nameOf(steps[i].Detail.TokenMadeByUserID)
	}
	return domain.Page[HistoryEntry]{Items: steps, NextCursor: entries.NextCursor}, err
}

// A LedgerEntry is a decision, as its claim's history shows it.
type LedgerEntry struct {
	domain.Decision
	ApproverName string `json:"approver_name"`
	Superseded   bool   `json:"superseded" doc:"A later decision overrides it."`
}

// Decisions lists a claim's ledger, the oldest first.
func (s *Service) Decisions(ctx context.Context, actor domain.Actor, id uuid.UUID, page domain.PageRequest) (domain.Page[LedgerEntry], error) {
	db, e, err := s.find(ctx, actor, operation.ListDecisions, id)
	if err != nil {
		return domain.Page[LedgerEntry]{}, err
	}
	decisions, err := db.Decisions(ctx, e, page)
	if err != nil {
		return domain.Page[LedgerEntry]{}, err
	}
	entries, people := make([]LedgerEntry, len(decisions.Items)), make([]*uuid.UUID, len(decisions.Items))
	for i, d := range decisions.Items {
		people[i] = d.ApproverID
	}
	nameOf, err := names(ctx, db, people)
	for i, d := range decisions.Items {
		overridden := slices.ContainsFunc(decisions.Items[i+1:], func(later domain.Decision) bool { return later.IsOverride })
		entries[i] = LedgerEntry{Decision: d, ApproverName: nameOf(d.ApproverID), Superseded: overridden || decisions.NextCursor != nil}
	}
	return domain.Page[LedgerEntry]{Items: entries, NextCursor: decisions.NextCursor}, err
}
