package memberimport

import (
	"cmp"
	"regexp"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// An Outcome is what an import does with one row.
type Outcome string

// The outcomes.
const (
	Created     Outcome = "created"
	Updated     Outcome = "updated"
	Unchanged   Outcome = "unchanged"
	Deactivated Outcome = "deactivated"
	Failed      Outcome = "failed"
)

// An ImportReport says what an import did, or in a dry run what it would do.
type ImportReport struct {
	DryRun          bool            `json:"dry_run"`
	Created         int             `json:"created"`
	Updated         int             `json:"updated"`
	Unchanged       int             `json:"unchanged"`
	Deactivated     int             `json:"deactivated"`
	Failed          int             `json:"failed" doc:"The rows that have errors, and were left out."`
	CreatedChapters []string        `json:"created_chapters"`
	IgnoredColumns  []string        `json:"ignored_columns" doc:"The headers that are not known."`
	Notes           domain.Problems `json:"notes" doc:"About the whole file."`
	Rows            []ImportRow     `json:"rows" doc:"Every row of the file in order, and then the people who are deactivated."`
}

// An ImportRow is about one person.
type ImportRow struct {
	Line         int             `json:"line" doc:"As a spreadsheet shows it; 0 for a person who is not in the file."`
	Outcome      Outcome         `json:"outcome" enum:"created,updated,unchanged,deactivated,failed"`
	UserID       *uuid.UUID      `json:"user_id" doc:"Null for a person who does not exist yet."`
	Name         string          `json:"name"`
	MemberNumber string          `json:"member_number"`
	Changes      []ImportChange  `json:"changes"`
	Errors       domain.Problems `json:"errors"`
	Warnings     domain.Problems `json:"warnings" doc:"What to look at, though the row is imported."`
}

// An ImportChange is one value that a row sets. A chapter is given by its name, and an account by its last digits.
type ImportChange struct {
	Field  string `json:"field" enum:"name,member_number,email,postal_address,chapter,role,account_number"`
	Before string `json:"before,omitempty"`
	After  string `json:"after"`
}

func (r *row) outcome() Outcome {
	switch {
	case r.errors != nil:
		return Failed
	case r.before == nil:
		return Created
	case r.before.IsActive != r.after.IsActive:
		return Deactivated
	case r.changesMember() || r.newAccount != nil:
		return Updated
	}
	return Unchanged
}

func (p *plan) report(register *sheet.Register, lang domain.Language) ImportReport {
	report := ImportReport{
		DryRun: p.options.DryRun, CreatedChapters: []string{}, IgnoredColumns: append([]string{}, register.IgnoredColumns...),
		Notes: append(p.notes, register.Notes...).In(lang),
	}
	for _, chapter := range p.chapters.added() {
		report.CreatedChapters = append(report.CreatedChapters, chapter.Name)
	}
	counts := map[Outcome]*int{
		Created: &report.Created, Updated: &report.Updated, Unchanged: &report.Unchanged, Deactivated: &report.Deactivated, Failed: &report.Failed,
	}
	for _, r := range p.rows {
		*counts[r.outcome()]++
		report.Rows = append(report.Rows, p.reportRow(r, lang))
	}
	return report
}

func (p *plan) reportRow(r *row, lang domain.Language) ImportRow {
	reported := ImportRow{
		Line: r.Line, Outcome: r.outcome(), Name: cmp.Or(r.after.Name, r.given.Name), MemberNumber: cmp.Or(r.after.MemberNumber, r.given.MemberNumber),
		Changes: []ImportChange{}, Errors: r.errors.In(lang), Warnings: domain.Problems{},
	}
	if r.before != nil {
		reported.UserID = &r.before.ID
	}
	if reported.Outcome == Failed {
		for i := range reported.Errors {
			reported.Errors[i].Message = maskAccounts(reported.Errors[i].Message)
		}
		reported.Name = maskAccounts(reported.Name)
		return reported
	}
	if r.after.ID != uuid.Nil {
		reported.UserID = &r.after.ID
	}
	reported.Changes, reported.Warnings = p.changes(r), r.warnings.In(lang)
	return reported
}

var accountInText = regexp.MustCompile(`(?:\d[ .-]?){7}(\d[ .-]?\d{3})`)

// maskAccounts is for a bad row, whose account number may be in the wrong column.
func maskAccounts(text string) string { return accountInText.ReplaceAllString(text, "*******$1") }

func (p *plan) changes(r *row) []ImportChange {
	before := *cmp.Or(r.before, &domain.User{})
	changes := []ImportChange{}
	add := func(field, before, after string) {
		if before != after {
			changes = append(changes, ImportChange{field, before, after})
		}
	}
	if r.before != nil {
		add("name", before.Name, r.after.Name)
		add("member_number", before.MemberNumber, r.after.MemberNumber)
	}
	add("email", before.Email, r.after.Email)
	add("postal_address", before.PostalAddress, r.after.PostalAddress)
	if before.ChapterID != r.after.ChapterID {
		changes = append(changes, ImportChange{"chapter", p.chapters.name(before.ChapterID), p.chapters.name(r.after.ChapterID)})
	}
	add("role", string(before.Role), string(r.after.Role))
	if r.newAccount != nil {
		changes = append(changes, ImportChange{"account_number", "", r.newAccount.String()})
	}
	return changes
}
