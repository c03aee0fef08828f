package storage

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// A FeedPoint identifies one write to a feed. The mark is random, so a restored database never repeats a point.
type FeedPoint struct {
	Head int64
	Mark int64
}

// A FeedState is the latest write to a member's feed.
type FeedState struct {
	FeedPoint
	ConflictsAt    int64 // the head when the unattached conflicts last changed
	DeclarationsAt int64
}

const feedColumns = `head, mark, conflicts_at, declarations_at`

// A feed is a locked row, as the transaction has changed it.
type feed struct {
	FeedState
	organizationID, userID uuid.UUID
	auditPosition          int64
	auditHash              []byte
	advanced, audited      bool
}

// advance returns the next position in the feed.
func (f *feed) advance() int64 {
	f.Head, f.Mark, f.advanced = f.Head+1, rand.Int64(), true
	return f.Head
}

var feedTable, feedMarkTable = func(c columnsOf[*feed]) (*table[*feed], *table[*feed]) {
	point := []column[*feed]{
		c.id("organization_id", func(f *feed) uuid.UUID { return f.organizationID }),
		c.id("user_id", func(f *feed) uuid.UUID { return f.userID }),
		c.int64("head", func(f *feed) int64 { return f.Head }),
		c.int64("mark", func(f *feed) int64 { return f.Mark }),
	}
	return &table[*feed]{name: "feeds", keyColumns: 2, columns: append(point,
		c.int64("conflicts_at", func(f *feed) int64 { return f.ConflictsAt }),
		c.int64("declarations_at", func(f *feed) int64 { return f.DeclarationsAt }),
		c.int64("audit_position", func(f *feed) int64 { return f.auditPosition }),
		plain("audit_hash", byteaType, func(f *feed) []byte { return f.auditHash }, (*array).raw),
	)}, &table[*feed]{name: "feed_marks", columns: point}
}(columnsOf[*feed]{})

func (tx *Tx) flushFeeds(b *bulk) {
	var changed, advanced []*feed
	for _, f := range tx.feeds {
		if f.advanced {
			advanced = append(advanced, f)
		}
		if f.advanced || f.audited {
			changed = append(changed, f)
		}
		f.advanced, f.audited = false, false
	}
	update(b, feedTable, changed)
	insert(b, feedMarkTable, advanced)
}

// Feed writes what is staged, and returns the state of a feed that the transaction has locked.
func (tx *Tx) Feed(ctx context.Context, userID uuid.UUID) (FeedState, error) {
	f, err := tx.held(userID)
	if err == nil {
		err = tx.flush(ctx)
	}
	if err != nil {
		return FeedState{}, err
	}
	return f.FeedState, nil
}

// A FeedStatus tells a device whether there is anything to pull.
type FeedStatus struct {
	FeedState
	CatalogMark uuid.UUID
	// HasPoint reports whether the point that was asked about is in the history of the feed.
	HasPoint bool
}

// feedHasPoint takes the organization, the user, a head and a mark.
const feedHasPoint = `($3::int8 = 0 OR EXISTS (
	SELECT FROM feed_marks WHERE organization_id = $1 AND user_id = $2 AND head = $3 AND mark = $4))`

const feedStatusQuery = `SELECT ` + feedColumns + `, (SELECT catalog_mark FROM organizations WHERE id = $1), ` + feedHasPoint + `
	FROM feeds WHERE organization_id = $1 AND user_id = $2`

func (s session) feedStatus(ctx context.Context, query string, args ...any) (g FeedStatus, err error) {
	err = s.scan(ctx, query, args, &g.Head, &g.Mark, &g.ConflictsAt, &g.DeclarationsAt, &g.CatalogMark, &g.HasPoint)
	return g, err
}

// deviceSeenInterval limits how often a device that only polls causes a write.
const deviceSeenInterval = time.Minute

