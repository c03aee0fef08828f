package domain

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

const (
	previewDays = 90
	// MaxPreviewItems is the most claims that a RulePreview lists.
	MaxPreviewItems = 200
)

// A RulePreview shows which recent claims a proposed rule would have approved if it had been the only rule.
type RulePreview struct {
	Since        time.Time `json:"since" doc:"Claims submitted from this time on were examined."`
	Examined     int       `json:"examined"`
	Matched      int       `json:"matched" doc:"How many it would have approved."`
	TotalNOK     Amount    `json:"total_nok" doc:"What those claimed."`
	NewlyMatched int       `json:"newly_matched" doc:"Those of them that no rule approved: the reviews that it would have saved."`
	Disputed     int       `json:"disputed" doc:"Those of them that a reviewer rejected, reduced or is asking about: the mistakes that it would have made."`

	Items     []PreviewedClaim `json:"items" doc:"Up to 200 of them: the disputed ones first, then the latest."`
	Truncated bool             `json:"truncated"`

	catalog *Catalog
	rule    Rule
}

// A PreviewedClaim is a claim that a proposed rule would have approved, with its actual outcome.
type PreviewedClaim struct {
	ID                  uuid.UUID `json:"id"`
	OfflineID           uuid.UUID `json:"offline_id"`
	UserID              uuid.UUID `json:"user_id"`
	UserName            string    `json:"user_name"`
	ExpenseTypeCode     string    `json:"expense_type_code"`
	ExpenseDate         time.Time `json:"expense_date"`
	AmountNOK           Amount    `json:"amount_nok"`
	DistanceKm          *Amount   `json:"distance_km"`
	Status              Status    `json:"status"`
	AutoApproved        bool      `json:"auto_approved"`
	ReimbursementAmount *Amount   `json:"reimbursement_amount"`
	Disputed            bool      `json:"disputed"`
}

// PreviewRule returns an empty preview of a proposed rule, which needs no name yet, or an Invalid error.
func (c *Catalog) PreviewRule(in RuleInput, now time.Time) (*RulePreview, error) {
	in.RuleName = Given("preview")
	rule, err := c.proposedRule(in)
	return &RulePreview{Since: now.AddDate(0, 0, -previewDays), Items: []PreviewedClaim{}, catalog: c, rule: rule}, err
}

// Rule returns the proposed rule.
func (p *RulePreview) Rule() Rule { return p.rule }

// Approves reports whether the proposed rule would have approved a submitted claim.
func (p *RulePreview) Approves(e *Expense) bool {
	// A claim that is being edited may have no amount or date, and a claim's type may be newer than the preview.
	if !positive(e.AmountNOK) || e.ExpenseDate == nil || p.catalog.Type(e.ExpenseTypeID) == nil {
		return false
	}
	rule, _ := p.catalog.approvingRule(e, []Rule{p.rule})
	return rule != nil
}

// Try adds a submitted claim to the preview, using the same checks as a submission. Pass the newest claims first.
func (p *RulePreview) Try(e *Expense) {
	p.Examined++
	if !p.Approves(e) {
		return
	}
	claim := PreviewedClaim{
		ID: e.ID, OfflineID: e.OfflineID, UserID: e.UserID, ExpenseTypeCode: e.ExpenseTypeCode, ExpenseDate: *e.ExpenseDate,
		AmountNOK: *e.AmountNOK, DistanceKm: e.DistanceKm, Status: e.Status, AutoApproved: e.AutoApproved,
		ReimbursementAmount: e.Approval.ReimbursementAmount,
		Disputed:            e.Status == StatusRejected && e.WithdrawnAt == nil || e.Approval.Status == ApprovalRequiresInfo || below(e.Approval.ReimbursementAmount, e.AmountNOK),
	}
	p.Matched, p.TotalNOK = p.Matched+1, NewAmount(p.TotalNOK.Add(e.AmountNOK.Decimal))
	if e.RuleSnapshot == nil {
		p.NewlyMatched++
	}
	at := len(p.Items)
	if claim.Disputed {
		at = min(p.Disputed, at)
		p.Disputed++
	}
	p.Items = slices.Insert(p.Items, at, claim)
	if len(p.Items) > MaxPreviewItems {
		p.Items, p.Truncated = p.Items[:MaxPreviewItems], true
	}
}
