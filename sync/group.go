package sync

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// Group commit: most of the cost of a small push is its transaction. While an organization has a transaction running,
// new pushes wait for it to end and then share the next one. A push that arrives alone does not wait.
const (
	// A second transaction starts before the first has ended only for this many pushes, or for a push with this many changes.
	secondGroupMinPushes, secondGroupMinChanges = 3, 100
	maxConcurrentGroups                         = 2
	maxGroupPushes                              = 32
	maxGroupChanges                             = maxChanges
	// maxQueueTime limits how long a slow transaction delays other mentors.
	maxQueueTime = 100 * time.Millisecond
	// groupTimeout replaces the requests' own contexts: a client that disconnects must not cancel the shared transaction.
	groupTimeout = 10 * time.Second
)

type queuedPush struct {
	*push
	committed bool
	// groupToCommit receives the group that this push must commit, or nil after another push has tried to commit it.
	groupToCommit chan []*queuedPush
}

// commit writes a push, in a group if possible. If the group fails, each push is tried again alone and gets its own error.
func (s *Service) commit(ctx context.Context, p *push) error {
	organizationID, own := p.actor.OrganizationID, &queuedPush{push: p, groupToCommit: make(chan []*queuedPush, 1)}
	if group := s.committer.join(organizationID, own); len(group) == 1 {
		defer s.committer.finish(organizationID, group)
	} else if group != nil {
		s.commitGroup(ctx, organizationID, group)
	}
	if own.committed {
		return nil
	}
	return p.db.Write(ctx, []uuid.UUID{p.actor.UserID}, func(tx *storage.Tx) error { return applyPushes(ctx, tx, p) })
}

func (s *Service) commitGroup(ctx context.Context, organizationID uuid.UUID, group []*queuedPush) {
	defer s.committer.finish(organizationID, group)
	timeout := groupTimeout
	if deadline, ok := ctx.Deadline(); ok {
		timeout = min(timeout, time.Until(deadline)) // the other pushes arrived at about the same time
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	guards := make([]*storage.Guard, len(group))
	for i, queued := range group {
		guards[i] = queued.db
	}
	var locked []*push
	err := storage.WriteGroup(ctx, guards, func(tx *storage.Tx) error {
		locked = nil
		for _, queued := range group {
			if tx.HasLock(queued.actor.UserID) {
				locked = append(locked, queued.push)
			}
		}
		return applyPushes(ctx, tx, locked...)
	})
	for _, queued := range group {
		queued.committed = err == nil && slices.Contains(locked, queued.push)
	}
}

// A groupCommitter has a queue for each organization that has pushes in progress.
type groupCommitter struct {
	mutex  sync.Mutex
	queues map[uuid.UUID]*groupCommitQueue
}

type groupCommitQueue struct {
	running int
	waiting []*queuedPush
}

// join queues a push and waits. It returns the group that the caller must commit, with its own push first, or nil if another
// caller has tried to commit this push. A caller that gets a group must call finish.
func (g *groupCommitter) join(organizationID uuid.UUID, p *queuedPush) []*queuedPush {
	g.mutex.Lock()
	if g.queues == nil {
		g.queues = map[uuid.UUID]*groupCommitQueue{}
	}
	queue := g.queues[organizationID]
	if queue == nil {
		queue = &groupCommitQueue{}
		g.queues[organizationID] = queue
	}
	queue.waiting = append(queue.waiting, p)
	queue.startIfDue()
	g.mutex.Unlock()
	select {
	case group := <-p.groupToCommit:
		return group
	case <-time.After(maxQueueTime):
	}
	g.mutex.Lock()
	if slices.Contains(queue.waiting, p) {
		queue.start(p)
	}
	g.mutex.Unlock()
	return <-p.groupToCommit
}

func (queue *groupCommitQueue) startIfDue() {
	if len(queue.waiting) > 0 && queue.running < maxConcurrentGroups && (queue.running == 0 || queue.needsSecondGroup()) {
		queue.start(queue.waiting[0])
	}
}

func (queue *groupCommitQueue) needsSecondGroup() bool {
	return len(queue.waiting) >= secondGroupMinPushes || slices.ContainsFunc(queue.waiting, func(p *queuedPush) bool { return len(p.changes) >= secondGroupMinChanges })
}

// start forms a group of waiting pushes, at most one for each mentor, and sends it to the leader.
func (queue *groupCommitQueue) start(leader *queuedPush) {
	group, changes := []*queuedPush{leader}, len(leader.changes)
	queue.waiting = slices.DeleteFunc(queue.waiting, func(p *queuedPush) bool {
		if len(group) == maxGroupPushes || changes+len(p.changes) > maxGroupChanges ||
			slices.ContainsFunc(group, func(queued *queuedPush) bool { return queued.actor.UserID == p.actor.UserID }) {
			return p == leader
		}
		group, changes = append(group, p), changes+len(p.changes)
		return true
	})
	queue.running++
	leader.groupToCommit <- group
}

func (g *groupCommitter) finish(organizationID uuid.UUID, group []*queuedPush) {
	for _, queued := range group[1:] {
		queued.groupToCommit <- nil
	}
	g.mutex.Lock()
	defer g.mutex.Unlock()
	queue := g.queues[organizationID]
	queue.running--
	queue.startIfDue()
	if queue.running == 0 {
		delete(g.queues, organizationID)
	}
}
