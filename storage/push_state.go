package storage

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// A PushState is the stored data that the changes of one batch refer to.
type PushState struct {
	FeedStatus
	Catalog *domain.Catalog
	// Expenses are the member's own that the changes name, loaded.
	Expenses []*domain.Expense
	// Foreign lists the offline IDs that belong to someone else.
	Foreign []uuid.UUID
	// Redacted lists the offline IDs of the expenses whose personal content has been removed.
	Redacted []uuid.UUID
	// Unattached are the member's open conflicts that name one of the offline IDs, but have no expense.
	Unattached []domain.Conflict
	// Earlier are the member's changes that have one of the keys.
	Earlier []ChangeRecord
	Device  DeviceState
}

// A Batch lists a member's changes, and the feed point in their device's cursor.
type Batch struct {
	UserID   uuid.UUID
	At       FeedPoint
	Keys     []ChangeKey
	DeviceID uuid.UUID
	// Lookalikes is a guess at what FindLookalikes will be asked. A right guess saves a round trip, and a wrong one does no harm.
	Lookalikes []domain.Lookalike
}

// A pushRead is one batch's part in the statement that reads for several.
type pushRead struct {
	Batch
	organizationID, tokenID uuid.UUID

	feed                       feed
	feedVersion, policyVersion int64
	catalogMark                uuid.UUID
	tokenIsValid               bool
	device                     DeviceState
	known                      []storedOfflineID
	earlier                    []storedChange
	ahead                      readAhead
}

// readAhead has answers that a push would otherwise need more round trips for.
type readAhead struct {
	chapterID  *uuid.UUID
	hasReread  bool
	lookalikes []domain.Lookalike
	found      []bool
}

type storedOfflineID struct {
	ChangeKey
	Digest         uuid.UUID `json:"digest"` // zero when the row records no change
	ExpenseID      uuid.UUID `json:"expense_id"`
	UserID         uuid.UUID `json:"user_id"`
	OrganizationID uuid.UUID `json:"organization_id"`
}

type storedChange struct {
	ChangeKey
	Digest     uuid.UUID      `json:"digest"`
	Outcome    domain.Outcome `json:"outcome"`
	ConflictID *uuid.UUID     `json:"conflict_id"`
	Errors     storedProblems `json:"errors"`
	Notices    storedProblems `json:"notices"`
}

// The query has one row for each batch, whose keys are a slice of $8 and $9. The search for lookalikes takes $1 to $7, and runs once for all.
// A row's xmin changes whenever it is written. OFFSET keeps each look-up a search by key.
var pushStateQuery = hot + `
	SELECT sent.user_id, ` + feedColumns + `, audit_position, audit_hash, coalesce(m.role, ''), f.version,
		(SELECT xmin FROM feeds WHERE organization_id = sent.organization_id AND user_id = '` + uuid.Nil.String() + `'),
		(SELECT catalog_mark FROM organizations WHERE id = sent.organization_id),
		EXISTS (SELECT FROM tokens WHERE id = sent.token_id AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $16) OFFSET 0),
		m.chapter_id,
		EXISTS (SELECT FROM sync_conflicts WHERE choice = 'reread' AND user_id = sent.user_id OFFSET 0),
		(SELECT json_build_object('copies', copies, 'cursor_head', cursor_head, 'cursor_time', cursor_time) FROM devices
			WHERE organization_id = sent.organization_id AND user_id = sent.user_id AND id = sent.device_id),
		(SELECT json_agg(o) FROM offline_ids o WHERE offline_id = ANY (($8::uuid[])[first_key:last_key])),
		(SELECT json_agg(c) FROM sync_changes c WHERE offline_id = ANY (($8::uuid[])[first_key:last_key])
			AND (change_id = ANY (($9::uuid[])[first_key:last_key]) AND user_id = sent.user_id AND organization_id = sent.organization_id) IS TRUE),
		CASE WHEN n = 1 THEN ARRAY (` + lookalikeQuery + `) END
	FROM (SELECT unnest($10::uuid[]), unnest($11::uuid[]), unnest($12::uuid[]), unnest($13::uuid[]), unnest($14::int8[]), unnest($15::int8[]),
			generate_series(1, cardinality($10::uuid[]))) sent (organization_id, user_id, device_id, token_id, first_key, last_key, n),
		LATERAL (SELECT *, xmin AS version FROM feeds WHERE organization_id = sent.organization_id AND user_id = sent.user_id OFFSET 0) f
		LEFT JOIN LATERAL (SELECT CASE WHEN is_active THEN role END AS role, chapter_id FROM memberships
			WHERE organization_id = sent.organization_id AND user_id = sent.user_id OFFSET 0) m ON true`

