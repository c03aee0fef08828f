package console

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

// largestPage is for short lists, which are shown without paging.
var largestPage = domain.PageRequest{Limit: 500}

func (s *server) claimRoutes() {
	s.handle("GET /claims/{id}", operation.GetExpense, s.claimPage)
	s.handle("GET /claims/{id}/voucher", operation.GetTravelClaim, s.downloadTravelClaim)
	s.handle("POST /claims/{id}", operation.Decide, s.decideClaim)
}

type claimPage struct {
	review.Claim
	Queue       domain.Queue // that the reviewer works through
	Next        *uuid.UUID
	Files       []claimFile
	Declaration *domain.Declaration
	Warnings    domain.Problems // what its flags mean
	Reasons     domain.Problems // why no rule approved it, apart from its flags
	Changes     []string        // what the mentor changed in answers to questions
	Texts       []claimText
	SameReceipt []review.Claim
	SameDay     []review.Claim
	Decisions   []review.LedgerEntry
	History     domain.Page[review.HistoryEntry]
	HistoryOpen bool
	Categories  []domain.RejectionCategory
}

// May reports whether the user may make this decision now.
func (p claimPage) May(verdict domain.Verdict) bool { return slices.Contains(p.OpenDecisions, verdict) }

type claimFile struct {
	Number int
	Digest string
	Format string // empty until it is uploaded
	Shown  bool
	Damage *domain.ReceiptDamage
}

func (s *server) claimPage(req *request) (err error) {
	page := claimPage{Queue: req.queue(), Categories: domain.RejectionCategories(), HistoryOpen: req.page().Cursor != ""}
	page.Claim, err = s.Review.ClaimOrDeletedDraft(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	page.explain(req.lang)
	page.Changes, page.Texts = req.changesAfterQuestion(&page.Claim), textsOf(&page.Claim)
	page.Files, err = s.filesOf(req, &page.Claim)
	if err != nil {
		return err
	}
	page.Declaration, err = s.declarationOf(req, &page.Claim)
	if err != nil {
		return err
	}
	page.SameReceipt, err = s.sameReceipt(req, &page.Claim)
	if err != nil {
		return err
	}
	page.SameDay, err = s.sameDay(req, &page.Claim)
	if err != nil {
		return err
	}
	ledger, err := s.Review.Decisions(req.ctx, req.actor, page.ID, largestPage)
	if err != nil {
		return err
	}
	page.Decisions = ledger.Items
	page.History, err = s.Review.History(req.ctx, req.actor, page.ID, req.page())
	if err != nil {
		return err
	}
	if page.Queue != "" && req.actor.Role.Can(operation.Decide) {
		page.Next, err = s.Review.Next(req.ctx, req.actor, page.Queue, page.ID)
		if err != nil {
			return err
		}
	}
	return req.show("claim", &page)
}

func (p *claimPage) explain(lang domain.Language) {
	for _, flag := range p.Flags {
		p.Warnings = append(p.Warnings, domain.NewProblem("flagged/"+string(flag), "").In(lang))
	}
	if p.Approval != nil {
		p.Reasons = slices.DeleteFunc(slices.Clone(p.Approval.ReviewReasons), func(reason domain.Problem) bool {
			return slices.ContainsFunc(p.Warnings, func(warning domain.Problem) bool { return warning.Key == reason.Key })
		})
	}
}

func (s *server) filesOf(req *request, claim *review.Claim) (files []claimFile, err error) {
	for i, digest := range claim.Receipts {
		file := claimFile{Number: i + 1, Digest: digest}
		if !slices.Contains(claim.PendingReceipts, digest) {
			stored, err := s.Sync.Receipt(req.ctx, req.actor, digest)
			if err != nil {
				return nil, err
			}
			file.Format, file.Shown = strings.ToUpper(formatOf(stored.Receipt)), isShownInline(stored.Receipt)
			file.Damage = stored.Unreadable
		}
		files = append(files, file)
	}
	return files, nil
}

func (s *server) dismissDispute(req *request) error {
	dismissal := review.DisputeDismissal{Version: domain.Number(req.value("version")), Reason: req.value("reason")}
	if _, err := s.Review.DismissDispute(req.ctx, req.actor, req.id(), dismissal, req.lang); err != nil {
		return req.showFormAgain(err, s.claimPage)
	}
	return req.redirectWithNotice("/claims/"+req.id().String(), req.t("withdrawal:dismissed"))
}

func (s *server) decideClaim(req *request) error {
	if req.form.name == "dismiss" {
		return s.dismissDispute(req)
	}
	input := review.DecisionInput{
		Version: domain.Number(req.value("version")), Decision: req.value("decision"),
		ReimbursementAmount: domain.Number(req.value("reimbursement_amount")),
		RejectionReason:     req.value("rejection_reason"), RejectionCategory: req.value("rejection_category"),
		Notes: req.value("notes"), ReviewerNotes: req.value("reviewer_notes"),
	}
	if req.form.name == "part" && strings.TrimSpace(req.value("reimbursement_amount")) == "" {
		req.addProblem("reimbursement_amount", req.t("decide:amount_missing")) // or it would be approved in full
		return s.claimPage(req)
	}
	decided, err := s.Review.Decide(req.ctx, req.actor, req.id(), input, req.lang)
	if err != nil {
		return req.showFormAgain(err, s.showClaimAfterRefusal)
	}
	notice := req.name("decide:done", decided.Decision.Decision,
		decided.Expense.UserName, decided.Expense.ExpenseTypeName, req.money(decided.ReimbursementAmount))
	for _, warning := range decided.Notices {
		notice += " " + warning.Message
	}
	return s.redirectToNextClaim(req, notice)
}

// showClaimAfterRefusal shows the claim again, and says who came first if someone did.
func (s *server) showClaimAfterRefusal(req *request) error {
	if !req.form.stale {
		return s.claimPage(req)
	}
	claim, err := s.Review.Claim(req.ctx, req.actor, req.id(), req.lang)
	if err != nil {
		return err
	}
	if decision := req.lastDecision(&claim); decision != "" {
		req.addProblem("", decision)
	}
	return s.claimPage(req)
}

// redirectToNextClaim redirects to the next claim in the queue that the reviewer came from.
func (s *server) redirectToNextClaim(req *request, notice string) error {
	if req.queue() == "" {
		return req.redirectWithNotice("/claims/"+req.id().String(), notice)
	}
	next, err := s.Review.Next(req.ctx, req.actor, req.queue(), req.id())
	if err != nil {
		return err
	}
	if next == nil {
		return req.redirectWithNotice("/review?queue="+string(req.queue()), notice)
	}
	return req.redirectWithNotice("/claims/"+next.String()+"?queue="+string(req.queue()), notice+" "+req.t("decide:here_is_next"))
}

func (req *request) claimName(claim *review.Claim) string {
	return claim.UserName + ", " + claim.ExpenseTypeName + ", " + req.money(claim.AmountNOK)
}

// lastDecision returns a sentence about who decided the claim, or "" if it waits for a decision.
func (req *request) lastDecision(claim *review.Claim) string {
	a := claim.Approval
	if a == nil || a.ReviewedByUserID == nil || a.Status == domain.ApprovalPending || a.UnlockedAt != nil {
		return ""
	}
	who := a.ReviewedByName
	if *a.ReviewedByUserID == req.actor.UserID {
		who = req.t("decide:you")
	}
	return req.name("decide:already", a.Status, who, req.moment(a.ReviewedAt))
}
