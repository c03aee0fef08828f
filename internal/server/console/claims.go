package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

func (s *server) claimListRoutes() {
	s.handle("GET /claims", operation.ListExpenses, s.claimList)
	s.handle("GET /claims/download", operation.GetExpenseReport, s.downloadClaims)
}

// The status filter has some choices that are not a claim's status.
const (
	reportedStatus      = "reported"
	deletedStatus       = "deleted"
	noCoordinatorStatus = "no_coordinator"
)

var statusChoices = []domain.Status{
	domain.StatusPendingReview, noCoordinatorStatus, domain.StatusAutoApproved, domain.StatusApproved, domain.StatusPaid, reportedStatus,
	domain.StatusRejected, domain.StatusDraft, deletedStatus,
}

type claimListPage struct {
	domain.Page[review.Claim]
	Totals     domain.ClaimTotals
	Search     review.Search
	Invalid    bool   // a filter cannot be read, so nothing is listed
	Mentor     string // the name for Search.UserID
	Download   string // the URL, up to its format parameter
	Types      []option
	Statuses   []domain.Status
	Categories []domain.Category
	Flags      []domain.Flag
}

func (req *request) claimSearch() review.Search {
	search := review.Search{
		UserID: req.value("user_id"), From: req.value("from"), To: req.value("to"), Flag: req.value("flag"), Archived: "any",
		ExpenseTypeCode: req.value("expense_type_code"), Category: req.value("category"), ChapterID: req.value("chapter_id"),
		MinAmount: req.value("min_amount"), MaxAmount: req.value("max_amount"), Person: req.value("person"), Text: req.value("q"),
	}
	switch status := req.value("status"); status {
	case reportedStatus:
		search.Reported = "true"
	case noCoordinatorStatus:
		search.NoCoordinator = "true"
	case deletedStatus:
		search.Deleted = "true"
	default:
		search.Status = status
	}
	return search
}

func (s *server) claimList(req *request) (err error) {
	page := claimListPage{
		Search: req.claimSearch(), Download: link("/claims/download?", req.filterQuery(), "&"),
		Statuses: statusChoices, Categories: domain.Categories(), Flags: domain.Flags(),
	}
	for _, t := range req.catalog.Types {
		page.Types = append(page.Types, option{Value: t.Code, Label: t.Name})
	}
	page.Totals, err = s.Review.Totals(req.ctx, req.actor, page.Search)
	if err == nil && page.Totals.Claims > 0 {
		page.Page, err = s.Review.Claims(req.ctx, req.actor, page.Search, req.page(), req.lang)
	}
	page.Invalid = req.recordRefusal(err)
	if err != nil && !page.Invalid {
		return err
	}
	if id, notAnID := uuid.Parse(page.Search.UserID); notAnID == nil {
		mentor, err := s.Access.User(req.ctx, req.actor, id)
		if err != nil {
			return err
		}
		page.Mentor = mentor.Name
	}
	return req.show("claims", page)
}

// filterQuery returns the URL's query without its empty filters and its paging.
func (req *request) filterQuery() string {
	query := maps.Clone(req.form.values)
	maps.DeleteFunc(query, func(name string, _ []string) bool {
		return name == "cursor" || name == "format" || query.Get(name) == ""
	})
	return query.Encode()
}

func (s *server) downloadClaims(req *request) error {
	file, err := s.Review.Table(req.ctx, req.actor, req.claimSearch(), req.lang)
	if err != nil {
		return err
	}
	return req.sendTable(file)
}

// summaryName names a claim by its type, date and amount, or by those of them that it has.
func (req *request) summaryName(claim domain.ClaimSummary) string {
	parts := []string{cmp.Or(claim.TypeName, req.t("claim:no_type")), req.day(claim.Day), req.money(claim.AmountNOK)}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}
