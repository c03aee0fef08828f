// Package audit has the use cases that read the audit trail, and prove that nobody has changed it.
package audit

import (
	"context"
	"encoding/json"
	"regexp"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// A Query is a filter as it was typed. Its zero value is every entry.
type Query struct {
	EntityType string `query:"entity_type" doc:"Such as expense, expense_type, rule, organization, user or token."`
	EntityID   string `query:"entity_id"`
	ActorID    string `query:"actor_id"`
	Person     string `query:"person" doc:"Words from a name or an e-mail address: what those people did, and what was done to them or their claims."`
	Claim      string `query:"claim" doc:"A claim's ID, or words that are its date, amount, type, or part of its text."`
	Action     string `query:"action" doc:"Such as rule.updated."`
	From       string `query:"from" doc:"A day in the organization's zone, or a moment."`
	To         string `query:"to" doc:"Like from. The whole of a day is included."`
}

// A TrailEntry is an audit entry as it is shown.
type TrailEntry struct {
	domain.AuditEntry
	ActorName *string            `json:"actor_name" doc:"Today's name; null for the system."`
	Previous  domain.FieldValues `json:"previous,omitempty" doc:"For a claim: the earlier values of the fields and the reimbursement_amount that this entry replaced."`
	Redacted  bool               `json:"redacted,omitempty" doc:"The reviewer's notes are left out, since the claim is the caller's own."`
}

// Entries lists the organization's audit trail, the latest first. It returns domain.ErrForbidden to all but admins.
func (s *Service) Entries(ctx context.Context, admin domain.Actor, query Query, page domain.PageRequest) (shown domain.Page[TrailEntry], _ error) {
	db, err := s.store.For(admin, operation.ListAuditEntries)
	if err != nil {
		return shown, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return shown, err
	}
	filter, err := query.read(catalog.Zone)
	if err != nil {
		return shown, err
	}
	filter.About, err = query.findSubjects(ctx, db, catalog)
	if err != nil {
		return shown, err
	}
	found, err := db.AuditEntries(ctx, filter, page)
	if err != nil {
		return shown, err
	}
	var actors []uuid.UUID
	for _, entry := range found.Items {
		if entry.ActorID != nil {
			actors = append(actors, *entry.ActorID)
		}
	}
	names, err := db.MemberNames(ctx, actors)
	if err != nil {
		return shown, err
	}
	shown = domain.Page[TrailEntry]{Items: make([]TrailEntry, len(found.Items)), NextCursor: found.NextCursor}
	for i, entry := range found.Items {
		shown.Items[i].AuditEntry = entry
		if entry.ActorID != nil {
			shown.Items[i].ActorName = new(names[*entry.ActorID])
		}
		if entry.ChainID == admin.UserID {
			shown.Items[i].hideReviewerNotes()
		}
	}
	return shown, addPreviousValues(ctx, db, shown.Items)
}

func (e *TrailEntry) hideReviewerNotes() {
	var keys map[string]json.RawMessage
	if json.Unmarshal(e.Detail, &keys) != nil || keys["reviewer_notes"] == nil {
		return
	}
	delete(keys, "reviewer_notes")
	e.Detail, _ = json.Marshal(keys) // they were just read as JSON
	e.Redacted = true
}

func (q Query) read(zone *time.Location) (storage.AuditFilter, error) {
	var r domain.Reader
	filter := storage.AuditFilter{
		EntityType: strings.ToLower(domain.CleanText(q.EntityType)), Action: strings.ToLower(domain.CleanText(q.Action)),
		EntityID: r.ID("entity_id", q.EntityID), ActorID: r.ID("actor_id", q.ActorID), From: r.Date("from", restorePlus(q.From), zone),
	}
	if to := r.Date("to", restorePlus(q.To), zone); to != nil {
		filter.Before = new(to.AddDate(0, 0, 1))
		if strings.Contains(q.To, ":") {
			filter.Before = new(to.Add(time.Microsecond))
		}
	}
	return filter, r.Err()
}

var lostPlus = regexp.MustCompile(`(T[\d:.]+) (\d\d:?\d\d)$`)

// restorePlus puts back the + of an offset, which becomes a space in a URL that was not escaped.
func restorePlus(text string) string { return lostPlus.ReplaceAllString(text, "$1+$2") }
