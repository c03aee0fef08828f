package review

import (
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Search narrows a list of expenses, in the words that were typed. What is empty narrows nothing.
type Search struct {
	Status, UserID, Flag, OfflineID string
	From, To                        string // days of the expense, both included
	Archived                        string // true, false or any; empty is false, but any with an OfflineID
}

// Claims lists the expenses that the actor may see, the latest day first: a mentor their own, staff everyone's.
func (s *Service) Claims(ctx context.Context, actor domain.Actor, search Search, page domain.PageRequest, lang domain.Language) (domain.Page[Claim], error) {
	if err := actor.Require(domain.PermitOwn); err != nil {
		return domain.Page[Claim]{}, err
	}
	catalog, err := s.store.Catalog(ctx, actor.OrganizationID)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	by, err := search.read(catalog.Zone)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	var visible bool
	if by.UserID, visible = actor.Scope(by.UserID); !visible {
		return domain.Page[Claim]{Items: []Claim{}}, nil
	}
	found, err := s.store.ListExpenses(ctx, actor.OrganizationID, by, page)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	return s.claimsOf(ctx, actor, found, lang)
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
