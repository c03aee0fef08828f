package sync

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// Most of what a small push costs is its transaction. So while an organization has one under way, the pushes
// that arrive wait for it to end, and then share the next. A push that meets no other does not wait at all.
const (
	// A second transaction starts beside the first only for this many pushes, or for one with this many changes.
	secondGroupMinPushes, secondGroupMinChanges = 3, 100
	maxConcurrentGroups                         = 2
	maxGroupPushes                              = 32
	maxGroupChanges                             = maxChanges
	// maxQueueTime keeps a slow transaction from holding up other mentors.
	maxQueueTime = 100 * time.Millisecond
	// groupTimeout stands in for the members' own deadlines: one that hangs up must not end the others' transaction.
	groupTimeout = 10 * time.Second
)

type queuedPush struct {
	*push
	committed bool
	// groupToCommit gives it a group to lead, or nil once another's group has been tried.
	groupToCommit chan []*queuedPush
}

// commit writes a push. Whatever goes wrong in a group, each member then tries alone, and so gets its own error.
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
	return s.store.Write(ctx, organizationID, []uuid.UUID{p.actor.UserID}, func(tx *storage.Tx) error { return applyPushes(ctx, tx, p) })
}

func (s *Service) commitGroup(ctx context.Context, organizationID uuid.UUID, group []*queuedPush) {
	defer s.committer.finish(organizationID, group)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), groupTimeout)
	defer cancel()
	userIDs := make([]uuid.UUID, len(group))
	for i, queued := range group {
		userIDs[i] = queued.actor.UserID
	}
	var locked []*push
	err := s.store.WriteFree(ctx, organizationID, userIDs, func(tx *storage.Tx) error {
		locked = nil
		for _, queued := range group {
			if tx.Holds(queued.actor.UserID) {
				locked = append(locked, queued.push)
			}
		}
		return applyPushes(ctx, tx, locked...)
	})
	for _, queued := range group {
		queued.committed = err == nil && slices.Contains(locked, queued.push)
	}
}

// A groupCommitter has a lane for each organization that is pushing.
type groupCommitter struct {
	mutex  sync.Mutex
	queues map[uuid.UUID]*groupCommitQueue
}

type groupCommitQueue struct {
	running int
	waiting []*queuedPush
}

// join gives the group that the push is to lead, itself first, or nil when it has been in another's. A leader must leave.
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

// start hands a waiting push a group of those that wait, with one push for each mentor.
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
	if queue.startIfDue(); queue.running == 0 {
		delete(g.queues, organizationID)
	}
}
