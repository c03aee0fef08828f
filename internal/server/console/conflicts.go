package console

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

func (s *server) conflictRoutes() {
	s.handle("GET /conflicts", domain.PermitSupport, s.inboxPage)
	s.handle("GET /conflicts/{id}", domain.PermitSupport, s.conflictPage)
	s.handle("POST /conflicts/{id}", domain.PermitSupport, s.resolveConflict)
}

// An inboxLine is a conflict in a list.
type inboxLine struct {
	sync.Case
	Headline, Subject string
}

func (v *visit) inboxLines(cases []sync.Case) (lines []inboxLine) {
	for _, c := range cases {
		lines = append(lines, inboxLine{c, v.headline(&c), v.subject(&c)})
	}
	return lines
}

func (s *server) inboxPage(v *visit) error {
	var in domain.Reader
	resolved := domain.ReadChoice(&in, "status", v.value("status"), "invalid_choice", "open", "resolved") == "resolved"
	by := storage.ConflictFilter{
		Open: new(!resolved), UserID: in.ID("user_id", v.value("user_id")),
		Kind: domain.ReadChoice(&in, "kind", v.value("kind"), "invalid_choice", domain.ConflictKinds()...),
	}
	v.refused(in.Err())
	found, err := s.Sync.Conflicts(v.ctx, v.actor, by, v.page(), v.lang)
	if err != nil {
		return err
	}
	mentors, err := s.mentorOptions(v, found.Items, by.UserID)
	if err != nil {
		return err
	}
	return v.show("conflicts", map[string]any{
		"Lines": v.inboxLines(found.Items), "NextCursor": found.NextCursor, "Kinds": domain.ConflictKinds(), "Mentors": mentors,
		"Resolved": resolved, "Narrowed": resolved || by.Kind != "" || by.UserID != nil,
	})
}

// mentorOptions offers those who are in the list, since an organization may have thousands who are not.
func (s *server) mentorOptions(v *visit, cases []sync.Case, chosen *uuid.UUID) (options []option, err error) {
	if chosen != nil {
		mentor, err := s.Access.User(v.ctx, v.actor, *chosen)
		return []option{{Value: chosen.String(), Label: mentor.Name}}, err
	}
	for _, c := range cases {
		options = append(options, option{Value: c.UserID.String(), Label: c.UserName})
	}
	slices.SortFunc(options, func(a, b option) int { return cmp.Or(cmp.Compare(a.Label, b.Label), cmp.Compare(a.Value, b.Value)) })
	return slices.Compact(options), nil
}

type conflictPage struct {
	inboxLine
	Story      []string
	Origin     string // which device sent the change, and when
	Rows       []comparedField
	Offers     []offer
	ResolvedBy string
	Next       *uuid.UUID // the oldest that is still open
}

func (s *server) conflictPage(v *visit) error {
	c, err := s.Sync.Conflict(v.ctx, v.actor, v.id(), v.lang)
	if err != nil {
		return err
	}
	page := conflictPage{inboxLine: v.inboxLines([]sync.Case{c})[0], Story: v.story(&c), Rows: v.compare(&c)}
	if page.Origin = v.device(c.UserAgent, c.DeviceID) + " · " + v.recent(c.CreatedAt); c.Resolution == nil {
		page.Offers = v.offers(&c, page.Rows)
		return v.show("conflict", page)
	}
	resolver, err := s.Access.User(v.ctx, v.actor, c.Resolution.ResolvedBy)
	if err != nil {
		return err
	}
	open, err := s.Sync.Conflicts(v.ctx, v.actor, storage.ConflictFilter{Open: new(true)}, domain.PageRequest{Limit: 1}, v.lang)
	if err != nil {
		return err
	}
	if page.ResolvedBy = resolver.Name; len(open.Items) > 0 {
		page.Next = &open.Items[0].ID
	}
	return v.show("conflict", page)
}

func (s *server) resolveConflict(v *visit) error {
	c, err := s.Sync.Conflict(v.ctx, v.actor, v.id(), v.lang)
	if err != nil {
		return err
	}
	ruling := sync.Ruling{Choice: v.value("choice"), Note: v.value("note"), Version: new(v.version())}
	path := "/conflicts/" + c.ID.String()
	if r := c.Resolution; r != nil && r.ResolvedBy == v.actor.UserID && string(r.Choice) == ruling.Choice {
		return v.done(path, v.t("conflict:resolved_by_you")) // the button was pressed twice
	}
	// Picks mean something only for the version that was shown. For any other, Resolve says who came first.
	if ruling.Fields = (domain.FieldValues{}); c.Resolution == nil && (c.Expense == nil || c.Expense.Version == v.version()) {
		if ruling.Fields = v.pickedValues(v.compare(&c), domain.Choice(ruling.Choice)); v.form.problems != nil {
			return s.conflictPage(v)
		}
	}
	if _, err := s.Sync.Resolve(v.ctx, v.actor, c.ID, ruling, v.lang); err != nil {
		return v.again(err, s.conflictPage)
	}
	return v.done(path, v.t("conflict:resolved_notice", c.UserName))
}
