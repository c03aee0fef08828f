package console

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

func (s *server) reviewRoutes() {
	s.handle("GET /review", domain.PermitSupport, s.queuePage)
	s.handle("POST /review", domain.PermitDecide, s.approveSelected)
}

// queue is the one that the address names, or none.
func (v *visit) queue() domain.Queue {
	if queue := domain.Queue(v.r.URL.Query().Get("queue")); slices.Contains(domain.Queues(), queue) {
		return queue
	}
	return ""
}

type queueLine struct {
	review.Claim
	// Seen is the value of its checkbox, or empty without one. With the version in it, nobody approves a figure that they have not seen.
	Seen     string
	Selected bool
}

func (s *server) queuePage(v *visit) error {
	queue := cmp.Or(v.queue(), domain.QueuePending)
	found, err := s.Review.Queue(v.ctx, v.actor, queue, v.page(), v.lang)
	if err != nil {
		return err
	}
	backlogs, err := s.Review.Backlogs(v.ctx, v.actor)
	if err != nil {
		return err
	}
	var lines []queueLine
	selectable, unflagged, preselect := false, 0, v.value("select") == "unflagged"
	for _, claim := range found.Items {
		line := queueLine{Claim: claim}
		if (queue == domain.QueuePending || queue == domain.QueueFlagged) && slices.Contains(claim.OpenDecisions, domain.VerdictApproved) {
			line.Seen = plain(claim.ID) + "/" + plain(claim.Version)
			line.Selected, selectable = slices.Contains(v.form.values["claims"], line.Seen), true
			// An open conflict counts as a flag: the mentor has tried to change or delete the claim.
			if len(claim.Flags)+len(claim.Conflicts) == 0 {
				line.Selected, unflagged = line.Selected || preselect, unflagged+1
			}
		}
		lines = append(lines, line)
	}
	if preselect && unflagged > 0 {
		v.notice = v.count("review:selected", unflagged)
	}
	return v.show("review", map[string]any{
		"Queue": queue, "Backlogs": backlogs, "Lines": lines, "NextCursor": found.NextCursor,
		"Selectable": selectable, "Unflagged": unflagged, "SelectUnflagged": v.hereWith("select", "unflagged"),
	})
}

func (s *server) approveSelected(v *visit) error {
	var selected []review.Seen
	for _, seen := range v.form.values["claims"] {
		id, version, _ := strings.Cut(seen, "/")
		selected = append(selected, review.Seen{ID: id, Version: domain.Number(version)})
	}
	if selected == nil {
		v.complain("claims", v.t("review:select_some"))
		return s.queuePage(v)
	}
	outcomes, err := s.Review.ApproveMany(v.ctx, v.actor, selected, v.lang)
	if err != nil {
		return err
	}
	approved := 0
	for _, outcome := range outcomes {
		if outcome.Approved {
			approved++
		} else if err := s.explainRefusal(v, outcome); err != nil {
			return err
		}
	}
	if approved > 0 {
		v.notice = v.count("review:approved", approved)
	}
	if approved < len(outcomes) {
		return s.queuePage(v)
	}
	return v.done("/review?queue="+string(cmp.Or(v.queue(), domain.QueuePending)), v.notice)
}

// explainRefusal names a claim that was not approved, and says why.
func (s *server) explainRefusal(v *visit, outcome review.ApprovalResult) error {
	id, _ := uuid.Parse(outcome.ID) // what is not an ID is not found
	claim, err := s.Review.Claim(v.ctx, v.actor, id, v.lang)
	if domain.KindOf(err) == domain.NotFound {
		v.complain("", outcome.Errors[0].Message)
		return nil
	}
	if err != nil {
		return err
	}
	why := outcome.Errors[0].Message
	if outcome.Errors.Has("version_conflict") {
		v.status, v.form.stale, why = http.StatusConflict, true, cmp.Or(v.lastDecision(&claim), why)
	}
	v.complain("", v.claimName(&claim)+": "+why)
	return nil
}
