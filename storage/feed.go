package storage

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/replysize"
)

// A FeedPoint identifies one write to a feed. The mark is random, so a restored database never repeats a point.
type FeedPoint struct {
	Head int64
	Mark int64
	// AuditPosition and AuditMark name the latest audit entry at that time. They identify the point after its mark is pruned.
	AuditPosition, AuditMark int64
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
	role                   domain.Role // its owner's present role, or "" if they are not active
	ahead                  *readAhead
	advanced, audited      bool
	dueForPruning, stored  bool
}

// scanTargets returns the destinations of user_id, feedColumns, the audit chain's position and hash, and the role.
func (f *feed) scanTargets() []any {
	return []any{&f.userID, &f.Head, &f.Mark, &f.ConflictsAt, &f.DeclarationsAt, &f.auditPosition, &f.auditHash, &f.role}
}

func (f *feed) state() FeedState {
	state := f.FeedState
	state.FeedPoint = f.withAuditEntry(f.auditPosition, f.auditHash)
	return state
}

// advance returns the next position in the feed.
func (f *feed) advance() int64 {
	f.Head, f.Mark, f.advanced = f.Head+1, rand.Int64(), true
	f.dueForPruning = f.dueForPruning || f.Head%keptMarks == 0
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
	)}, &table[*feed]{name: "feed_marks", columns: append(point, c.flag("prunable", func(*feed) bool { return true }))}
}(columnsOf[*feed]{})

func (tx *Tx) flushFeeds(b *bulk) {
	var changed, advanced, pruned []*feed
	for _, f := range tx.feeds {
		if f.advanced {
			advanced = append(advanced, f)
		}
		// A locked feed is stored even if it is the same. That shows WriteGroup that the member's data may have changed.
		if f.advanced || f.audited || !f.stored {
			changed = append(changed, f)
		}
		if f.dueForPruning {
			pruned = append(pruned, f)
		}
		f.advanced, f.audited, f.dueForPruning, f.stored, f.ahead = false, false, false, true, nil
	}
	update(b, feedTable, changed)
	insert(b, feedMarkTable, advanced)
	pruneMarks(b, pruned)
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
	return f.state(), nil
}

// A FeedStatus tells a device whether there is anything to pull.
type FeedStatus struct {
	FeedState
	CatalogMark uuid.UUID
	// HasPoint reports whether the point that was asked about is in the history of the feed.
	HasPoint bool
}

const selectFeedStatus = `SELECT ` + feedColumns + `, audit_position, audit_hash, (SELECT catalog_mark FROM organizations WHERE id = $1), `

const fromOwnFeed = ` FROM feeds WHERE organization_id = $1 AND user_id = $2`

// feedStatus runs a query that selects the columns of selectFeedStatus, HasPoint, and then any more.
func (s session) feedStatus(ctx context.Context, query string, args []any, more ...any) (status FeedStatus, err error) {
	var auditPosition int64
	var auditHash []byte
	err = s.scan(ctx, query, args, append([]any{
		&status.Head, &status.Mark, &status.ConflictsAt, &status.DeclarationsAt, &auditPosition, &auditHash, &status.CatalogMark, &status.HasPoint,
	}, more...)...)
	status.FeedPoint = status.withAuditEntry(auditPosition, auditHash)
	return status, err
}

// deviceSeenInterval limits how often a device that only polls causes a write.
const deviceSeenInterval = time.Minute

// A DeviceCall describes the device that makes a sync call.
type DeviceCall struct {
	ID        uuid.UUID
	UserAgent string
	Client    string
	// LastAnswered is the change that the cursor names as the last one answered.
	LastAnswered uuid.UUID
	// CursorTime is when the cursor was renewed, in Unix seconds.
	CursorTime int64
}

// The cursor counts as used only if it is valid, and belongs to the copy of the device that pushed last.
var feedStatusQuery = hot + `
	WITH point AS (SELECT ` + feedHasPoint + ` AS known),
	device AS (SELECT copies, cursor_head, cursor_time, client, last_seen_at FROM devices WHERE organization_id = $1 AND user_id = $2 AND id = $7),
	used AS (
		SELECT coalesce(max($3), 0) AS head, coalesce(max($13::int8), 0) AS time FROM point
		WHERE known AND coalesce((SELECT copies->0->>'last_change_id' FROM device)::uuid, $9) = $9),
	seen AS (
		INSERT INTO devices (organization_id, user_id, id, user_agent, first_seen_at, last_seen_at, cursor_head, cursor_time, client)
		SELECT $1, $2, $7, $8, $10, $10, used.head, used.time, $12 FROM used
		WHERE NOT EXISTS (SELECT FROM device WHERE last_seen_at > $11 AND cursor_head >= used.head AND cursor_time >= used.time AND client = $12)
		` + deviceSeenAgain + `, cursor_head = greatest(devices.cursor_head, excluded.cursor_head),
			cursor_time = greatest(devices.cursor_time, excluded.cursor_time))
	` + selectFeedStatus + `(SELECT known FROM point), (SELECT to_json(device) FROM device)` + fromOwnFeed

// FeedStatus returns the status of the person's own feed, and the device's state before this call.
// It also records that the device was seen. All that takes one round trip.
func (g *Guard) FeedStatus(ctx context.Context, at FeedPoint, call DeviceCall) (status FeedStatus, device DeviceState, err error) {
	now := g.store.Now()
	args := append(at.arguments(g.feedID()), call.ID, call.UserAgent, call.LastAnswered, now, now.Add(-deviceSeenInterval), call.Client, call.CursorTime)
	status, err = g.db.feedStatus(ctx, feedStatusQuery, args, asJSON{&device})
	return status, device, err
}

func (g *Guard) feedID() FeedID { return FeedID{g.organizationID, g.actor.UserID} }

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
		status, err := in.feedStatus(ctx, hot+selectFeedStatus+feedHasPoint+fromOwnFeed+inIndexOrder, at.arguments(g.feedID()))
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
	return s.Page(ctx, position, limit, math.MaxInt)
}

// Page is ChangedAfter with a limit on the size of the expenses in a reply. It returns the first expense whatever its size.
func (s *Snapshot) Page(ctx context.Context, position int64, limit, maxBytes int) ([]*domain.Expense, int64, error) {
	rows, err := s.expenseRows(ctx, hot, `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.seq > $3 ORDER BY e.seq LIMIT $4`,
		s.member.OrganizationID, s.member.UserID, position, limit+1)
	for i, row := range rows[:min(len(rows), limit)] {
		maxBytes -= replysize.Expense(row.Expense)
		if maxBytes < 0 {
			limit = max(i, 1)
			break
		}
	}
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
