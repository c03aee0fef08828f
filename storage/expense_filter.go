package storage

import (
	"github.com/google/uuid"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// An ExpenseFilter narrows a list of expenses. Its zero value is all of them, except deleted drafts.
type ExpenseFilter struct {
	Status    domain.Status
	UserID    *uuid.UUID
	From, To  domain.Day // both included
	Flag      domain.Flag
	OfflineID *uuid.UUID
	Archived  *bool

	TypeID               *uuid.UUID
	Category             domain.Category
	MinAmount, MaxAmount *domain.Amount // of what is claimed, both included
	ActivityID           *uuid.UUID
	Receipt              string     // a SHA-256 digest
	Person               string     // each of its words is part of the mentor's name or e-mail address
	Text                 string     // each of its words is part of the description, the route or the mentor's name
	Reported             bool       // only the claims that count in reports
	ChapterID            *uuid.UUID // with the chapters below it
	NoCoordinator        bool       // only the claims that wait for a decision that no coordinator may make
	Deleted              bool       // only deleted drafts
}

// filter returns the conditions on the expense e, except for those of runConditions.
func (by ExpenseFilter) filter() (f filter) {
	f.add("{visible e}")
	for _, c := range []struct {
		applies   bool
		condition string
		args      []any
	}{
		{!by.Deleted, "e.deleted_at IS NULL", nil},
		{by.Deleted, "e.status = 'draft' AND e.deleted_at IS NOT NULL", nil},
		{by.Reported, isReported, nil},
		{by.NoCoordinator, waitsWithoutCoordinator, nil},
		{by.UserID != nil, "e.user_id = ?", []any{by.UserID}},
		{by.From != "", "e.expense_day >= ?::date", []any{by.From}},
		{by.To != "", "e.expense_day <= ?::date", []any{by.To}},
		{by.OfflineID != nil, "e.id = (SELECT expense_id FROM offline_ids WHERE offline_id = ?)", []any{by.OfflineID}},
		{by.TypeID != nil, "e.expense_type_id = ?", []any{by.TypeID}},
		{by.Category != "", "e.expense_type_id = ANY (ARRAY (SELECT id FROM expense_types t WHERE {organization t} AND category = ?))", []any{by.Category}},
		{by.MinAmount != nil, "e.amount_nok >= ?::numeric", []any{by.MinAmount}},
		{by.MaxAmount != nil, "e.amount_nok <= ?::numeric", []any{by.MaxAmount}},
		{by.ActivityID != nil, "e.activity_id = ?", []any{by.ActivityID}},
		{by.Receipt != "", "e.receipts @> ARRAY[?::text]", []any{by.Receipt}},
	} {
		if c.applies {
			f.add(c.condition, c.args...)
		}
	}
	f.addChapter(by.ChapterID, claimInChapters)
	f.belongsToPerson("e.user_id", by.Person)
	for _, pattern := range wordPatterns(by.Text) {
		f.add(`(e.description ~ ? OR e.route ~ ? OR e.user_id IN (SELECT user_id FROM memberships m WHERE {organization m} AND m.name ~ ?))`,
			pattern, pattern, pattern)
	}
	return f
}

// runConditions returns the conditions on status, archive and flag, each after an AND.
// They are apart from the others because a list can read each combination of them from an index.
func (by ExpenseFilter) runConditions() (conditions string) {
	if by.Status != "" {
		conditions += " AND e.status = " + pq.QuoteLiteral(string(by.Status))
	}
	if by.Archived != nil {
		conditions += " AND e." + isArchived[*by.Archived]
	}
	if by.Flag != "" {
		conditions += " AND " + pq.QuoteLiteral(string(by.Flag)) + " = ANY (e.flags)"
	}
	return conditions
}
