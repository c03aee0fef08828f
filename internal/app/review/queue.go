package review

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const overviewDays = 90

// Queue lists the claims that wait in a queue, the first submitted first.
func (s *Service) Queue(ctx context.Context, actor domain.Actor, queue domain.Queue, page domain.PageRequest, lang domain.Language) (domain.Page[Claim], error) {
	if err := checkQueue(actor, domain.PermitSupport, queue); err != nil {
		return domain.Page[Claim]{}, err
	}
	found, err := s.store.Queue(ctx, actor.OrganizationID, queue, page)
	if err != nil {
		return domain.Page[Claim]{}, err
	}
	return s.claimsOf(ctx, actor, found, lang)
}

func checkQueue(actor domain.Actor, permission domain.Permission, queue domain.Queue) error {
	if err := actor.Require(permission); err != nil || slices.Contains(domain.Queues(), queue) {
		return err
	}
	return domain.ErrNotFound
}

// Next gives the claim for the reviewer to take after another: the one that follows it in the queue, or else
// the first. It passes over the reviewer's own, and gives nil when no other is left.
func (s *Service) Next(ctx context.Context, actor domain.Actor, queue domain.Queue, afterID uuid.UUID) (*uuid.UUID, error) {
	if err := checkQueue(actor, domain.PermitDecide, queue); err != nil {
		return nil, err
	}
	current, err := s.store.ExpensesByID(ctx, actor.OrganizationID, afterID)
	if err != nil {
		return nil, err
	}
	for _, after := range append(current, nil) {
		switch id, err := s.store.NextInQueue(ctx, actor, queue, after); {
		case err == nil && id != afterID:
			return &id, nil
		case err != nil && domain.KindOf(err) != domain.NotFound:
			return nil, err
		}
	}
	return nil, nil
}

// Backlogs sums up each queue, in the order of domain.Queues.
func (s *Service) Backlogs(ctx context.Context, actor domain.Actor) (backlogs []domain.Backlog, err error) {
	if err := actor.Require(domain.PermitSupport); err != nil {
		return nil, err
	}
	for _, queue := range domain.Queues() {
		backlog, err := s.store.Backlog(ctx, actor.OrganizationID, queue)
		if err != nil {
			return nil, err
		}
		backlogs = append(backlogs, backlog)
	}
	return backlogs, nil
}

// An Overview is how an organization's review is going.
type Overview struct {
	Backlogs []domain.Backlog  `json:"backlogs"`
	Intake   domain.Intake     `json:"intake" doc:"The last 90 days."`
	Year     int               `json:"year" doc:"This one, in the organization's zone."`
	Spending []domain.Spending `json:"spending" doc:"Of the year, as the reports count it: by month and category, by each alone, and as a whole."`
}

// Overview gives what waits, how much the rules approve, and what was spent.
func (s *Service) Overview(ctx context.Context, actor domain.Actor) (o Overview, err error) {
	if o.Backlogs, err = s.Backlogs(ctx, actor); err != nil {
		return Overview{}, err
	}
	catalog, err := s.store.Catalog(ctx, actor.OrganizationID)
	if err != nil {
		return Overview{}, err
	}
	now := s.store.Now()
	if o.Intake, err = s.store.Intake(ctx, actor.OrganizationID, now.AddDate(0, 0, -overviewDays)); err != nil {
		return Overview{}, err
	}
	o.Year = now.In(catalog.Zone).Year()
	o.Spending, err = s.store.Spending(ctx, actor.OrganizationID, o.Year)
	slices.SortFunc(o.Spending, func(a, b domain.Spending) int { return cmp.Or(a.Month-b.Month, cmp.Compare(a.Category, b.Category)) })
	return o, err
}
