package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A claim in review has a rejection_reason exactly while a reviewer's question is open.
// The last three conditions are those of idx_expenses_queues and idx_expenses_flagged.
var inQueue = map[domain.Queue]string{
	domain.QueuePending:  "status = 'pending_review' AND rejection_reason IS NULL",
	domain.QueueAsked:    "status = 'pending_review' AND rejection_reason IS NOT NULL",
	domain.QueueFlagged:  "status = 'auto_approved' AND flags IS NOT NULL",
	domain.QueueUnlocked: "unlocked_at IS NOT NULL",
}

func queueFilter(queue domain.Queue) (f filter) {
	f.add("{visible e} AND " + inQueue[queue])
	return f
}

// Queue lists the claims in a queue, the first submitted first. The chapter may be nil.
func (v View) Queue(ctx context.Context, queue domain.Queue, chapterID *uuid.UUID, page domain.PageRequest) (domain.Page[*domain.Expense], error) {
	f := queueFilter(queue)
	f.addChapter(chapterID, claimInChapters)
	if err := f.after(page, "(submitted_at, id) > (?, ?)"); err != nil {
		return domain.Page[*domain.Expense]{}, err
	}
	found, err := v.listedExpenses(ctx,
		"SELECT id FROM expenses e"+f.where()+fmt.Sprintf("ORDER BY submitted_at, id LIMIT %d", page.Size()+1), f.args)
	if err != nil {
		return domain.Page[*domain.Expense]{}, err
	}
	return pageOf(found, page, func(e *domain.Expense) timeKey { return timeKey{*e.SubmittedAt, e.ID} })
}

// NextInQueue returns the first claim in a queue that the reviewer neither owns nor has entered. If after is a submitted claim,
// the search starts behind it. It returns domain.ErrNotFound if there is none.
func (v View) NextInQueue(ctx context.Context, reviewerID uuid.UUID, queue domain.Queue, after *domain.Expense) (id uuid.UUID, err error) {
	f := queueFilter(queue)
	f.add("user_id <> ? AND entered_by_user_id IS DISTINCT FROM ?", reviewerID, reviewerID)
	if after != nil && after.SubmittedAt != nil {
		f.add("(submitted_at, id) > (?, ?)", after.SubmittedAt, after.ID)
	}
	err = v.get(ctx, &id, "SELECT id FROM expenses e"+f.where()+"ORDER BY submitted_at, id LIMIT 1", f.args...)
	return id, err
}

// Backlog returns a queue's size, sum and age.
func (v View) Backlog(ctx context.Context, queue domain.Queue) (domain.Backlog, error) {
	b := domain.Backlog{Queue: queue}
	err := v.scan(ctx, `SELECT count(*), coalesce(sum(amount_nok), 0), count(*) FILTER (WHERE submitted_at < $1), min(submitted_at)
		FROM expenses e WHERE {visible e} AND `+inQueue[queue],
		[]any{v.store.Now().AddDate(0, 0, -7)}, &b.Claims, &b.AmountNOK, &b.OverAWeek, &b.OldestSubmittedAt)
	inUTC(b.OldestSubmittedAt)
	return b, err
}

const isSubmitted = `e.status = ANY ('{auto_approved,pending_review,approved,rejected,paid}')`

// Intake counts the claims that mentors submitted since a time. Confirming an automatic approval is not an override.
func (v View) Intake(ctx context.Context, since time.Time) (domain.Intake, error) {
	i := domain.Intake{Since: since}
	err := v.scan(ctx, `
		SELECT submitted.claims - supplements.claims, submitted.by_rule + revisited.confirmed, revisited.overridden
		FROM (SELECT count(*) AS claims, count(*) FILTER (WHERE auto_approved) AS by_rule FROM expenses e
				WHERE {visible e} AND submitted_at >= $1 AND `+isSubmitted+`) submitted,
			(SELECT count(*) AS claims FROM expenses e WHERE {visible e} AND submitted_at >= $1 AND supplement_to IS NOT NULL) supplements,
			(SELECT count(*) FILTER (WHERE NOT changed) AS confirmed, count(*) FILTER (WHERE changed) AS overridden FROM (
				SELECT EXISTS (SELECT FROM reimbursement_approvals d WHERE d.reimbursement_id = e.id AND d.correction_number = 0
					AND d.reimbursement_amount IS DISTINCT FROM e.amount_nok OFFSET 0) AS changed
				FROM expenses e WHERE {visible e} AND submitted_at >= $1
				  AND NOT auto_approved AND `+hasRuleSnapshot+` AND withdrawn_at IS NULL OFFSET 0) claims) revisited`,
		[]any{since}, &i.Submitted, &i.AutoApproved, &i.Overridden)
	return i, err
}
