package console

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

func (s *server) reviewRoutes() {
	s.handle("GET /review", operation.ListQueue, s.queuePage)
	s.handle("POST /review", operation.ApproveMany, s.approveSelected)
}

// queue returns the queue that the URL names, or "".
func (req *request) queue() domain.Queue {
	if queue := domain.Queue(req.r.URL.Query().Get("queue")); slices.Contains(domain.Queues(), queue) {
		return queue
	}
	return ""
}

type queueRow struct {
	review.Claim
	// Seen is the value of its checkbox, or empty without one. It contains the version, so that nobody approves an amount that they have not seen.
	Seen     string
	Selected bool
}

func (s *server) queuePage(req *request) error {
	queue := cmp.Or(req.queue(), domain.QueuePending)
	found, err := s.Review.Queue(req.ctx, req.actor, queue, nil, req.page(), req.lang)
	if err != nil {
		return err
	}
	backlogs, err := s.Review.Backlogs(req.ctx, req.actor)
	if err != nil {
		return err
	}
	var lines []queueRow
	var unflaggedNOK domain.Amount
	selectable, unflagged, preselect := false, 0, req.value("select") == "unflagged"
	for _, claim := range found.Items {
		line := queueRow{Claim: claim}
		if (queue == domain.QueuePending || queue == domain.QueueFlagged) && slices.Contains(claim.OpenDecisions, domain.VerdictApproved) {
			line.Seen = toText(claim.ID) + "/" + toText(claim.Version)
			line.Selected, selectable = slices.Contains(req.form.values["claims"], line.Seen), true
			// An open conflict counts as a flag: the mentor has tried to change or delete the claim.
			if len(claim.Flags)+len(claim.Conflicts) == 0 {
				line.Selected, unflagged = line.Selected || preselect, unflagged+1
				unflaggedNOK = domain.NewAmount(unflaggedNOK.Add(claim.AmountNOK.Decimal))
			}
		}
		lines = append(lines, line)
	}
	var selection string
	if preselect && unflagged > 0 {
		selection = req.count("review:selected", unflagged, req.money(unflaggedNOK))
	}
	return req.show("review", map[string]any{
		"Queue": queue, "Backlogs": backlogs, "Lines": lines, "NextCursor": found.NextCursor,
		"Selectable": selectable, "Unflagged": unflagged, "Selection": selection, "SelectUnflagged": req.currentURLWith("select", "unflagged"),
	})
}

func (s *server) approveSelected(req *request) error {
	var selected []review.ClaimVersion
	for _, seen := range req.form.values["claims"] {
		id, version, _ := strings.Cut(seen, "/")
		selected = append(selected, review.ClaimVersion{ID: id, Version: domain.Number(version)})
	}
	if selected == nil {
		req.addProblem("claims", req.t("review:select_some"))
		return s.queuePage(req)
	}
	outcomes, err := s.Review.ApproveMany(req.ctx, req.actor, selected, req.lang)
	if err != nil {
		return err
	}
	approved := 0
	for _, outcome := range outcomes {
		if outcome.Approved {
			approved++
		} else if err := s.explainRefusal(req, outcome); err != nil {
			return err
		}
	}
	if approved > 0 {
		req.notice = req.count("review:approved", approved)
	}
	if approved < len(outcomes) {
		return s.queuePage(req)
	}
	return req.redirectWithNotice("/review?queue="+string(cmp.Or(req.queue(), domain.QueuePending)), req.notice)
}

// explainRefusal names a claim that was not approved, and says why.
func (s *server) explainRefusal(req *request, outcome review.ApprovalResult) error {
	id, _ := uuid.Parse(outcome.ID) // an invalid ID is not found
	claim, err := s.Review.Claim(req.ctx, req.actor, id, req.lang)
	if domain.KindOf(err) == domain.NotFound {
		req.addProblem("", outcome.Errors[0].Message)
		return nil
	}
	if err != nil {
		return err
	}
	why := outcome.Errors[0].Message
	if outcome.Errors.Has("version_conflict") {
		req.status, req.form.stale, why = http.StatusConflict, true, cmp.Or(req.lastDecision(&claim), why)
	}
	req.addProblem("", req.claimName(&claim)+": "+why)
	return nil
}
