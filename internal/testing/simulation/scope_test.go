package simulation_test

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// chapters is an organization's two regions and three chapters, the staff who have a scope, and how all these have been arranged.
type chapters struct {
	regions, local []uuid.UUID
	coordinators   []*user
	support        *user
	arrangements   []arrangement // the oldest first
}

// An arrangement is the simulation's own account of who may see what, from some time on.
type arrangement struct {
	from      time.Time
	regionOf  map[uuid.UUID]uuid.UUID   // by chapter
	chapterOf map[uuid.UUID]uuid.UUID   // by mentor
	scopeOf   map[uuid.UUID][]uuid.UUID // by member of staff
}

func (c *chapters) present() arrangement { return c.arrangements[len(c.arrangements)-1] }

func (c *chapters) at(moment time.Time) arrangement {
	after, _ := slices.BinarySearchFunc(c.arrangements, moment, func(a arrangement, t time.Time) int { return a.from.Compare(t) })
	return c.arrangements[after-1]
}

// covers reports whether a chapter is in a person's scope. An admin has no scope, and sees all.
func (a arrangement) covers(staff, chapter uuid.UUID) bool {
	scope, limited := a.scopeOf[staff]
	return !limited || slices.Contains(scope, chapter) || slices.Contains(scope, a.regionOf[chapter])
}

// sees reports whether a member of staff may see a claim. A draft follows its mentor, and any other claim stays in its chapter.
func (a arrangement) sees(staff uuid.UUID, e *domain.Expense) bool {
	if e.ChapterID == nil {
		return a.covers(staff, a.chapterOf[e.UserID])
	}
	return a.covers(staff, *e.ChapterID)
}

func (w *world) addChapters(c *charity) {
	add := func(names ...string) (ids []uuid.UUID) {
		for _, name := range names {
			ids = append(ids, decode[struct{ ID uuid.UUID }](w, w.succeed(c.admin, http.MethodPost, "/v1/chapters", Object{"name": name})).ID)
		}
		return ids
	}
	c.regions, c.local = add("Vest", "Nord"), add("Fjordvik", "Dalbygd", "Havøy")
	c.coordinators, c.support = []*user{w.addUser(c, domain.RoleCoordinator), w.addUser(c, domain.RoleCoordinator)}, w.addUser(c, domain.RoleSupport)
	first := arrangement{
		regionOf:  map[uuid.UUID]uuid.UUID{c.local[0]: c.regions[0], c.local[1]: c.regions[0], c.local[2]: c.regions[1]},
		chapterOf: map[uuid.UUID]uuid.UUID{c.mentors[0].id: c.local[0], c.mentors[1].id: c.local[2]},
		scopeOf:   map[uuid.UUID][]uuid.UUID{c.coordinators[0].id: c.regions[:1], c.coordinators[1].id: c.local[1:], c.support.id: c.regions},
	}
	c.arrangements = []arrangement{{}}
	w.arrange(c, first)
}

// arrange tells the server how the next arrangement differs from the present one.
func (w *world) arrange(c *charity, next arrangement) {
	present := c.present()
	for chapter, region := range next.regionOf {
		if present.regionOf[chapter] != region {
			w.patch(c, "/v1/chapters/"+chapter.String(), Object{"parent_id": region})
		}
	}
	for person, chapter := range next.chapterOf {
		if present.chapterOf[person] != chapter {
			w.patch(c, "/v1/users/"+person.String(), Object{"chapter_id": chapter})
		}
	}
	for person, scope := range next.scopeOf {
		if !slices.Equal(present.scopeOf[person], scope) {
			w.patch(c, "/v1/users/"+person.String(), Object{"scope_chapter_ids": scope})
		}
	}
	next.from = w.clock.Now()
	c.arrangements = append(c.arrangements, next)
}

// reorganize moves a mentor or a chapter, or changes a scope.
func (w *world) reorganize(m *mentor) bool {
	c := m.charity
	present := c.present()
	next := arrangement{regionOf: maps.Clone(present.regionOf), chapterOf: maps.Clone(present.chapterOf), scopeOf: maps.Clone(present.scopeOf)}
	other := func(among []uuid.UUID, than uuid.UUID) uuid.UUID {
		return pick(w, filter(among, func(id uuid.UUID) bool { return id != than }))
	}
	what := pick(w, []string{"mentor moved", "chapter moved", "scope changed"})
	switch what {
	case "mentor moved":
		next.chapterOf[m.id] = other(c.local, present.chapterOf[m.id])
	case "chapter moved":
		chapter := pick(w, c.local)
		next.regionOf[chapter] = other(c.regions, present.regionOf[chapter])
	default:
		next.scopeOf[pick(w, c.scopedStaff()).id] = []uuid.UUID{pick(w, c.regions), pick(w, c.local)}[w.random.IntN(2):]
	}
	w.tally[what]++
	w.arrange(c, next)
	return true
}

