package domain

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

const (
	maxChapters      = 2000
	maxChapterLevels = 6
)

// A Chapter is a local part of an organization. A region is a chapter that has chapters below it.
type Chapter struct {
	ID                  uuid.UUID  `json:"id"`
	OrganizationID      uuid.UUID  `json:"organization_id"`
	ParentID            *uuid.UUID `json:"parent_id" doc:"The region that it belongs to; null at the top."`
	Name                string     `json:"name"`
	AccountingDimension *string    `json:"accounting_dimension" doc:"The code that its claims are booked with; null takes that of the chapter above."`
	DimensionKey        string     `json:"dimension_key" enum:"project,gl_object1,gl_object2,gl_object3,gl_object4,gl_object5" doc:"The voucher's dimension that gets the code."`
	Version             int        `json:"version"`
	CreatedAt           time.Time  `json:"created_at"`
	UpdatedAt           time.Time  `json:"updated_at"`
}

// A ChapterInput has the values of a chapter that are set or changed.
type ChapterInput struct {
	Name                Optional[string] `json:"name,omitzero"`
	ParentID            Optional[string] `json:"parent_id,omitzero" format:"uuid" nullable:"true"`
	AccountingDimension Optional[string] `json:"accounting_dimension,omitzero" nullable:"true"`
	DimensionKey        Optional[string] `json:"dimension_key,omitzero" enum:"project,gl_object1,gl_object2,gl_object3,gl_object4,gl_object5" doc:"gl_object1 by default."`
}

// ChapterDimensionKeys returns the dimensions that a chapter's code can go in, the default first.
func ChapterDimensionKeys() []string {
	return []string{"gl_object1", "gl_object2", "gl_object3", "gl_object4", "gl_object5", "project"}
}

// Chapters are all the chapters of one organization.
type Chapters []Chapter

// Find returns the chapter with the ID. It returns nil if there is none, or if id is nil.
func (cs Chapters) Find(id *uuid.UUID) *Chapter {
	for i := range cs {
		if id != nil && cs[i].ID == *id {
			return &cs[i]
		}
	}
	return nil
}

// Path returns the chapter and those above it, the nearest first.
func (cs Chapters) Path(id *uuid.UUID) (path Chapters) {
	for c := cs.Find(id); c != nil && len(path) <= maxChapterLevels; c = cs.Find(c.ParentID) {
		path = append(path, *c)
	}
	return path
}

// Tree yields every chapter with its level, which is 0 at the top. Each chapter comes right before those below it.
func (cs Chapters) Tree() iter.Seq2[int, Chapter] {
	return func(yield func(int, Chapter) bool) { cs.walk(nil, 0, yield) }
}

func (cs Chapters) walk(parentID *uuid.UUID, level int, yield func(int, Chapter) bool) bool {
	for _, c := range cs.Children(parentID) {
		if !yield(level, c) || !cs.walk(&c.ID, level+1, yield) {
			return false
		}
	}
	return true
}

// Children returns the chapters directly below one, or for nil those at the top.
func (cs Chapters) Children(parentID *uuid.UUID) (children Chapters) {
	for _, c := range cs {
		if sameID(c.ParentID, parentID) {
			children = append(children, c)
		}
	}
	return children
}

func sameID(a, b *uuid.UUID) bool { return a == b || a != nil && b != nil && *a == *b }

// levelsBelow returns 0 for a chapter that has no children.
func (cs Chapters) levelsBelow(id uuid.UUID) (levels int) {
	for _, child := range cs.Children(&id) {
		levels = max(levels, 1+cs.levelsBelow(child.ID))
	}
	return levels
}

// New returns a new chapter, or an Invalid error.
func (cs Chapters) New(organizationID uuid.UUID, in ChapterInput, now time.Time) (Chapter, error) {
	if len(cs) >= maxChapters {
		return Chapter{}, Refuse(Invalid, "too_many_chapters", "", strconv.Itoa(maxChapters))
	}
	return cs.Changed(Chapter{ID: NewID(), OrganizationID: organizationID, DimensionKey: ChapterDimensionKeys()[0], CreatedAt: now}, in, now)
}

// Changed returns the chapter's next version, or an Invalid error. Two chapters with one parent cannot have the same name.
func (cs Chapters) Changed(c Chapter, in ChapterInput, now time.Time) (Chapter, error) {
	r := &Reader{}
	set(&c.Name, "name", in.Name, r.Name)
	r.Require("name", c.Name != "")
	set(&c.ParentID, "parent_id", in.ParentID, cs.idReader(r))
	set(&c.AccountingDimension, "accounting_dimension", in.AccountingDimension, func(field, text string) *string {
		return r.Text(field, text, maxCodeChars, "text_too_long")
	})
	setChoice(r, &c.DimensionKey, "dimension_key", in.DimensionKey, ChapterDimensionKeys()...)
	above := cs.Path(c.ParentID)
	r.check(above.Find(&c.ID) == nil, "chapter_below_itself", "parent_id")
	r.check(len(above)+1+cs.levelsBelow(c.ID) <= maxChapterLevels, "too_many_chapter_levels", "parent_id", strconv.Itoa(maxChapterLevels))
	taken := slices.ContainsFunc(cs.Children(c.ParentID), func(other Chapter) bool { return other.ID != c.ID && strings.EqualFold(other.Name, c.Name) })
	r.check(!taken, "chapter_name_taken", "name", c.Name)
	c.Version, c.UpdatedAt = c.Version+1, now
	return c, r.Err()
}

// idReader returns a function like Reader.ID, which also requires that the chapter exists.
func (cs Chapters) idReader(r *Reader) func(field, text string) *uuid.UUID {
	return func(field, text string) *uuid.UUID {
		id := r.ID(field, text)
		r.check(id == nil || cs.Find(id) != nil, "unknown_chapter", field, Excerpt(text, quotedChars))
		return id
	}
}
