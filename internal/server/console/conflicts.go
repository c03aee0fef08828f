package console

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

func (s *server) conflictRoutes() {
	s.handle("GET /conflicts", operation.ListConflicts, s.conflictList)
	s.handle("GET /conflicts/{id}", operation.GetConflict, s.conflictPage)
	s.handle("POST /conflicts/{id}", operation.ResolveConflict, s.resolveConflict)
}

// A conflictRow is a conflict in a list.
type conflictRow struct {
	sync.Case
	Headline, Subject string
}

func (req *request) conflictRows(cases []sync.Case) (lines []conflictRow) {
	for _, c := range cases {
		lines = append(lines, conflictRow{c, req.headline(&c), req.subject(&c)})
	}
	return lines
}

func (s *server) conflictList(req *request) error {
	var in domain.Reader
	resolved := domain.ReadChoice(&in, "status", req.value("status"), "invalid_choice", "open", "resolved") == "resolved"
	by := storage.ConflictFilter{
		Open: new(!resolved), UserID: in.ID("user_id", req.value("user_id")),
		Kind: domain.ReadChoice(&in, "kind", req.value("kind"), "invalid_choice", domain.ConflictKinds()...),
	}
	req.recordRefusal(in.Err())
	found, err := s.Sync.Conflicts(req.ctx, req.actor, by, req.page(), req.lang)
	if err != nil {
		return err
	}
	mentors, err := s.mentorOptions(req, found.Items, by.UserID)
	if err != nil {
		return err
	}
	return req.show("conflicts", map[string]any{
		"Lines": req.conflictRows(found.Items), "NextCursor": found.NextCursor, "Kinds": domain.ConflictKinds(), "Mentors": mentors,
		"Resolved": resolved, "Narrowed": resolved || by.Kind != "" || by.UserID != nil,
	})
}

// mentorOptions offers those who are in the list, since an organization may have thousands who are not.
func (s *server) mentorOptions(req *request, cases []sync.Case, chosen *uuid.UUID) (options []option, err error) {
	if chosen != nil {
		mentor, err := s.Access.User(req.ctx, req.actor, *chosen)
		return []option{{Value: chosen.String(), Label: mentor.Name}}, err
	}
	for _, c := range cases {
		options = append(options, option{Value: c.UserID.String(), Label: c.UserName})
	}
	slices.SortFunc(options, func(a, b option) int { return cmp.Or(cmp.Compare(a.Label, b.Label), cmp.Compare(a.Value, b.Value)) })
	return slices.Compact(options), nil
}

type conflictPage struct {
	conflictRow
	Explanation []string
	Origin      string // which device sent the change, and when
	Rows        []comparedField
	Buttons     []resolutionButton
	ResolvedBy  string
	Next        *uuid.UUID // the oldest that is still open
}

func (s *server) conflictPage(req *request) error {
	c, err := s.Sync.Conflict(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	page := conflictPage{conflictRow: req.conflictRows([]sync.Case{c})[0], Explanation: req.explanation(&c), Rows: req.compare(&c)}
	page.Origin = req.device(c.UserAgent, c.DeviceID) + " · " + req.recent(c.CreatedAt)
	if c.Resolution == nil {
		page.Buttons = req.resolutionButtons(&c, page.Rows)
		return req.show("conflict", page)
	}
	resolver, err := s.Access.User(req.ctx, req.actor, c.Resolution.ResolvedBy)
	if err != nil {
		return err
	}
	open, err := s.Sync.Conflicts(req.ctx, req.actor, storage.ConflictFilter{Open: new(true)}, domain.PageRequest{Limit: 1}, req.lang)
	if err != nil {
		return err
	}
	page.ResolvedBy = resolver.Name
	if len(open.Items) > 0 {
		page.Next = &open.Items[0].ID
	}
	return req.show("conflict", page)
}

func (s *server) resolveConflict(req *request) error {
	c, err := s.Sync.Conflict(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	ruling := sync.Ruling{Choice: req.value("choice"), Note: req.value("note"), Version: new(req.version())}
	path := "/conflicts/" + c.ID.String()
	// The picks are valid only for the version that was shown. For any other version, Resolve returns a conflict.
	ruling.Fields = (domain.FieldValues{})
	if c.Resolution == nil && (c.Expense == nil || c.Expense.Version == req.version()) {
		ruling.Fields = req.pickedValues(req.compare(&c), domain.Choice(ruling.Choice))
		if req.form.problems != nil {
			return s.conflictPage(req)
		}
	}
	if _, err := s.Sync.Resolve(req.ctx, req.actor, c.ID, ruling, req.lang); err != nil {
		return req.showFormAgain(err, s.conflictPage)
	}
	return req.redirectWithNotice(path, req.t("conflict:resolved_notice", c.UserName))
}
