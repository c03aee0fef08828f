package sync

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/replysize"
	"github.com/utlegg/utlegg/storage"
)

// pull returns the next page for the device, read from one database snapshot.
func (c *call) pull(ctx context.Context, done *pushed) (reply *Reply, err error) {
	err = c.db.Snapshot(ctx, c.from.point, func(feed *storage.Snapshot) error {
		c.resetIfUnknownCursor(feed.Status)
		var unattached []domain.Conflict
		if !c.from.issued() || feed.Status.ConflictsAt > c.from.point.Head {
			conflicts, err := feed.UnattachedConflicts(ctx)
			if err != nil {
				return err
			}
			unattached = domain.ConflictsIn(conflicts, c.request.Language)
		}
		room := roomForExpenses(done, unattached)
		page, position, err := feed.Page(ctx, c.from.position, c.request.pageSize(), room)
		if err != nil {
			return err
		}
		if done != nil {
			page, _ = addNamed(page, done.named, room) // one that does not fit comes on a later page, if it has changed
		}
		resolutions, position, err := resolutionsBetween(ctx, feed, c.from.position, position)
		if err != nil {
			return err
		}
		reply = c.reply(c.cursorAt(position, feed.Status.FeedPoint, feed.Status.CatalogMark), done, page...)
		reply.Resolutions, reply.UnattachedConflicts = resolutions, unattached
		if feed.Status.CatalogMark != c.from.catalogMark || feed.Status.DeclarationsAt > c.from.point.Head {
			reply.Catalog, err = c.catalogFor(ctx, feed)
		}
		return err
	})
	return reply, err
}

func (c *call) catalogFor(ctx context.Context, feed *storage.Snapshot) (*Catalog, error) {
	catalog, err := feed.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	declarations, err := feed.DeclarationsOf(ctx, c.actor.OrganizationID, c.actor.UserID)
	return &Catalog{
		Settings: catalog.OrganizationAt(c.store.Now()).Settings, Rates: catalog.Rates, BaseRatePerKm: catalog.Organization.RatePerKm,
		ExpenseTypes: catalog.Types, Rules: catalog.ActiveRules(), Declarations: declarations,
	}, err
}

// cursorAt returns a signed cursor. The point must come from the database.
func (c *call) cursorAt(position int64, point storage.FeedPoint, catalogMark uuid.UUID) cursor {
	return cursor{owner: ownerOf(c.actor), position: position, point: point, catalogMark: catalogMark, signature: c.sign(point)}
}

// reply builds a reply with the next cursor, the results if there are any, and the expenses.
func (c *call) reply(next cursor, done *pushed, page ...*domain.Expense) *Reply {
	c.catalogMark, next = next.catalogMark, c.withQueueState(next)
	reply := &Reply{
		Results: []Result{}, Removed: []Removal{}, Resolutions: []ResolvedConflict{}, Notices: c.request.notices.In(c.request.Language),
		Cursor: next.String(), HasMore: next.position < next.point.Head, Reset: c.reset, ServerTime: c.store.Now(),
	}
	if done != nil {
		reply.Results = done.results
	}
	reply.Expenses = make([]domain.Expense, 0, len(page))
	for _, e := range page {
		switch {
		case e.DeletedAt != nil:
			reply.Removed = append(reply.Removed, Removal{e.ID, e.OfflineID, e.Version, statusDeleted})
		case e.ArchivedAt != nil:
			reply.Removed = append(reply.Removed, Removal{e.ID, e.OfflineID, e.Version, "archived"})
		default:
			sent := e.In(c.request.Language)
			replysize.ShortenList(sent.Conflicts)
			reply.Expenses = append(reply.Expenses, sent)
		}
	}
	return reply
}
