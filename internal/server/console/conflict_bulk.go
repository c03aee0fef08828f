package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/sync"
)

// bulkPage resolves all the open conflicts that match the URL's filter.
type bulkPage struct {
	Filter    conflictFilter
	Conflicts []conflictRow
	More      bool // more match than one request can resolve
	Causes    []conflictGroup
	Types     []option
	// Repairable is set if some of the conflicts are unreadable changes.
	Repairable bool
	Reading    sync.Reading
	Preview    []previewRow
	Ready      int // how many of the previewed changes can be saved
	Similar    int
}

// A previewRow is the claim that a repair would make of one conflict.
type previewRow struct {
	conflictRow
	Result  sync.BulkResult
	Type    string
	Similar []similarRow
}

type similarRow struct {
	sync.SimilarClaim
	Type string
	// InGroup is set for a claim that this repair makes too, which has no page yet.
	InGroup bool
}

// reading returns the reading in the URL. A repair posts to the URL of its preview, so it does what was shown.
func (req *request) reading() sync.Reading {
	query := req.r.URL.Query()
	return sync.Reading{DateOrder: query.Get("date_order"), DecimalMark: query.Get("decimal_mark"), ExpenseTypeCode: query.Get("expense_type_code")}
}

func (s *server) bulkPage(req *request) error {
	page := bulkPage{Filter: req.conflictFilter(), Reading: req.reading()}
	if page.Filter.err != nil {
		return page.Filter.err // a filter that is only partly read would match too many
	}
	page.Filter.Open = new(true)
	found, err := s.Sync.Conflicts(req.ctx, req.actor, page.Filter.ConflictFilter, domain.PageRequest{Limit: sync.MaxResolvedAtOnce}, req.lang)
	if err != nil {
		return err
	}
	page.Conflicts, page.More = req.conflictRows(found.Items), found.NextCursor != nil
	page.Repairable = slices.ContainsFunc(found.Items, func(c sync.Case) bool { return c.Kind == domain.ConflictUnreadable })
	page.Causes, err = s.conflictGroups(req, page.Filter)
	if err != nil {
		return err
	}
	for _, t := range req.catalog.Types {
		if t.IsActive {
			page.Types = append(page.Types, option{Value: t.Code, Label: t.Name})
		}
	}
	if page.Repairable && req.r.URL.Query().Has("preview") {
		if err := s.previewRepair(req, &page); err != nil && !req.recordRefusal(err) {
			return err
		}
	}
	return req.show("conflict_bulk", page)
}

func (s *server) previewRepair(req *request, page *bulkPage) error {
	bulk := sync.BulkResolution{Choice: string(domain.ChoiceReread), Reading: page.Reading, DryRun: true}
	for _, c := range page.Conflicts {
		bulk.ConflictIDs = append(bulk.ConflictIDs, c.ID.String())
	}
	results, err := s.Sync.ResolveMany(req.ctx, req.actor, bulk, req.lang)
	for i, result := range results {
		row := previewRow{conflictRow: page.Conflicts[i], Result: result}
		if result.Expense != nil {
			row.Type = req.catalog.Type(result.Expense.ExpenseTypeID).Name
		}
		for _, similar := range result.SimilarClaims {
			inGroup := slices.ContainsFunc(results, func(r sync.BulkResult) bool { return r.Expense != nil && r.Expense.ID == similar.ID })
			row.Similar = append(row.Similar, similarRow{similar, req.catalog.Type(similar.ExpenseTypeID).Name, inGroup})
		}
		if len(result.Errors) == 0 {
			page.Ready++
		}
		if row.Similar != nil {
			page.Similar++
		}
		page.Preview = append(page.Preview, row)
	}
	// Rows that need a look come first, since a group can have hundreds.
	slices.SortStableFunc(page.Preview, func(a, b previewRow) int { return b.urgency() - a.urgency() })
	return err
}

func (row previewRow) urgency() int {
	switch {
	case len(row.Result.Errors) > 0:
		return 2
	case row.Similar != nil:
		return 1
	}
	return 0
}

// resolveGroup resolves the conflicts that the page listed. One that has arrived since is left open.
func (s *server) resolveGroup(req *request) error {
	bulk := sync.BulkResolution{ConflictIDs: req.form.values["conflict_ids"], Choice: req.value("choice"), Note: req.value("note"), Reading: req.reading()}
	if bulk.Choice != string(domain.ChoiceReread) && domain.CleanText(bulk.Note) == "" {
		req.addProblem("note", req.t("bulk:note_missing"))
		return s.bulkPage(req)
	}
	results, err := s.Sync.ResolveMany(req.ctx, req.actor, bulk, req.lang)
	if err != nil {
		return req.showFormAgain(err, s.bulkPage)
	}
	failures := slices.DeleteFunc(slices.Clone(results), func(r sync.BulkResult) bool { return r.Resolved })
	if len(failures) == 0 {
		return req.redirectWithNotice("/conflicts"+req.conflictFilter().Query(), req.count("bulk:resolved", len(results)))
	}
	if len(failures) < len(results) {
		req.notice = req.count("bulk:resolved", len(results)-len(failures))
	}
	req.addProblem("", req.count("bulk:failed", len(failures))+" "+failures[0].Errors[0].Message)
	return s.bulkPage(req)
}