// FeedStatus returns the status of the person's own feed and records that the device was seen, in one round trip.
func (g *Guard) FeedStatus(ctx context.Context, at FeedPoint, deviceID uuid.UUID, userAgent string) (FeedStatus, error) {
	member, now := g.actor, g.store.Now()
	return g.db.feedStatus(ctx, hot+`WITH seen AS (
		INSERT INTO devices (organization_id, user_id, id, user_agent, first_seen_at, last_seen_at)
		SELECT $1, $2, $5, $6, $7, $7
		WHERE NOT EXISTS (SELECT FROM devices WHERE organization_id = $1 AND user_id = $2 AND id = $5 AND last_seen_at > $8) `+deviceSeenAgain+`)
		`+feedStatusQuery, member.OrganizationID, member.UserID, at.Head, at.Mark, deviceID, userAgent, now, now.Add(-deviceSeenInterval))
}

// A Snapshot reads one member's feed as it stood at one moment.
type Snapshot struct {
	Status FeedStatus
	// Deprecated: use Status.
	Glance
	session
	store  *Store
	member domain.Actor
}

// Snapshot runs fn on the person's own feed, without locking it.
func (g *Guard) Snapshot(ctx context.Context, at FeedPoint, fn func(*Snapshot) error) error {
	return g.inSnapshot(ctx, func(view View) error {
		in, member := view.db, g.actor
		// A page must come from the feed's index, even when the statistics do not know how long the feed has grown.
		const inIndexOrder = ` AND concat(set_config('enable_sort', 'off', true), set_config('jit', 'off', true)) IS NOT NULL`
		status, err := in.feedStatus(ctx, hot+feedStatusQuery+inIndexOrder, member.OrganizationID, member.UserID, at.Head, at.Mark)
		if err != nil {
			return err
		}
		return fn(&Snapshot{Status: status, Glance: glanceOf(status), session: in, store: g.store, member: member})
	})
}

// Catalog returns the organization's catalogue.
func (s *Snapshot) Catalog(ctx context.Context) (*domain.Catalog, error) {
	return s.store.catalogAt(ctx, s.session, s.member.OrganizationID, s.Status.CatalogMark)
}

// ChangedAfter returns up to limit expenses that changed after a position in the feed, including removed ones, and the position
// to continue from. That is the head if there are no more.
func (s *Snapshot) ChangedAfter(ctx context.Context, position int64, limit int) ([]*domain.Expense, int64, error) {
	rows, err := s.expenseRows(ctx, hot, `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.seq > $3 ORDER BY e.seq LIMIT $4`,
		s.member.OrganizationID, s.member.UserID, position, limit+1)
	if err != nil || len(rows) <= limit {
		return expensesOf(rows), s.Status.Head, err
	}
	return expensesOf(rows[:limit]), rows[limit-1].seq, nil
}

// A FeedID names a feed. The organization's own has uuid.Nil for its user.
type FeedID struct {
	OrganizationID, UserID uuid.UUID
}

// FeedsAdvanced lists the feeds that any server has written to since the call that returned the token. With an empty token it
// only returns a new one. Its cost depends on the number of writes, not on the number of feeds.
func (s *Store) FeedsAdvanced(ctx context.Context, token string) (advanced []FeedID, next string, err error) {
	err = s.each(ctx, `
		SELECT now::text, organization_id, user_id FROM pg_current_snapshot() now LEFT JOIN LATERAL (
			SELECT organization_id, user_id FROM feed_marks
			WHERE xid >= pg_snapshot_xmax(nullif($1, '')::pg_snapshot) AND xid < pg_snapshot_xmax(now)
			UNION
			SELECT organization_id, user_id FROM feed_marks
			WHERE xid = ANY (ARRAY (SELECT pg_snapshot_xip(nullif($1, '')::pg_snapshot)))) written ON true`,
		[]any{token}, func(rows *sqlx.Rows) error {
			var id FeedID
			err := rows.Scan(&next, &id.OrganizationID, &id.UserID)
			if id.OrganizationID != uuid.Nil {
				advanced = append(advanced, id)
			}
			return err
		})
	return advanced, next, err
}
