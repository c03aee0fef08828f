package console

import (
	"cmp"
	"maps"
	"net/url"
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

// A conflictFilter is the filter in the URL. Every link between the conflict pages passes it on.
type conflictFilter struct {
	storage.ConflictFilter
	Values url.Values
	err    error
}

func (req *request) conflictFilter() conflictFilter {
	f := conflictFilter{Values: url.Values{}}
	keep := func(name string) string {
		value := req.r.URL.Query().Get(name)
		if value != "" {
			f.Values.Set(name, value)
		}
		return value
	}
	f.ConflictFilter, f.err = sync.ConflictSearch{
		Status: cmp.Or(keep("status"), "open"), Kind: keep("kind"), UserID: keep("user_id"), DeviceID: keep("device_id"),
		Error: keep("error"), Field: keep("field"), Client: keep("client"), ChapterID: keep("chapter_id"),
	}.Filter()
	return f
}

// Query returns the filter as the end of a URL.
func (f conflictFilter) Query() string { return (&url.URL{RawQuery: f.Values.Encode()}).String() }

// Resolved reports whether the filter asks for resolved conflicts.
func (f conflictFilter) Resolved() bool { return f.Open != nil && !*f.Open }

// ByCause reports whether the filter has a part that the list's own form does not show.
func (f conflictFilter) ByCause() bool {
	return f.Error != "" || f.Field != "" || f.Client != "" || f.DeviceID != nil
}

// A conflictRow is a conflict in a list.
type conflictRow struct {
	sync.Case
	Headline, Subject, Link string
	Unreadable              []string // each value that could not be read, with its field
}

func (req *request) conflictRows(cases []sync.Case) (rows []conflictRow) {
	query := req.conflictFilter().Query()
	for _, c := range cases {
		rows = append(rows, conflictRow{c, req.headline(&c), req.subject(&c), link("/conflicts/", c.ID, query), req.unreadableValues(&c)})
	}
	return rows
}

func (req *request) unreadableValues(c *sync.Case) (values []string) {
	for _, problem := range c.Errors {
		if sent := jsonText(c.Fields[problem.Field]); sent != "" {
			values = append(values, req.t("bulk:value", domain.FieldLabel(req.lang, problem.Field), domain.Excerpt(sent, excerptChars)))
		} else {
			values = append(values, problem.Message)
		}
	}
	return values
}

// A conflictGroup is a cause, with the filter that finds its conflicts.
type conflictGroup struct {
	storage.ConflictGroup
	Query string
}

func (s *server) conflictGroups(req *request, within conflictFilter) (groups []conflictGroup, _ error) {
	found, err := s.Sync.ConflictGroups(req.ctx, req.actor, within.ConflictFilter)
	for _, group := range found {
		narrowed := conflictFilter{Values: maps.Clone(within.Values)}
		for name, value := range map[string]string{"kind": string(group.Kind), "error": group.Error, "field": group.Field, "client": group.Client} {
			if value != "" {
				narrowed.Values.Set(name, value)
			}
		}
		groups = append(groups, conflictGroup{group, narrowed.Query()})
	}
	return groups, err
}

func (s *server) conflictList(req *request) error {
	filter := req.conflictFilter()
	req.recordRefusal(filter.err)
	found, err := s.Sync.Conflicts(req.ctx, req.actor, filter.ConflictFilter, req.page(), req.lang)
	if err != nil {
		return err
	}
	mentors, err := s.mentorOptions(req, filter)
	if err != nil {
		return err
	}
	var groups []conflictGroup
	if !filter.Resolved() && len(found.Items) > 1 {
		groups, err = s.conflictGroups(req, filter)
		if err != nil {
			return err
		}
	}
	return req.show("conflicts", map[string]any{
		"Lines": req.conflictRows(found.Items), "NextCursor": found.NextCursor, "Kinds": domain.ConflictKinds(), "Mentors": mentors,
		"Filter": filter, "Groups": groups,
	})
}

// mentorOptions offers everyone who has a conflict with the status, and the chosen mentor.
func (s *server) mentorOptions(req *request, filter conflictFilter) (options []option, _ error) {
	owners, err := s.Sync.ConflictOwners(req.ctx, req.actor, storage.ConflictFilter{Open: filter.Open})
	if err != nil {
		return nil, err
	}
	if chosen := filter.UserID; chosen != nil && !slices.ContainsFunc(owners, func(u domain.User) bool { return u.ID == *chosen }) {
		mentor, err := s.Access.User(req.ctx, req.actor, *chosen)
		if err != nil {
			return nil, err
		}
		owners = append(owners, mentor)
	}
	for _, owner := range owners {
		options = append(options, option{Value: owner.ID.String(), Label: owner.Name})
	}
	return options, nil
}
