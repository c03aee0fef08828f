package console

import (
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

// doubleClick is how soon a second post from one reviewer counts as the same press.
const doubleClick = 3 * time.Second

// longestList is for lists that a page shows whole, since people seldom have more than a few.
var longestList = domain.PageRequest{Limit: 500}

func (s *server) claimRoutes() {
	s.handle("GET /claims/{id}", domain.PermitSupport, s.claimPage)
	s.handle("POST /claims/{id}", domain.PermitDecide, s.decideClaim)
}

type claimPage struct {
	review.Claim
	Queue       domain.Queue // that the reviewer works through
	Next        *uuid.UUID
	Files       []claimFile
	Warnings    domain.Problems // what its flags mean
	Reasons     domain.Problems // why no rule approved it, flags aside
	SameDay     []review.Claim
	Decisions   []review.LedgerEntry
	History     domain.Page[review.Step]
	HistoryOpen bool
	Categories  []domain.RejectionCategory
}

// May reports whether the visitor may give the verdict now.
func (p claimPage) May(verdict domain.Verdict) bool { return slices.Contains(p.OpenDecisions, verdict) }

type claimFile struct {
	Number int
	Digest string
	Format string // empty until it is uploaded
	Shown  bool
}

func (s *server) claimPage(v *visit) (err error) {
	page := claimPage{Queue: v.queue(), Categories: domain.RejectionCategories(), HistoryOpen: v.page().Cursor != ""}
	if page.Claim, err = s.Review.Claim(v.ctx, v.actor, v.id(), v.lang); err != nil {
		return err
	}
	page.explain(v.lang)
	if page.Files, err = s.filesOf(v, &page.Claim); err != nil {
		return err
	}
	if page.SameDay, err = s.sameDay(v, &page.Claim); err != nil {
		return err
	}
	ledger, err := s.Review.Decisions(v.ctx, v.actor, page.ID, longestList)
	if err != nil {
		return err
	}
	page.Decisions = ledger.Items
	if page.History, err = s.Review.History(v.ctx, v.actor, page.ID, v.page()); err != nil {
		return err
	}
	if page.Queue != "" && v.actor.Role.Can(domain.PermitDecide) {
		if page.Next, err = s.Review.Next(v.ctx, v.actor, page.Queue, page.ID); err != nil {
			return err
		}
	}
	return v.show("claim", page)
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

func (s *server) filesOf(v *visit, claim *review.Claim) (files []claimFile, err error) {
	for i, digest := range claim.Receipts {
		file := claimFile{Number: i + 1, Digest: digest}
		if !slices.Contains(claim.PendingReceipts, digest) {
			stored, err := s.Sync.Receipt(v.ctx, v.actor, digest)
			if err != nil {
				return nil, err
			}
			file.Format, file.Shown = strings.ToUpper(formatOf(stored.Receipt)), shownInPage(stored.Receipt)
		}
		files = append(files, file)
	}
	return files, nil
}

// sameDay gives the mentor's other claims of that day, which is where a duplicate would be.
func (s *server) sameDay(v *visit, claim *review.Claim) ([]review.Claim, error) {
	day := string(claim.Day())
	if day == "" {
		return nil, nil
	}
	found, err := s.Review.Claims(v.ctx, v.actor,
		review.Search{UserID: claim.UserID.String(), From: day, To: day, Archived: "any"}, domain.PageRequest{Limit: rowsPerPage}, v.lang)
	return slices.DeleteFunc(found.Items, func(other review.Claim) bool {
		return other.ID == claim.ID || other.Status == domain.StatusDraft
	}), err
}

func (s *server) decideClaim(v *visit) error {
	judgement := review.Judgement{
		Version: domain.Number(v.value("version")), Decision: v.value("decision"),
		ReimbursementAmount: domain.Number(v.value("reimbursement_amount")),
		RejectionReason:     v.value("rejection_reason"), RejectionCategory: v.value("rejection_category"),
		Notes: v.value("notes"), ReviewerNotes: v.value("reviewer_notes"),
	}
	if v.form.name == "part" && strings.TrimSpace(v.value("reimbursement_amount")) == "" {
		v.complain("reimbursement_amount", v.t("decide:amount_missing")) // or it would be approved in full
		return s.claimPage(v)
	}
	decided, err := s.Review.Decide(v.ctx, v.actor, v.id(), judgement, v.lang)
	if err != nil {
		return v.again(err, s.afterRefusal)
	}
	notice := v.name("decide:done", decided.Decision.Decision,
		decided.Expense.UserName, decided.Expense.ExpenseTypeName, v.money(decided.ReimbursementAmount))
	for _, warning := range decided.Notices {
		notice += " " + warning.Message
	}
	return s.goOn(v, notice)
}

// afterRefusal shows the claim again, and says who came first if someone did.
func (s *server) afterRefusal(v *visit) error {
	if !v.form.stale {
		return s.claimPage(v)
	}
	claim, err := s.Review.Claim(v.ctx, v.actor, v.id(), v.lang)
	if err != nil {
		return err
	}
	decision := v.lastDecision(&claim)
	if decision == "" {
		return s.claimPage(v)
	}
	if a := claim.Approval; *a.ReviewedByUserID == v.actor.UserID && claim.Version == v.version()+1 && v.now.Sub(*a.ReviewedAt) < doubleClick {
		return s.goOn(v, decision)
	}
	v.complain("", decision)
	return s.claimPage(v)
}

// goOn leads to the next claim of the queue that the reviewer came from.
func (s *server) goOn(v *visit, notice string) error {
	if v.queue() == "" {
		return v.done("/claims/"+v.id().String(), notice)
	}
	next, err := s.Review.Next(v.ctx, v.actor, v.queue(), v.id())
	if err != nil {
		return err
	}
	if next == nil {
		return v.done("/review?queue="+string(v.queue()), notice)
	}
	return v.done("/claims/"+next.String()+"?queue="+string(v.queue()), notice+" "+v.t("decide:here_is_next"))
}

func (v *visit) claimName(claim *review.Claim) string {
	return claim.UserName + ", " + claim.ExpenseTypeName + ", " + v.money(claim.AmountNOK)
}

// lastDecision says who decided a claim, if a decision is what it stands on now.
func (v *visit) lastDecision(claim *review.Claim) string {
	a := claim.Approval
	if a == nil || a.ReviewedByUserID == nil || a.Status == domain.ApprovalPending || a.UnlockedAt != nil {
		return ""
	}
	who := a.ReviewedByName
	if *a.ReviewedByUserID == v.actor.UserID {
		who = v.t("decide:you")
	}
	return v.name("decide:already", a.Status, who, v.moment(a.ReviewedAt))
}
