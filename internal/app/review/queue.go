package review

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const overviewDays = 90

// Queue lists the claims in a queue, the first submitted first. The chapter may be nil.
// It returns domain.ErrNotFound for an unknown queue.
func (s *Service) Queue(ctx context.Context, actor domain.Actor, queue domain.Queue, chapterID *uuid.UUID, page domain.PageRequest, lang domain.Language) (domain.Page[Claim], error) {
	db, err := s.openQueue(actor, operation.ListQueue, queue)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	found, err := db.Queue(ctx, queue, chapterID, page)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	return claimsOf(ctx, db, actor, found, lang)
}

func (s *Service) openQueue(actor domain.Actor, needs domain.Permission, queue domain.Queue) (*storage.Guard, error) {
	db, err := s.store.For(actor, needs)
	if err == nil && !slices.Contains(domain.Queues(), queue) {
		return nil, domain.ErrNotFound
	}
	return db, err
}

// Next returns the claim that follows another in the queue, or else the first in the queue.
// It skips the claims that the reviewer owns or has entered, and returns nil when no other is left.
func (s *Service) Next(ctx context.Context, actor domain.Actor, queue domain.Queue, afterID uuid.UUID) (*uuid.UUID, error) {
	db, err := s.openQueue(actor, operation.Decide, queue)
	if err != nil {
		return nil, err
	}
	current, err := db.Expense(ctx, afterID)
	if err != nil && domain.KindOf(err) != domain.NotFound {
		return nil, err
	}
	for _, after := range []*domain.Expense{current, nil} {
		switch id, err := db.NextInQueue(ctx, actor.UserID, queue, after); {
		case err == nil && id != afterID:
			return &id, nil
		case err != nil && domain.KindOf(err) != domain.NotFound:
			return nil, err
		}
	}
	return nil, nil
}

// Backlogs returns the size, sum and age of each queue, in the order of domain.Queues.
func (s *Service) Backlogs(ctx context.Context, actor domain.Actor) ([]domain.Backlog, error) {
	db, err := s.store.For(actor, operation.ListQueue)
	if err != nil {
		return nil, err
	}
	return backlogs(ctx, db)
}

func backlogs(ctx context.Context, db *storage.Guard) (all []domain.Backlog, _ error) {
	for _, queue := range domain.Queues() {
		backlog, err := db.Backlog(ctx, queue)
		if err != nil {
			return nil, err
		}
		all = append(all, backlog)
	}
	return all, nil
}

// An Overview has the main figures of an organization's review work.
type Overview struct {
	Backlogs []domain.Backlog  `json:"backlogs"`
	Intake   domain.Intake     `json:"intake" doc:"The last 90 days."`
	Year     int               `json:"year" doc:"This one, in the organization's zone."`
	Spending []domain.Spending `json:"spending" doc:"Of the year, as the reports count it: by month and category, by each alone, and as a whole."`
}

// Overview returns what is waiting, how many claims the rules approve, and what was spent.
// Unless countMentors is set, the spending has no number of mentors, which is the slowest figure to compute.
func (s *Service) Overview(ctx context.Context, actor domain.Actor, countMentors bool) (o Overview, err error) {
	db, err := s.store.For(actor, operation.GetOverview)
	if err != nil {
		return Overview{}, err
	}
	o.Backlogs, err = backlogs(ctx, db)
	if err != nil {
		return Overview{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return Overview{}, err
	}
	now := s.store.Now()
	o.Intake, err = db.Intake(ctx, now.AddDate(0, 0, -overviewDays))
	if err != nil {
		return Overview{}, err
	}
	o.Year = now.In(catalog.Zone).Year()
	if countMentors {
		o.Spending, err = db.Spending(ctx, o.Year, nil)
	} else {
		o.Spending, err = db.SpendingWithoutMentors(ctx, o.Year)
	}
	slices.SortFunc(o.Spending, func(a, b domain.Spending) int { return cmp.Or(a.Month-b.Month, cmp.Compare(a.Category, b.Category)) })
	return o, err
}