// readPushes reads what most pushes need, in one statement. The batches must belong to different people.
func (s *Store) readPushes(ctx context.Context, in session, reads []*pushRead) error {
	var keys []ChangeKey
	var lookalikes []domain.Lookalike
	firstKeys, lastKeys := make([]int, len(reads)), make([]int, len(reads))
	for i, r := range reads {
		firstKeys[i], lastKeys[i] = len(keys)+1, len(keys)+len(r.Keys)
		keys, lookalikes = append(keys, r.Keys...), append(lookalikes, r.Lookalikes...)
	}
	ids := func(get func(*pushRead) uuid.UUID) []byte {
		return arrayOf(uuidType, reads, func(a *array, r *pushRead) { a.id(get(r)) })
	}
	args := append(lookalikeArguments(lookalikes, uuidArray(nil)),
		arrayOf(uuidType, keys, func(a *array, k ChangeKey) { a.id(k.OfflineID) }), arrayOf(uuidType, keys, func(a *array, k ChangeKey) { a.id(k.ChangeID) }),
		ids(func(r *pushRead) uuid.UUID { return r.organizationID }), ids(func(r *pushRead) uuid.UUID { return r.UserID }),
		ids(func(r *pushRead) uuid.UUID { return r.DeviceID }), ids(func(r *pushRead) uuid.UUID { return r.tokenID }),
		arrayOf(int8Type, firstKeys, (*array).int), arrayOf(int8Type, lastKeys, (*array).int), s.Now())
	found, unread := make([]bool, len(lookalikes)), reads
	err := in.each(ctx, pushStateQuery, args, func(rows *sqlx.Rows) error {
		r := unread[0]
		var numbers pq.Int64Array
		err := rows.Scan(append(r.feed.scanTargets(), &r.feedVersion, &r.policyVersion, &r.catalogMark, &r.tokenIsValid, &r.ahead.chapterID,
			&r.ahead.hasReread, asJSON{&r.device}, asJSON{&r.known}, asJSON{&r.earlier}, &numbers)...)
		if err == nil && r.feed.userID != r.UserID {
			return domain.ErrNotFound
		}
		for _, n := range numbers {
			found[n-1] = true
		}
		r.feed.organizationID, unread = r.organizationID, unread[1:]
		return err
	})
	if err == nil && len(unread) > 0 {
		return domain.ErrNotFound
	}
	for _, r := range reads {
		r.ahead.lookalikes, r.ahead.found, found = r.Lookalikes, found[:len(r.Lookalikes)], found[len(r.Lookalikes):]
	}
	return err
}

// PushStates reads the state for each batch. The batches must belong to different members. For new claims from devices that are
// up to date, it runs one statement.
func (tx *Tx) PushStates(ctx context.Context, batches ...Batch) ([]PushState, error) {
	reads := make([]*pushRead, len(batches))
	for i, b := range batches {
		if _, err := tx.held(b.UserID); err != nil {
			return nil, err
		}
		reads[i] = &pushRead{Batch: b, organizationID: tx.organizationID}
	}
	if err := tx.store.readPushes(ctx, tx.session, reads); err != nil {
		return nil, err
	}
	states := make([]PushState, len(reads))
	for i, r := range reads {
		if err := tx.loadPushState(ctx, r, &states[i]); err != nil {
			return nil, err
		}
	}
	return states, nil
}

// loadPushState completes what readPushes has read.
func (tx *Tx) loadPushState(ctx context.Context, r *pushRead, s *PushState) (err error) {
	tx.catalog, err = tx.store.catalogAt(ctx, tx.session, tx.organizationID, r.catalogMark)
	if err != nil {
		return err
	}
	f := tx.feeds[r.UserID]
	f.ahead = &r.ahead
	s.Catalog, s.CatalogMark, s.Device = tx.catalog, r.catalogMark, r.device
	s.FeedState, s.HasPoint = f.FeedState, r.At.Head == f.Head && r.At.Mark == f.Mark || r.At.Head == 0
	if !s.HasPoint {
		if err := tx.get(ctx, &s.HasPoint, hot+`SELECT `+feedHasPoint, r.At.arguments(FeedID{tx.organizationID, r.UserID})...); err != nil {
			return err
		}
	}
	for _, c := range r.earlier {
		s.Earlier = append(s.Earlier, ChangeRecord{
			ChangeKey: c.ChangeKey, Digest: c.Digest, Outcome: c.Outcome, ConflictID: c.ConflictID,
			Errors: domain.Problems(c.Errors), Notices: domain.Problems(c.Notices),
		})
	}
	var own []uuid.UUID
	for _, k := range r.known {
		if k.UserID == r.UserID && k.OrganizationID == tx.organizationID {
			own = append(own, k.ExpenseID)
			if k.Digest != uuid.Nil {
				s.Earlier = append(s.Earlier, ChangeRecord{ChangeKey: k.ChangeKey, Digest: k.Digest, Outcome: domain.OutcomeApplied, Created: true})
			}
		} else {
			s.Foreign = append(s.Foreign, k.OfflineID)
		}
	}
	s.Expenses, err = tx.Expenses(ctx, r.UserID, own...)
	if err != nil {
		return err
	}
	s.Redacted, err = tx.redactedAmong(ctx, r.UserID, s.Expenses)
	if err != nil || f.ConflictsAt == 0 { // 0: the member has never had an unattached conflict
		return err
	}
	s.Unattached, err = tx.selectShortenedConflicts(ctx, `WHERE organization_id = $1 AND user_id = $2 AND offline_id = ANY ($3::uuid[])
		AND resolved_at IS NULL AND expense_id IS NULL ORDER BY created_at, id`,
		tx.organizationID, r.UserID, arrayOf(uuidType, r.Keys, func(a *array, k ChangeKey) { a.id(k.OfflineID) }))
	tx.trackConflicts(s.Unattached)
	return err
}

// readAheadFor returns nil if nothing was read ahead for the member, or if the transaction has written since.
func (tx *Tx) readAheadFor(userID uuid.UUID) *readAhead {
	if f := tx.feeds[userID]; f != nil {
		return f.ahead
	}
	return nil
}

// answers reports whether these are the searches that were read ahead.
func (a *readAhead) answers(searches []domain.Lookalike) bool {
	return a != nil && slices.EqualFunc(a.lookalikes, searches, func(x, y domain.Lookalike) bool {
		return x.UserID == y.UserID && x.Date.Year() == y.Date.Year() && x.Date.YearDay() == y.Date.YearDay() && x.TypeID == y.TypeID &&
			domain.SameAmount(x.Amount, y.Amount) && x.WithoutTrip == y.WithoutTrip && x.WithoutActivity == y.WithoutActivity
	})
}
