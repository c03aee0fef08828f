package review

import (
	"cmp"
	"context"
	"reflect"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Claim is an expense as one person reads it: all that a device gets, with names and the whole review.
type Claim struct {
	domain.Expense
	UserName             string                 `json:"user_name"`
	ChapterName          string                 `json:"chapter_name" doc:"Empty without a chapter."`
	EnteredByName        string                 `json:"entered_by_name" doc:"Empty if the mentor entered it."`
	ExpenseTypeName      string                 `json:"expense_type_name"`
	Category             domain.Category        `json:"category" enum:"mileage,toll,parking,public_transport,honorarium,other"`
	Approval             *CurrentApproval       `json:"approval" doc:"Null for a draft."`
	ArchivedAt           *time.Time             `json:"archived_at"`
	DisputedAt           *time.Time             `json:"disputed_at" doc:"Set from the mentor's dispute of a final approval until a person has decided it. Meanwhile the claim is not paid."`
	OverridableUntil     *time.Time             `json:"overridable_until" doc:"For an automatic approval, when its override window ends. Null if it is disputed, since a person must then decide."`
	TextAfterApproval    *domain.ClaimText      `json:"text_after_approval" doc:"For staff, if the mentor has edited the text since the approval: the text as it is now. description and route are then as approved."`
	ChangesAfterQuestion []domain.ChangedAnswer `json:"changes_after_question" doc:"The money fields that the mentor changed in answers, the oldest first."`
	OpenDecisions        []domain.Verdict       `json:"open_decisions" doc:"What the caller may decide now."`
}

// A CurrentApproval is the present state of a claim's review.
type CurrentApproval struct {
	ID                  uuid.UUID                 `json:"id"`
	ExpenseID           uuid.UUID                 `json:"expense_id"`
	OrganizationID      uuid.UUID                 `json:"organization_id"`
	Status              domain.ApprovalStatus     `json:"status" enum:"pending,auto_approved,requires_info,approved,rejected"`
	ReimbursementAmount *domain.Amount            `json:"reimbursement_amount" doc:"What is owed, corrections included."`
	Currency            string                    `json:"currency" enum:"NOK"`
	ReviewedByUserID    *uuid.UUID                `json:"reviewed_by_user_id"`
	ReviewedByName      string                    `json:"reviewed_by_name"`
	ReviewedAt          *time.Time                `json:"reviewed_at"`
	AutoApproved        bool                      `json:"auto_approved"`
	AutoApprovalRuleID  *uuid.UUID                `json:"auto_approval_rule_id"`
	ReviewReasons       domain.Problems           `json:"review_reasons" doc:"Why no rule approved the claim."`
	RejectionReason     *string                   `json:"rejection_reason"`
	RejectionCategory   *domain.RejectionCategory `json:"rejection_category"`
	ReviewerNotes       *string                   `json:"reviewer_notes,omitempty" doc:"Only for those who decide, and never on their own claims."`
	EditedSinceAsked    bool                      `json:"edited_since_asked" doc:"It cannot be approved until it is submitted again."`
	UnlockedAt          *time.Time                `json:"unlocked_at" doc:"Set until the decision that the unlock permits."`
	Corrections         int                       `json:"corrections"`
	AccountingExportID  *uuid.UUID                `json:"accounting_export_id"`
	ExportedAt          *time.Time                `json:"exported_at"`
	CreatedAt           time.Time                 `json:"created_at"`
	UpdatedAt           time.Time                 `json:"updated_at"`
}

// Claim returns one expense, archived or not. It returns domain.ErrNotFound for a deleted draft.
func (s *Service) Claim(ctx context.Context, actor domain.Actor, id uuid.UUID, lang domain.Language) (Claim, error) {
	db, e, err := s.find(ctx, actor, operation.GetExpense, id)
	if err != nil {
		return Claim{}, err
	}
	if e.DeletedAt != nil {
		return Claim{}, domain.ErrNotFound
	}
	return claimOf(ctx, db, actor, e, lang)
}

// ClaimOrDeletedDraft is like Claim, but also returns a deleted draft, with the values that it had.
func (s *Service) ClaimOrDeletedDraft(ctx context.Context, actor domain.Actor, id uuid.UUID, lang domain.Language) (Claim, error) {
	db, e, err := s.find(ctx, actor, operation.GetExpense, id)
	if err != nil {
		return Claim{}, err
	}
	return claimOf(ctx, db, actor, e, lang)
}

func claimOf(ctx context.Context, db *storage.Guard, actor domain.Actor, e *domain.Expense, lang domain.Language) (Claim, error) {
	page, err := claimsOf(ctx, db, actor, domain.Page[*domain.Expense]{Items: []*domain.Expense{e}}, lang)
	if err != nil {
		return Claim{}, err
	}
	return page.Items[0], nil
}

func claimsOf(ctx context.Context, db *storage.Guard, actor domain.Actor, found domain.Page[*domain.Expense], lang domain.Language) (domain.Page[Claim], error) {
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	var people []*uuid.UUID
	for _, e := range found.Items {
		people = append(people, &e.UserID, e.EnteredByUserID)
		if e.Approval != nil {
			people = append(people, e.Approval.ReviewedByUserID)
		}
	}
	nameOf, err := names(ctx, db, people)
	claims := make([]Claim, len(found.Items))
	for i, e := range found.Items {
		t := cmp.Or(catalog.Type(e.ExpenseTypeID), &domain.ExpenseType{Category: domain.CategoryOther}) // a deleted draft may have no type
		claims[i] = Claim{
			Expense: e.In(lang), UserName: nameOf(&e.UserID), ExpenseTypeName: t.Name, Category: t.Category,
			ArchivedAt: e.ArchivedAt, DisputedAt: e.DisputedAt, OpenDecisions: e.OpenVerdicts(actor),
			ChapterName: cmp.Or(catalog.Chapters.Find(e.ChapterID), &domain.Chapter{}).Name, EnteredByName: nameOf(e.EnteredByUserID),
			ChangesAfterQuestion: append([]domain.ChangedAnswer{}, e.QuestionEdits.Changes...),
		}
		if e.UserID != actor.UserID {
			claims[i].showApprovedText()
		}
		if e.Status == domain.StatusAutoApproved && !e.Disputed() {
			claims[i].OverridableUntil = new(e.SubmittedAt.Add(time.Duration(catalog.Organization.OverrideWindowMinutes) * time.Minute))
		}
		if e.Approval != nil {
			if !actor.SeesReviewerNotes(e) {
				e.Approval.ReviewerNotes = nil
			}
			claims[i].Approval = approvalOf(&claims[i].Expense, nameOf(e.Approval.ReviewedByUserID), lang)
		}
	}
	return domain.Page[Claim]{Items: claims, NextCursor: found.NextCursor}, err
}

func (c *Claim) showApprovedText() {
	approved, now := c.ApprovedText, &domain.ClaimText{Description: c.Description, Route: c.Route}
	if approved != nil && !reflect.DeepEqual(approved, now) {
		c.Description, c.Route, c.TextAfterApproval = approved.Description, approved.Route, now
	}
}

func approvalOf(e *domain.Expense, reviewerName string, lang domain.Language) *CurrentApproval {
	a := e.Approval
	return &CurrentApproval{
		ID: a.ID, ExpenseID: e.ID, OrganizationID: e.OrganizationID, Status: a.Status,
		ReimbursementAmount: a.ReimbursementAmount, Currency: domain.Currency,
		ReviewedByUserID: a.ReviewedByUserID, ReviewedByName: reviewerName, ReviewedAt: a.ReviewedAt,
		AutoApproved: a.AutoApproved, AutoApprovalRuleID: a.AutoApprovalRuleID, ReviewReasons: a.ReviewReasons.In(lang),
		RejectionReason: e.RejectionReason, RejectionCategory: a.RejectionCategory, ReviewerNotes: a.ReviewerNotes,
		EditedSinceAsked: a.EditedSinceAsked, UnlockedAt: a.UnlockedAt, Corrections: a.Corrections,
		AccountingExportID: a.AccountingExportID, ExportedAt: a.ExportedAt, CreatedAt: a.CreatedAt, UpdatedAt: a.UpdatedAt,
	}
}

// names returns a function that looks up the name of one of the people. A nil ID is the system, which has no name.
func names(ctx context.Context, db *storage.Guard, people []*uuid.UUID) (nameOf func(*uuid.UUID) string, err error) {
	var ids []uuid.UUID
	for _, id := range people {
		if id != nil {
			ids = append(ids, *id)
		}
	}
	byID, err := db.MemberNames(ctx, ids)
	return func(id *uuid.UUID) string {
		if id == nil {
			return ""
		}
		return byID[*id]
	}, err
}
