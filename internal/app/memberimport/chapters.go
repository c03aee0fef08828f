package memberimport

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A chapterPlan finds chapters by name, and adds the missing ones in memory. It never moves or renames one.
type chapterPlan struct {
	organizationID uuid.UUID
	now            time.Time
	all            domain.Chapters
	stored         int // how many of them existed before
	byName         map[string]domain.Chapters
}

func newChapterPlan(organizationID uuid.UUID, existing domain.Chapters, now time.Time) *chapterPlan {
	c := &chapterPlan{organizationID: organizationID, now: now, stored: len(existing), byName: map[string]domain.Chapters{}}
	for _, chapter := range existing {
		c.add(chapter)
	}
	return c
}

func (c *chapterPlan) add(chapter domain.Chapter) {
	key := nameKey(chapter.Name)
	c.all, c.byName[key] = append(c.all, chapter), append(c.byName[key], chapter)
}

// added returns the new chapters, each region before its chapters.
func (c *chapterPlan) added() domain.Chapters { return c.all[c.stored:] }

func (c *chapterPlan) name(id *uuid.UUID) string {
	if chapter := c.all.Find(id); chapter != nil {
		return chapter.Name
	}
	return ""
}

// find returns the chapter that a row names, and adds it and its region if they are missing.
// If several have the name, it takes the preferred one, or returns an error.
func (c *chapterPlan) find(name, region string, preferred *uuid.UUID) (*uuid.UUID, error) {
	if name == "" {
		name, region = region, ""
	}
	found := c.byName[nameKey(name)]
	if region != "" {
		found = c.inRegion(found, region)
	}
	switch {
	case len(found) == 0:
		return c.create(name, region)
	case len(found) == 1:
		return &found[0].ID, nil
	case found.Find(preferred) != nil:
		return preferred, nil
	}
	return nil, domain.Refuse(domain.Invalid, "ambiguous_chapter", "chapter_id", name)
}

// inRegion returns those of the chapters that are below the region. If there are none, it returns those that have no region.
func (c *chapterPlan) inRegion(chapters domain.Chapters, region string) domain.Chapters {
	var inside, atTop domain.Chapters
	for _, chapter := range chapters {
		if chapter.ParentID == nil && nameKey(chapter.Name) != nameKey(region) {
			atTop = append(atTop, chapter)
		} else if slices.ContainsFunc(c.all.Path(chapter.ParentID), func(above domain.Chapter) bool { return nameKey(above.Name) == nameKey(region) }) {
			inside = append(inside, chapter)
		}
	}
	if inside == nil {
		return atTop
	}
	return inside
}

func (c *chapterPlan) create(name, region string) (*uuid.UUID, error) {
	in := domain.ChapterInput{Name: domain.Given(name)}
	if region != "" {
		var preferred *uuid.UUID // a region may have a chapter of its own name, as Oslo has
		if top := c.byName[nameKey(region)].Children(nil); top != nil {
			preferred = &top[0].ID
		}
		regionID, err := c.find(region, "", preferred)
		if err != nil {
			return nil, err
		}
		in.ParentID = domain.Given(regionID.String())
	}
	chapter, err := c.all.New(c.organizationID, in, c.now)
	if err != nil {
		return nil, err
	}
	c.add(chapter)
	return &chapter.ID, nil
}
