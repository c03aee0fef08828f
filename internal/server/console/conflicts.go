package console

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/claimfield"
	"github.com/utlegg/utlegg/sync"
)

func (s *server) conflictRoutes() {
	s.handle("GET /conflicts", operation.ListConflicts, s.conflictList)
	s.handle("GET /conflicts/{id}", operation.GetConflict, s.conflictPage)
	s.handle("POST /conflicts/{id}", operation.ResolveConflict, s.resolveConflict)
	s.handle("GET /conflict-groups", operation.ResolveConflicts, s.bulkPage)
	s.handle("POST /conflict-groups", operation.ResolveConflicts, s.resolveGroup)
}

type conflictPage struct {
	conflictRow
	Explanation []string
	Origin      string // which device sent the change, and when
	Rows        []comparedField
	Buttons     []resolutionButton
	ResolvedBy  string
	SavedValues []savedValue
	Query       string     // the list's filter
	Next        *uuid.UUID // the next open conflict that matches the filter
}

func (s *server) conflictPage(req *request) error {
	c, err := s.Sync.Conflict(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	page := conflictPage{conflictRow: req.conflictRows([]sync.Case{c})[0], Explanation: req.explanation(&c), Rows: req.compare(&c)}
	if err := s.markMissingReceipts(req, page.Rows); err != nil {
		return err
	}
	page.Origin = req.device(c.UserAgent, c.DeviceID) + " · " + req.recent(c.CreatedAt)
	if c.Client != "" {
		page.Origin += " · " + c.Client
	}
	filter := req.conflictFilter()
	page.Query, filter.Open = filter.Query(), new(true)
	page.Next, err = s.Sync.NextConflict(req.ctx, req.actor, filter.ConflictFilter, c.Conflict)
	if err != nil {
		return err
	}
	if c.Resolution == nil {
		page.Buttons = req.resolutionButtons(&c, page.Rows)
		return req.show("conflict", page)
	}
	page.ResolvedBy, page.SavedValues = c.ResolvedByName, req.savedValues(&c)
	return req.show("conflict", page)
}

type savedValue struct{ Label, Text string }

// savedValues lists what a resolution left in the claim, without the fields that are only IDs.
func (req *request) savedValues(c *sync.Case) (values []savedValue) {
	for _, versions := range c.Versions {
		name, text := versions.Field, ""
		if count := len(digestsOf(c.Saved[name])); name == receiptsField && count > 0 {
			text = req.count("conflict:receipts", count)
		} else if field := claimfield.Named(name); field != nil && controls[field.Kind] != "" {
			text = req.formatValue(name, jsonText(c.Saved[name]))
		}
		if text != "" {
			values = append(values, savedValue{domain.FieldLabel(req.lang, name), text})
		}
	}
	return values
}

func (s *server) resolveConflict(req *request) error {
	c, err := s.Sync.Conflict(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	ruling := sync.Ruling{Choice: req.value("choice"), Note: req.value("note"), Version: new(req.version())}
	path := "/conflicts/" + c.ID.String() + req.conflictFilter().Query()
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