func (c *chapters) scopedStaff() []*user { return append(slices.Clip(c.coordinators), c.support) }

// look lets someone read a claim or a list. They must get exactly what they may see.
func (w *world) look(m *mentor) bool {
	c, staff := m.charity, pick(w, m.charity.scopedStaff())
	if w.chance(30) {
		w.lookAtList(c, staff, pick(w, []string{"/v1/expenses?limit=10", "/v1/expenses?limit=10&user_id=" + m.id.String(), "/v1/queue?limit=10&name=pending"}))
		return true
	}
	e := w.openClaim(m, func(*domain.Expense) bool { return true })
	if e == nil {
		return false
	}
	reader, maySee := staff, c.present().sees(staff.id, e)
	if stranger := pick(w, w.mentors); w.chance(30) && stranger != m {
		reader, maySee = stranger.user, false
		if stranger.charity != c {
			reader = stranger.charity.admin
		}
	}
	paths := []string{pathOf(e), pathOf(e) + "/history", pathOf(e) + "/decisions"}
	for _, conflict := range e.Conflicts {
		paths = append(paths, "/v1/conflicts/"+conflict.ID.String())
	}
	path := pick(w, paths)
	switch status := w.get(reader, path).status; {
	case maySee && status == http.StatusOK:
		w.tally["read inside the scope"]++
	case !maySee && status == http.StatusNotFound:
		w.tally["read outside the scope"]++
	case maySee:
		w.t.Errorf("GET %s gave %d to a person who has it in their scope", path, status)
	default:
		w.t.Errorf("GET %s gave %d to a person outside their scope", path, status)
	}
	return true
}

func (w *world) lookAtList(c *charity, staff *user, path string) {
	for _, e := range firstPage[*domain.Expense](w, staff, path) {
		if e.OrganizationID != c.id || !c.present().sees(staff.id, e) {
			w.t.Errorf("GET %s showed claim %s to a person outside their scope", path, e.ID)
		}
	}
}

// checkStaffSeeTheirScope wants each member of staff to be shown exactly the claims in their scope.
func (w *world) checkStaffSeeTheirScope(c *charity, claims []*review.Claim) {
	for _, staff := range c.scopedStaff() {
		shown := map[uuid.UUID]bool{}
		for _, e := range everyItem[struct{ ID uuid.UUID }](w, staff, "/v1/expenses?archived=any") {
			shown[e.ID] = true
		}
		for _, claim := range claims {
			switch maySee := c.present().sees(staff.id, &claim.Expense); {
			case shown[claim.ID] && !maySee:
				w.t.Errorf("claim %s is listed for a person outside their scope", claim.ID)
			case !shown[claim.ID] && maySee:
				w.t.Errorf("claim %s is not listed for a person who has it in their scope", claim.ID)
			}
		}
	}
}

// checkScope wants a claim to be in the chapter that its mentor had when she submitted it, and everyone who acted on it to have had it in their scope.
func (w *world) checkScope(c *charity, e *domain.Expense, history []step) {
	asItWas := domain.Expense{UserID: e.UserID}
	for _, s := range history {
		then := c.at(s.At)
		// A new draft may be a copy of a claim that is in another chapter.
		if s.ActorID != nil && s.Detail.Version > 1 && !then.sees(*s.ActorID, &asItWas) {
			w.t.Errorf("%s of claim %s was done by a person outside their scope", s.Action, e.ID)
		}
		switch {
		case e.SupplementTo != nil:
			asItWas.ChapterID = e.ChapterID
		case asItWas.ChapterID == nil && s.Detail.NewStatus != domain.StatusDraft:
			asItWas.ChapterID = new(then.chapterOf[e.UserID])
		}
	}
	if asItWas.ChapterID != nil && (e.ChapterID == nil || *e.ChapterID != *asItWas.ChapterID) {
		w.t.Errorf("claim %s is in the chapter %v, and was submitted in %v", e.ID, e.ChapterID, asItWas.ChapterID)
	}
}
