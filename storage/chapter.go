package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// AddChapter stores a new chapter. The transaction must be a WritePolicy. Tx.Catalog does not show the new chapter.
func (tx *Tx) AddChapter(ctx context.Context, c domain.Chapter) error {
	_, err := tx.exec(ctx, `INSERT INTO chapters SELECT * FROM json_populate_record(NULL::chapters, $1)`, asJSON{c})
	return err
}

// UpdateChapter stores a chapter's next version. The transaction must be a WritePolicy.
func (tx *Tx) UpdateChapter(ctx context.Context, c domain.Chapter) error {
	return tx.updateFrom(ctx, "chapters", c.ID, c, `name, parent_id, accounting_dimension, dimension_key, version, updated_at`)
}

// Chapters lists the organization's chapters by name.
func (v View) Chapters(ctx context.Context, page domain.PageRequest) (domain.Page[domain.Chapter], error) {
	last, err := readKey[memberKey](page)
	if err != nil {
		return domain.Page[domain.Chapter]{}, err
	}
	if last == nil {
		last = &memberKey{}
	}
	var chapters []domain.Chapter
	err = v.get(ctx, &asJSON{&chapters}, `
		SELECT json_agg(listed ORDER BY `+nameOrder("name")+`, id) FROM (
			SELECT * FROM chapters t WHERE {organization t} AND (`+nameOrder("name")+`, id) > (`+nameOrder("$1")+`, $2::uuid)
			ORDER BY `+nameOrder("name")+`, id LIMIT $3) listed`, last.Name, last.ID, page.Size()+1)
	if err != nil {
		return domain.Page[domain.Chapter]{}, err
	}
	for i := range chapters {
		inUTC(&chapters[i].CreatedAt, &chapters[i].UpdatedAt)
	}
	return pageOf(chapters, page, func(c domain.Chapter) memberKey { return memberKey{c.Name, c.ID} })
}

// ChapterOf returns the member's present chapter, or nil. It runs no query in an organization without chapters.
func (tx *Tx) ChapterOf(ctx context.Context, userID uuid.UUID) (chapterID *uuid.UUID, err error) {
	if ahead := tx.readAheadFor(userID); ahead != nil {
		return ahead.chapterID, nil
	}
	catalog, err := tx.Catalog(ctx)
	if err != nil || len(catalog.Chapters) == 0 {
		return nil, err
	}
	err = tx.get(ctx, &chapterID, hot+`SELECT chapter_id FROM memberships WHERE organization_id = $1 AND user_id = $2`, tx.organizationID, userID)
	return chapterID, err
}

// The next three functions return the SQL condition that a row is in one of some chapters, which are an array in SQL.

// ownerInChapters is for a row that follows its owner to a new chapter.
func ownerInChapters(table, chapters string) string {
	return table + `.user_id IN (SELECT user_id FROM memberships WHERE chapter_id = ANY (` + chapters + `))`
}

// claimInChapters is for the expense e. A draft follows its owner, but a submitted claim stays in its chapter.
func claimInChapters(chapters string) string {
	return `(e.chapter_id = ANY (` + chapters + `) OR e.status = 'draft' AND ` + ownerInChapters("e", chapters) + `)`
}

// conflictInChapters is for the conflict c. It shows the values of its claim, so it is where that claim is.
func conflictInChapters(chapters string) string {
	return `coalesce((SELECT ` + claimInChapters(chapters) + ` IS TRUE FROM expenses e WHERE e.id = c.expense_id AND e.user_id = c.user_id), ` +
		ownerInChapters("c", chapters) + `)`
}

// chapterAndBelow returns an SQL array of a chapter and those below it.
// A formatted UUID is safe in SQL. The subquery makes the function run once, not for each row.
func chapterAndBelow(id uuid.UUID) string {
	return `(SELECT chapters_within('{` + id.String() + `}'))::uuid[]`
}

// addChapter keeps the rows in a chapter or below it, by one of the three conditions above. It does nothing for nil.
func (f *filter) addChapter(id *uuid.UUID, inChapters func(chapters string) string) {
	if id != nil {
		f.add(inChapters(chapterAndBelow(*id)))
	}
}

// ofOwner returns ownerInChapters for one table.
func ofOwner(table string) func(chapters string) string {
	return func(chapters string) string { return ownerInChapters(table, chapters) }
}

// waitsWithoutCoordinator is true for the claim e if it waits for a person's decision, and no active coordinator may make it.
const waitsWithoutCoordinator = `(e.status = 'pending_review' OR e.unlocked_at IS NOT NULL
		OR e.status = 'auto_approved' AND e.flags IS NOT NULL AND 'disputed_by_mentor' = ANY (e.flags))
	AND NOT EXISTS (
		WITH coordinators AS MATERIALIZED (
			SELECT user_id, chapters_within(scope_chapter_ids) AS chapters FROM memberships m WHERE {organization m} AND role = 'coordinator' AND is_active)
		SELECT FROM coordinators k
		WHERE k.user_id <> e.user_id AND k.user_id IS DISTINCT FROM e.entered_by_user_id AND (k.chapters IS NULL OR e.chapter_id = ANY (k.chapters)))`
