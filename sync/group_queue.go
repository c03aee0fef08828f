package sync

import (
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
)

const (
	maxGroupPushes, maxGroupChanges = 32, 500
	// A group starts beside one that is running only when this many pushes, or this many changes, are waiting.
	nextGroupMinPushes, nextGroupMinChanges = 4, 100
	// maxQueueTime is how long a push waits for a group before it is tried alone.
	maxQueueTime = time.Second
)

type queuedPush struct {
	*push
	committed bool
	// groupToCommit receives the group that this push must commit, or nil after another push has tried to commit it.
	groupToCommit chan []*queuedPush
}

// A groupQueue forms groups from the pushes of all organizations.
type groupQueue struct {
	mutex   sync.Mutex
	running int
	waiting []*queuedPush
	// writing has the people in the running groups. A second push from one of them would make its whole group fail.
	writing map[uuid.UUID]bool
}

// join queues a push and waits. It returns the group that the caller must commit and then finish, with its own push first.
// It returns nil if another caller has tried to commit this push, or if the wait was too long.
func (q *groupQueue) join(p *queuedPush) []*queuedPush {
	q.mutex.Lock()
	q.waiting = append(q.waiting, p)
	q.startIfDue()
	q.mutex.Unlock()
	select {
	case group := <-p.groupToCommit:
		return group
	case <-time.After(maxQueueTime):
	}
	q.mutex.Lock()
	if i := slices.Index(q.waiting, p); i >= 0 {
		q.waiting = slices.Delete(q.waiting, i, i+1)
		p.groupToCommit <- nil
	}
	q.mutex.Unlock()
	return <-p.groupToCommit
}

func (q *groupQueue) finish(group []*queuedPush) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for _, p := range group {
		delete(q.writing, p.actor.UserID)
	}
	for _, p := range group[1:] {
		p.groupToCommit <- nil
	}
	q.running--
	q.startIfDue()
}

func (q *groupQueue) startIfDue() {
	if q.running > 0 && (!q.fillsAGroup() || q.running == q.waiting[0].db.MaxGroups()) {
		return
	}
	if q.writing == nil {
		q.writing = map[uuid.UUID]bool{}
	}
	if group := q.takeGroup(); group != nil {
		q.running++
		group[0].groupToCommit <- group
	}
}

func (q *groupQueue) fillsAGroup() bool {
	changes := 0
	for _, p := range q.waiting[:min(len(q.waiting), nextGroupMinPushes)] {
		changes += len(p.changes)
	}
	return len(q.waiting) >= nextGroupMinPushes || changes >= nextGroupMinChanges
}

// takeGroup takes the oldest push of each organization first, so that a busy organization cannot keep the others waiting.
func (q *groupQueue) takeGroup() (group []*queuedPush) {
	changes := 0
	for _, onePerOrganization := range []bool{true, false} {
		q.waiting = slices.DeleteFunc(q.waiting, func(p *queuedPush) bool {
			sameOrganization := func(other *queuedPush) bool { return other.actor.OrganizationID == p.actor.OrganizationID }
			if len(group) == maxGroupPushes || changes+len(p.changes) > maxGroupChanges || q.writing[p.actor.UserID] ||
				onePerOrganization && slices.ContainsFunc(group, sameOrganization) {
				return false
			}
			group, changes, q.writing[p.actor.UserID] = append(group, p), changes+len(p.changes), true
			return true
		})
	}
	return group
}
