package domain

import (
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// Status is the state of a claim.
type Status string

// The statuses. A claim only passes through submitted, inside one transaction.
const (
	StatusDraft         Status = "draft"
	StatusSubmitted     Status = "submitted"
	StatusAutoApproved  Status = "auto_approved"
	StatusPendingReview Status = "pending_review"
	StatusApproved      Status = "approved"
	StatusRejected      Status = "rejected"
	StatusPaid          Status = "paid"
)

// Statuses lists every status in the order of a claim's life.
func Statuses() []Status {
	return []Status{StatusDraft, StatusSubmitted, StatusAutoApproved, StatusPendingReview, StatusApproved, StatusRejected, StatusPaid}
}

// SyncStatus says whether a claim needs something before it can continue.
type SyncStatus string

// The sync statuses.
const (
	SyncSynced   SyncStatus = "synced"
	SyncPending  SyncStatus = "pending"  // the server submits it when what it waits for arrives
	SyncConflict SyncStatus = "conflict" // a conflict is open
)

// Fields are the parts of an expense that its mentor writes. A draft needs only a type.
//
// This is the one place where a claim field is declared. The tag claim has the kind of the field, and then the options money
// (it affects what is paid), open (it may change after submission) and server (the server sets it at submission).
type Fields struct {
	ExpenseTypeID uuid.UUID  `json:"expense_type_id" claim:"type,money"`
	AmountNOK     *Amount    `json:"amount_nok" claim:"money,money" doc:"Computed for mileage."`
	DistanceKm    *Amount    `json:"distance_km" claim:"distance,money"`
	ExpenseDate   *time.Time `json:"expense_date" claim:"date,money" doc:"With the organization's offset: the first ten characters are the local day."`
	Passengers    []string   `json:"passengers" claim:"names,money" doc:"Each one adds the passenger rate to a mileage claim."`
	ActivityID    *uuid.UUID `json:"activity_id" claim:"uuid"`
	TripID        *uuid.UUID `json:"trip_id" claim:"uuid"`
	Description   *string    `json:"description" claim:"text,open"`
	Route         *string    `json:"route" claim:"text,open"`
	Receipts      []string   `json:"receipts" claim:"receipts,open" doc:"SHA-256 digests, uploaded or not."`
	DeclarationID *uuid.UUID `json:"confidentiality_declaration_id" claim:"uuid,server"`
}

// An Expense is a claim. Its JSON is what its mentor's devices get, so it contains nothing internal.
type Expense struct {
	ID             uuid.UUID  `json:"id"`
	OfflineID      uuid.UUID  `json:"offline_id"`
	UserID         uuid.UUID  `json:"user_id"`
	OrganizationID uuid.UUID  `json:"organization_id"`
	Version        int        `json:"version"`
	Status         Status     `json:"status" enum:"draft,submitted,auto_approved,pending_review,approved,rejected,paid"`
	SyncStatus     SyncStatus `json:"sync_status" enum:"synced,pending,conflict"`
	Fields
	ExpenseDay         *Day          `json:"expense_day" format:"date" doc:"The day of expense_date in the organization's time zone."`
	ExpenseTypeCode    string        `json:"expense_type_code"`
	ExpenseTypeVersion *int          `json:"expense_type_version" doc:"The version of the type that the submission was checked against."`
	RatePerKm          *Rate         `json:"rate_per_km"`
	PassengerRatePerKm *Rate         `json:"passenger_rate_per_km" doc:"At submission; null without passengers, or without such a rate."`
	TaxFreeRatePerKm   *Rate         `json:"tax_free_rate_per_km" doc:"At submission, or as it was last applied; null if all is tax-free."`
	SubmittedAt        *time.Time    `json:"submitted_at"`
	WithdrawnAt        *time.Time    `json:"withdrawn_at" doc:"When its mentor withdrew it. The status is then rejected."`
	RequiresReceipt    bool          `json:"requires_receipt"`
	ReceiptUploaded    bool          `json:"receipt_uploaded"`
	PendingReceipts    []string      `json:"pending_receipts" doc:"Named in receipts, but not uploaded yet."`
	AutoApproved       bool          `json:"auto_approved"`
	RuleSnapshot       *RuleSnapshot `json:"auto_approval_rule_snapshot"`
	RejectionReason    *string       `json:"rejection_reason" doc:"Why it was rejected, or what the reviewer asks for."`
	Flags              []Flag        `json:"flags"`
	Errors             Problems      `json:"errors" doc:"Why it is held."`
	Conflicts          []Conflict    `json:"conflicts" doc:"The open ones."`
	Approval           *Approval     `json:"approval" doc:"Null for a draft."`
	PaidNOK            Amount        `json:"paid_nok" doc:"The sum of its payments."`
	OwedNOK            Amount        `json:"owed_nok" doc:"What is approved but not paid; negative if too much was paid. 0.00 while it is unlocked."`
	Unlocked           bool          `json:"unlocked" doc:"An admin has opened it for a new decision."`
	AmountReason       *string       `json:"amount_reason" doc:"Why it was reduced or corrected, or why a supplement was made."`
	SupplementTo       *uuid.UUID    `json:"supplement_to" doc:"For a supplement, the id of the mileage claim that a later rate has raised."`
	ChapterID          *uuid.UUID    `json:"chapter_id" doc:"Its mentor's chapter when it was submitted; null for a draft."`
	EnteredByUserID    *uuid.UUID    `json:"entered_by_user_id" doc:"Who entered it on its mentor's behalf; null if the mentor did."`
	CreatedAt          time.Time     `json:"created_at"`
	UpdatedAt          time.Time     `json:"updated_at"`

	AdjustedRate          *Rate            `json:"-"` // the rate that an admin last applied to it
	AdjustedPassengerRate *Rate            `json:"-"` // the passenger rate that was applied with AdjustedRate
	TaxableShare          *decimal.Decimal `json:"-"` // of the reimbursed amount; nil for none
	Waiting               bool             `json:"-"` // the server will submit it by itself
	DeclarationLinked     bool             `json:"-"` // DeclarationID is on file, not merely named
	ClosedAt              *time.Time       `json:"-"` // when it was paid or rejected; archiving counts from here
	DisputedAt            *time.Time       `json:"-"` // set from a dispute of its final approval until a person has decided it
	ArchivedAt            *time.Time       `json:"-"`
	DeletedAt             *time.Time       `json:"-"`

	// ApprovedText is the text that was approved. It is nil until the mentor edits the text after the approval.
	ApprovedText  *ClaimText    `json:"-"`
	QuestionEdits QuestionEdits `json:"-"`

	// Writes has the last write of each field that changed after version 1, by field name.
	// A field that is set and not listed was written by CreatedByDeviceID.
	Writes            map[string]Write `json:"-"`
	CreatedByDeviceID *uuid.UUID       `json:"-"`
}

// A Write says who gave a field its value.
type Write struct {
	Version  int        `json:"version"`
	At       time.Time  `json:"at"`
	UserID   *uuid.UUID `json:"user_id" doc:"Null when the server computed the value."`
	DeviceID *uuid.UUID `json:"device_id" doc:"Null when no single device wrote it."`
	// DeviceCopy tells the copies of a restored or cloned device apart.
	DeviceCopy int `json:"device_copy,omitempty" doc:"Which copy of a restored or cloned device; absent for the first."`
	// ByResolution tells a device's old value, taken from a conflict, from one that it has just typed.
	ByResolution bool `json:"by_resolution,omitempty" doc:"It was written when a conflict was resolved."`
}

// nextVersion starts the expense's next version. Call it once for each change that a device should see.
func (e *Expense) nextVersion(now time.Time) {
	e.Version++
	e.UpdatedAt = now
	switch {
	case len(e.Conflicts) > 0:
		e.SyncStatus = SyncConflict
	case e.Waiting:
		e.SyncStatus = SyncPending
	default:
		e.SyncStatus = SyncSynced
	}
}

// Removed reports whether the expense has left its mentor's devices.
func (e *Expense) Removed() bool { return e.DeletedAt != nil || e.ArchivedAt != nil }

// Editable reports whether the mentor may change every field: in a draft, and while a reviewer asks for more.
func (e *Expense) Editable() bool {
	return e.Status == StatusDraft || e.Approval != nil && e.Approval.Status == ApprovalRequiresInfo
}

// Claimed reports whether the expense counts for exclusivity and flags. Drafts, rejected claims and supplements do not.
func (e *Expense) Claimed() bool {
	return e.Status != StatusDraft && e.Status != StatusRejected && e.SupplementTo == nil
}

// Day returns the local day of the expense, or "" without a date.
func (f *Fields) Day() Day {
	if f.ExpenseDate == nil {
		return ""
	}
	return DayOf(*f.ExpenseDate)
}

// In returns the expense as it is sent: messages translated, and no list null.
func (e *Expense) In(lang Language) Expense {
	sent := *e
	sent.describeMoney()
	sent.ExpenseDay = nil
	if e.ExpenseDate != nil {
		sent.ExpenseDay = new(e.Day())
	}
	sent.RejectionReason = e.rejectionReasonIn(lang)
	sent.Errors, sent.Conflicts = e.Errors.In(lang), ConflictsIn(e.Conflicts, lang)
	sent.Receipts, sent.PendingReceipts, sent.Flags = orEmpty(e.Receipts), orEmpty(e.PendingReceipts), orEmpty(e.Flags)
	sent.Passengers = orEmpty(e.Passengers)
	return sent
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
