package review

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Search filters a list of expenses. Its values are as they were typed, and an empty one filters nothing.
type Search struct {
	Status          string `query:"status"`
	UserID          string `query:"user_id"`
	From            string `query:"from" doc:"The first day of the expenses."`
	To              string `query:"to" doc:"The last day, included."`
	Flag            string `query:"flag"`
	OfflineID       string `query:"offline_id"`
	Archived        string `query:"archived" doc:"true, false or any. It is false by default, and any with an offline_id."`
	ExpenseTypeCode string `query:"expense_type_code"`
	Category        string `query:"category"`
	MinAmount       string `query:"min_amount" doc:"The lowest claimed amount, included."`
	MaxAmount       string `query:"max_amount" doc:"The highest claimed amount, included."`
	ActivityID      string `query:"activity_id"`
	Receipt         string `query:"receipt" doc:"The SHA-256 digest of one of its receipts."`
	Person          string `query:"person" doc:"Words from the mentor's name or e-mail address."`
	Text            string `query:"q" doc:"Words from the description, the route or the mentor's name, in any case and order."`
	Reported        string `query:"reported" doc:"true keeps only the claims that count in reports: approved or paid, not unlocked, and not corrected to 0."`
	ChapterID       string `query:"chapter_id" doc:"Only this chapter and those below it."`
	NoCoordinator   string `query:"no_coordinator" doc:"true keeps only the claims that wait for a decision that no active coordinator may make."`
	Deleted         string `query:"deleted" doc:"true lists deleted drafts instead."`
}

// Claims lists the expenses that the actor may see, the latest day first: a mentor their own, staff those in their scope.
func (s *Service) Claims(ctx context.Context, actor domain.Actor, search Search, page domain.PageRequest, lang domain.Language) (domain.Page[Claim], error) {
	db, by, err := s.startSearch(ctx, actor, operation.ListExpenses, search)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	found, err := db.ListExpenses(ctx, by, page)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	return claimsOf(ctx, db, actor, found, lang)
}

func (s *Service) startSearch(ctx context.Context, actor domain.Actor, needs domain.Permission, search Search) (db *storage.Guard, by storage.ExpenseFilter, err error) {
	db, err = s.store.For(actor, needs)
	if err != nil {
		return nil, by, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return nil, by, err
	}
	by, err = search.read(catalog)
	return db, by, err
}

func (search Search) read(catalog *domain.Catalog) (storage.ExpenseFilter, error) {
	var r domain.Reader
	day := func(field, text string) domain.Day {
		return (&domain.Fields{ExpenseDate: r.Date(field, text, catalog.Zone)}).Day()
	}
	by := storage.ExpenseFilter{
		Status: domain.ReadChoice(&r, "status", search.Status, "invalid_choice", domain.Statuses()...),
		Flag:   domain.ReadChoice(&r, "flag", search.Flag, "invalid_choice", domain.Flags()...),
		UserID: r.ID("user_id", search.UserID), OfflineID: r.ID("offline_id", search.OfflineID),
		From: day("from", search.From), To: day("to", search.To),
		Category:  domain.ReadChoice(&r, "category", search.Category, "invalid_choice", domain.Categories()...),
		MinAmount: r.Money("min_amount", domain.Number(search.MinAmount)), MaxAmount: r.Money("max_amount", domain.Number(search.MaxAmount)),
		ActivityID: r.ID("activity_id", search.ActivityID), Person: search.Person, Text: search.Text,
		Reported:      domain.ReadChoice(&r, "reported", search.Reported, "invalid_choice", "true", "false") == "true",
		ChapterID:     r.ID("chapter_id", search.ChapterID),
		NoCoordinator: domain.ReadChoice(&r, "no_coordinator", search.NoCoordinator, "invalid_choice", "true", "false") == "true",
		Deleted:       domain.ReadChoice(&r, "deleted", search.Deleted, "invalid_choice", "true", "false") == "true",
	}
	if search.Receipt != "" {
		by.Receipt = r.Digest("receipt", search.Receipt)
	}
	if code := domain.CleanText(search.ExpenseTypeCode); code != "" {
		var codes []string
		for _, t := range catalog.Types {
			codes = append(codes, t.Code)
		}
		if t := catalog.TypeByCode(domain.ReadChoice(&r, "expense_type_code", code, "invalid_choice", codes...)); t != nil {
			by.TypeID = &t.ID
		}
	}
	archived := domain.ReadChoice(&r, "archived", search.Archived, "invalid_choice", "true", "false", "any")
	if archived != "any" && (archived != "" || by.OfflineID == nil) {
		by.Archived = new(archived == "true")
	}
	return by, r.Err()
}
