package review

import (
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Search filters a list of expenses. Its values are as they were typed, and an empty one filters nothing.
type Search struct {
	Status, UserID, Flag, OfflineID string
	From, To                        string // days of the expense, both included
	Archived                        string // true, false or any; empty is false, but any with an OfflineID
}

// Claims lists the expenses that the actor may see, the latest day first: a mentor their own, staff everyone's.
func (s *Service) Claims(ctx context.Context, actor domain.Actor, search Search, page domain.PageRequest, lang domain.Language) (domain.Page[Claim], error) {
	db, err := s.store.For(actor, operation.ListExpenses)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	by, err := search.read(catalog.Zone)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	found, err := db.ListExpenses(ctx, by, page)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	return claimsOf(ctx, db, actor, found, lang)
}

func (search Search) read(zone *time.Location) (storage.ExpenseFilter, error) {
	var r domain.Reader
	day := func(field, text string) domain.Day {
		return (&domain.Fields{ExpenseDate: r.Date(field, text, zone)}).Day()
	}
	by := storage.ExpenseFilter{
		Status: domain.ReadChoice(&r, "status", search.Status, "invalid_choice", domain.Statuses()...),
		Flag:   domain.ReadChoice(&r, "flag", search.Flag, "invalid_choice", domain.Flags()...),
		UserID: r.ID("user_id", search.UserID), OfflineID: r.ID("offline_id", search.OfflineID),
		From: day("from", search.From), To: day("to", search.To),
	}
	archived := domain.ReadChoice(&r, "archived", search.Archived, "invalid_choice", "true", "false", "any")
	if archived != "any" && (archived != "" || by.OfflineID == nil) {
		by.Archived = new(archived == "true")
	}
	return by, r.Err()
}
