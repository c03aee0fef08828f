package domain

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// A ChapterScope is a set of chapters. Its zero value is the whole organization, which is null in JSON.
// It is not a slice, so that the structs that contain it can be compared.
type ChapterScope struct {
	limited bool
	ids     string // the bytes of each ID, sorted
}

// NewChapterScope returns a scope of these chapters only. With no chapters, it contains nothing.
func NewChapterScope(ids ...uuid.UUID) ChapterScope {
	sorted := slices.SortedFunc(slices.Values(ids), func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	var packed []byte
	for _, id := range slices.Compact(sorted) {
		packed = append(packed, id[:]...)
	}
	return ChapterScope{limited: true, ids: string(packed)}
}

// Limited reports whether the scope is less than the whole organization.
func (s ChapterScope) Limited() bool { return s.limited }

// IDs returns the chapters, or nil for the whole organization.
func (s ChapterScope) IDs() []uuid.UUID {
	if !s.limited {
		return nil
	}
	ids := []uuid.UUID{}
	for id := range slices.Chunk([]byte(s.ids), len(uuid.Nil)) {
		ids = append(ids, uuid.UUID(id))
	}
	return ids
}

// Contains reports whether the chapter is in the scope. Only the whole organization contains nil, which is no chapter.
func (s ChapterScope) Contains(id *uuid.UUID) bool {
	return !s.limited || id != nil && slices.Contains(s.IDs(), *id)
}

// Covers reports whether everything in the other scope is in this one.
func (s ChapterScope) Covers(other ChapterScope) bool {
	return !s.limited || other.limited && s == NewChapterScope(append(s.IDs(), other.IDs()...)...)
}

// MarshalJSON writes a list of IDs, or null.
func (s ChapterScope) MarshalJSON() ([]byte, error) { return json.Marshal(s.IDs()) }

// UnmarshalJSON reads a list of IDs, or null.
func (s *ChapterScope) UnmarshalJSON(text []byte) error {
	var ids []uuid.UUID
	if err := json.Unmarshal(text, &ids); err != nil {
		return err
	}
	*s = ChapterScope{}
	if ids != nil {
		*s = NewChapterScope(ids...)
	}
	return nil
}

// Scan reads a JSON column.
func (s *ChapterScope) Scan(column any) error {
	switch text := column.(type) {
	case nil:
		*s = ChapterScope{}
		return nil
	case []byte:
		return s.UnmarshalJSON(text)
	}
	return fmt.Errorf("cannot read a %T as chapters", column)
}

// InScope reports whether a submitted claim is the actor's own, or is in one of their chapters. It does not look at their role.
func (a Actor) InScope(e *Expense) bool {
	return a.UserID == e.UserID || a.VisibleChapters.Contains(e.ChapterID)
}

// A Placement has a member's chapter and scope, where they are set or changed.
type Placement struct {
	ChapterID       Optional[string]   `json:"chapter_id,omitzero" format:"uuid" nullable:"true"`
	ScopeChapterIDs Optional[[]string] `json:"scope_chapter_ids,omitzero" nullable:"true" doc:"For a coordinator or support; null is the whole organization."`
}

// Placed returns the member with their new chapter and scope, or an Invalid error.
// Call it after every change of role: a member whose role cannot have a scope loses it.
func (u User) Placed(in Placement, chapters Chapters) (User, error) {
	r := &Reader{}
	readID := chapters.idReader(r)
	set(&u.ChapterID, "chapter_id", in.ChapterID, readID)
	switch scope := in.ScopeChapterIDs; {
	case scope.Value != nil:
		const field = "scope_chapter_ids"
		r.check(u.Role.CanHaveScope(), "scope_requires_role", field)
		var ids []uuid.UUID
		for _, text := range scope.Value {
			id := readID(field, text)
			r.Require(field, id != nil)
			if r.Problems != nil {
				break
			}
			ids = append(ids, *id)
		}
		u.ScopeChapterIDs = NewChapterScope(ids...)
	case scope.Given || !u.Role.CanHaveScope():
		u.ScopeChapterIDs = ChapterScope{}
	}
	u.VisibleChapters = chapters.within(u.ScopeChapterIDs)
	return u, r.Err()
}

// within adds the chapters that are below those of the scope.
func (cs Chapters) within(scope ChapterScope) ChapterScope {
	if !scope.limited {
		return scope
	}
	ids := scope.IDs()
	for i := 0; i < len(ids); i++ {
		for _, child := range cs.Children(&ids[i]) {
			ids = append(ids, child.ID)
		}
	}
	return NewChapterScope(ids...)
}
