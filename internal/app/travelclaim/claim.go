package travelclaim

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const pageSize = 500

// A claim has everything that a travel claim says, and the language to say it in.
type claim struct {
	*domain.Expense
	lang       domain.Language
	catalog    *domain.Catalog
	mentor     *domain.User // nil if the reader may see the claim but not the person, who has moved to another chapter
	submission submission
	decisions  []domain.Decision
	names      map[uuid.UUID]string
}

// A submission is the audit entry of the claim's last submission. It stands for the signature.
type submission struct {
	domain.AuditEntry
	tokenMadeBy *uuid.UUID
}

func readClaim(ctx context.Context, db *storage.Guard, catalog *domain.Catalog, id uuid.UUID, lang domain.Language) (*claim, error) {
	e, err := db.Expense(ctx, id)
	switch {
	case err != nil:
		return nil, err
	case e.DeletedAt != nil:
		return nil, domain.ErrNotFound
	case e.Status == domain.StatusDraft:
		return nil, errNotSubmitted
	}
	c := &claim{Expense: e, lang: lang, catalog: catalog}
	mentor, err := db.Member(ctx, e.UserID)
	if err == nil {
		c.mentor = &mentor
	} else if domain.KindOf(err) != domain.NotFound {
		return nil, err
	}
	c.submission, err = lastSubmission(ctx, db, e)
	if err != nil {
		return nil, err
	}
	c.decisions, err = decisionsOf(ctx, db, e)
	if err != nil {
		return nil, err
	}
	c.names, err = db.MemberNames(ctx, c.people())
	return c, err
}

func (c *claim) people() (ids []uuid.UUID) {
	named := []*uuid.UUID{&c.UserID, c.EnteredByUserID, c.submission.ActorID, c.submission.tokenMadeBy}
	for _, decision := range c.decisions {
		named = append(named, decision.ApproverID)
	}
	for _, id := range named {
		if id != nil {
			ids = append(ids, *id)
		}
	}
	return ids
}

func lastSubmission(ctx context.Context, db *storage.Guard, e *domain.Expense) (last submission, err error) {
	err = forEachItem(
		func(page domain.PageRequest) (domain.Page[domain.AuditEntry], error) { return db.History(ctx, e, page) },
		func(entry domain.AuditEntry) error {
			var event domain.ClaimEvent
			if err := json.Unmarshal(entry.Detail, &event); err != nil {
				return fmt.Errorf("audit entry %d of %s: %w", entry.Position, e.UserID, err)
			}
			// The action does not tell: a claim that waits is submitted when its receipt arrives.
			if event.ClaimedNOK != nil && event.Version <= e.Version {
				last = submission{entry, event.TokenMadeByUserID}
			}
			return nil
		})
	return last, err
}

// decisionsOf returns the ledger as it was when the expense was read, so that the amounts agree.
func decisionsOf(ctx context.Context, db *storage.Guard, e *domain.Expense) (decisions []domain.Decision, err error) {
	if e.Approval.LastDecisionID == nil {
		return nil, nil
	}
	err = forEachItem(
		func(page domain.PageRequest) (domain.Page[domain.Decision], error) { return db.Decisions(ctx, e, page) },
		func(decision domain.Decision) error {
			decisions = append(decisions, decision)
			return nil
		})
	last := slices.IndexFunc(decisions, func(d domain.Decision) bool { return d.ID == *e.Approval.LastDecisionID })
	return decisions[:last+1], err
}

// forEachItem visits every item of a paged list, until the first error.
func forEachItem[T any](list func(domain.PageRequest) (domain.Page[T], error), visit func(T) error) error {
	for request := (domain.PageRequest{Limit: pageSize}); ; {
		page, err := list(request)
		if err != nil {
			return err
		}
		for _, item := range page.Items {
			if err := visit(item); err != nil {
				return err
			}
		}
		if page.NextCursor == nil {
			return nil
		}
		request.Cursor = *page.NextCursor
	}
}
