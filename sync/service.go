// Package sync applies a device's batch of changes, merges each one or stores it as a conflict, submits the claims,
// and returns what has changed on the server. It also handles what a claim can wait for: receipts,
// declarations and the resolution of conflicts. Every use case checks the caller's role itself.
package sync

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store. It is safe for concurrent use.
type Service struct {
	store       *storage.Store
	watcher     *watcher
	groups      groupQueue
	waiterSlots chan struct{}
}

// maxWaiterQueries limits the queries of waiting calls, so that pushes still get connections when many devices wake at once.
const maxWaiterQueries = 8

// New returns a service that uses the store.
func New(store *storage.Store) *Service {
	return &Service{store: store, watcher: newWatcher(store), waiterSlots: make(chan struct{}, maxWaiterQueries)}
}

// StopWaiting makes all waiting calls, and all later ones, return at once. Call it when the server shuts down.
func (s *Service) StopWaiting() { s.watcher.stop() }

var errOwnerMismatch = domain.Refuse(domain.Conflicting, "owner_mismatch", "")

// Sync applies the request's changes in one transaction. It returns their results and what has changed since the cursor. It
// returns owner_mismatch if the queue or the cursor is another person's. After any error the device must keep its queue.
func (s *Service) Sync(ctx context.Context, actor domain.Actor, request Request) (*Reply, error) {
	reply, waiting, err := s.StartSync(ctx, actor, request)
	for waiting != nil {
		waiting.Wait(ctx)
		reply, waiting, err = waiting.Resume(ctx)
	}
	return reply, err
}

// StartSync is like Sync, but for a call that may wait, it returns a WaitingSync and no reply.
func (s *Service) StartSync(ctx context.Context, actor domain.Actor, request Request) (*Reply, *WaitingSync, error) {
	db, err := s.store.For(actor, operation.Sync)
	if err != nil {
		return nil, nil, err
	}
	if err := request.check(); err != nil {
		return nil, nil, err
	}
	from, readable := parseCursor(request.Cursor)
	if isOther(request.UserID, actor.UserID) || isOther(request.OrganizationID, actor.OrganizationID) ||
		from.issued() && from.owner != ownerOf(actor) {
		return nil, nil, errOwnerMismatch
	}
	c := &call{Service: s, db: db, actor: actor, request: request, from: from, reset: !readable, sign: db.PointSigner()}
	run := c.pullNow
	switch {
	case len(request.Changes) > 0:
		run = c.push
	case request.Wait > 0:
		waiting, err := c.startWaiting(ctx)
		return nil, waiting, err
	}
	reply, err := c.complete(ctx, run)
	return reply, nil, err
}

// complete runs a push or a pull, and adds what every reply needs. It returns nil if the pull does.
func (c *call) complete(ctx context.Context, run func(context.Context) (*Reply, error)) (*Reply, error) {
	from := c.from
	reply, err := run(ctx)
	if c.reset && from.issued() {
		// The device gets a new cursor now, so this is the only chance to use the old one as proof.
		err = cmp.Or(c.db.PauseForLostPoint(context.WithoutCancel(ctx), from.point, from.signature), err)
	}
	if err != nil {
		return nil, err
	}
	if reply == nil || c.request.Client == "" {
		return reply, nil
	}
	catalog, err := c.db.CatalogAt(ctx, c.catalogMark)
	if err != nil {
		return nil, err
	}
	reply.MinimumVersion = catalog.RequiredUpgrade(c.request.client())
	reply.UpgradeRequired = reply.MinimumVersion != ""
	return reply, nil
}

func isOther(named *uuid.UUID, own uuid.UUID) bool { return named != nil && *named != own }

// A call is one sync.
type call struct {
	*Service
	db      *storage.Guard
	actor   domain.Actor
	request Request
	from    cursor
	reset   bool
	// lostAt is the renewedAt of a cursor that caused a reset.
	lostAt int64
	sign   func(storage.FeedPoint) storage.PointSignature
	// queue goes into the next cursor.
	queue queueState
	// catalogMark is the one in the reply's cursor.
	catalogMark uuid.UUID
}

// confirmActor checks the token of an actor who was only remembered, and takes their present role.
func (c *call) confirmActor(ctx context.Context) error {
	confirm := c.request.Remembered.Confirm
	if confirm == nil {
		return nil
	}
	actor, err := confirm(ctx)
	if err != nil {
		return err
	}
	db, err := c.store.For(actor, operation.Sync)
	if err == nil {
		c.actor, c.db = actor, db
	}
	return err
}

// resetIfUnknownCursor restarts the download if the cursor was issued after the backup that this database was restored from.
func (c *call) resetIfUnknownCursor(status storage.FeedStatus) {
	if !status.HasPoint {
		c.from, c.reset, c.lostAt = cursor{}, true, c.from.queue.renewedAt
	}
}

// pullNow returns the next page, or a reply with nothing new.
func (c *call) pullNow(ctx context.Context) (*Reply, error) {
	if err := c.confirmActor(ctx); err != nil {
		return nil, err
	}
	if reply, err := c.pullIfChanged(ctx); reply != nil || err != nil {
		return reply, err
	}
	return c.reply(c.from, nil), nil
}

// pullIfChanged returns the next page, or nil if the device is up to date.
func (c *call) pullIfChanged(ctx context.Context) (*Reply, error) {
	status, device, err := c.db.FeedStatus(ctx, c.from.point, storage.DeviceCall{
		ID: c.request.DeviceID, UserAgent: c.request.userAgent(), Client: c.request.client(),
		LastAnswered: c.from.queue.lastAnswered, CursorTime: c.from.queue.timeUsed(),
	})
	if err != nil {
		return nil, err
	}
	c.resetIfUnknownCursor(status)
	c.queue = c.queueAfterPull(device)
	if c.from.isUpToDate(status) {
		return nil, nil
	}
	return c.pull(ctx, nil)
}
