package domain

import (
	"cmp"
	"time"

	"github.com/google/uuid"
)

// ApprovalStatus is the state of a claim's review.
type ApprovalStatus string

// The approval statuses.
const (
	ApprovalPending      ApprovalStatus = "pending"
	ApprovalAutoApproved ApprovalStatus = "auto_approved"
	ApprovalRequiresInfo ApprovalStatus = "requires_info"
	ApprovalApproved     ApprovalStatus = "approved"
	ApprovalRejected     ApprovalStatus = "rejected"
)

// RejectionCategory groups rejections for reports.
type RejectionCategory string

// RejectionCategories lists every rejection category.
func RejectionCategories() []RejectionCategory {
	return []RejectionCategory{"missing_documentation", "outside_policy", "duplicate", "wrong_amount", "other"}
}

// Currency is the currency of every amount.
const Currency = "NOK"

// An Approval is the one current review of a submitted claim. Its JSON is the part that the mentor sees.
type Approval struct {
	Status              ApprovalStatus     `json:"status" enum:"pending,auto_approved,requires_info,approved,rejected"`
	ReimbursementAmount *Amount            `json:"reimbursement_amount" doc:"What is owed, corrections included."`
	ReviewedAt          *time.Time         `json:"reviewed_at"`
	RejectionCategory   *RejectionCategory `json:"rejection_category"`

	ID                 uuid.UUID  `json:"-"`
	ReviewedByUserID   *uuid.UUID `json:"-"`
	AutoApproved       bool       `json:"-"`
	AutoApprovalRuleID *uuid.UUID `json:"-"`
	RejectionReason    *string    `json:"-"`
	ReviewerNotes      *string    `json:"-"` // never for the claim's mentor
	ReviewReasons      Problems   `json:"-"` // why no rule approved it
	CreatedAt          time.Time  `json:"-"`
	UpdatedAt          time.Time  `json:"-"`

	// Only accounting writes these two.
	AccountingExportID *uuid.UUID `json:"-"`
	ExportedAt         *time.Time `json:"-"`

	// The rest is stored with the expense, since an exported approval's row never changes.
	LastDecisionID     *uuid.UUID `json:"-"` // the last entry in the claim's ledger
	LastDecisionReason *string    `json:"-"` // its rejection reason, or else its notes
	EditedSinceAsked   bool       `json:"-"` // it cannot be approved until it is submitted again
	UnlockedAt         *time.Time `json:"-"` // set while an unlock's one decision is outstanding
	Corrections        int        `json:"-"`
	UncorrectedAmount  *Amount    `json:"-"` // the amount first approved, once there is a correction
}

// Verdict is what a decision says.
type Verdict string

// The verdicts.
const (
	VerdictApproved               Verdict = "approved"
	VerdictRejected               Verdict = "rejected"
	VerdictClarificationRequested Verdict = "clarification_requested"
)

// DecisionType says whether a rule or a person decided.
type DecisionType string

// The decision types.
const (
	DecisionAutomatic DecisionType = "automatic"
	DecisionManual    DecisionType = "manual"
)

// A Decision is one entry in a claim's append-only ledger. The claim's mentor may read all of it.
type Decision struct {
	ID                  uuid.UUID          `json:"id"`
	ReimbursementID     uuid.UUID          `json:"reimbursement_id" doc:"The expense."`
	OrganizationID      uuid.UUID          `json:"organization_id"`
	ApproverID          *uuid.UUID         `json:"approver_id"`
	Decision            Verdict            `json:"decision" enum:"approved,rejected,clarification_requested"`
	DecisionType        DecisionType       `json:"decision_type" enum:"automatic,manual"`
	ReimbursementAmount *Amount            `json:"reimbursement_amount"`
	RejectionReason     *string            `json:"rejection_reason"`
	RejectionCategory   *RejectionCategory `json:"rejection_category"`
	Notes               *string            `json:"notes"`
	RuleContext         *RuleSnapshot      `json:"rule_context"`
	IsOverride          bool               `json:"is_override"`
	PreviousApprovalID  *uuid.UUID         `json:"previous_approval_id"`
	CorrectionNumber    int                `json:"correction_number" doc:"0 unless it corrects an exported or paid claim."`
	DecidedAt           time.Time          `json:"decided_at"`
	CreatedAt           time.Time          `json:"created_at"`
}

// chain appends a decision to the claim's ledger, and returns it. Every decision after the first is an override.
func (e *Expense) chain(d Decision, now time.Time) *Decision {
	d.ID, d.ReimbursementID, d.OrganizationID = NewID(), e.ID, e.OrganizationID
	d.PreviousApprovalID, d.IsOverride = e.Approval.LastDecisionID, e.Approval.LastDecisionID != nil
	d.DecidedAt, d.CreatedAt = now, now
	e.Approval.LastDecisionID, e.Approval.LastDecisionReason = &d.ID, cmp.Or(d.RejectionReason, d.Notes)
	return &d
}

// NewID returns a UUID that sorts by time, which keeps an index compact.
func NewID() uuid.UUID { return uuid.Must(uuid.NewV7()) }
