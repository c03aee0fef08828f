package sync

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/utlegg/utlegg/storage"
)

// Group commit: most of the cost of a small push is the same for one claim as for many. While a group is being written, new
// pushes wait for it to end, and then share the next one. A push that arrives alone does not wait.
const (
	// maxGroupedChanges leaves out a large push, which gains little from a group and would delay the others.
	maxGroupedChanges = 100
	// groupTimeout replaces the requests' own contexts: a client that disconnects must not cancel the shared statements.
	groupTimeout = 10 * time.Second
)

// errOpenedConflicts takes a push out of its group. The limit on open conflicts is checked after the write, under the lock.
var errOpenedConflicts = errors.New("the push opens conflicts")

// commitInGroup reports whether the push was written as part of a group. If not, it must be tried alone.
func (s *Service) commitInGroup(ctx context.Context, p *push) bool {
	// The search for reused receipts takes locks of its own.
	if len(p.changes) > maxGroupedChanges || slices.ContainsFunc(p.edits, func(ed *edit) bool { return len(ed.values.Receipts) > 0 }) {
		return false
	}
	own := &queuedPush{push: p, groupToCommit: make(chan []*queuedPush, 1)}
	if group := s.groups.join(own); group != nil {
		defer s.groups.finish(group)
		commitGroup(ctx, group)
	}
	return own.committed
}

func commitGroup(ctx context.Context, group []*queuedPush) {
	timeout := groupTimeout
	if deadline, ok := ctx.Deadline(); ok {
		timeout = min(timeout, time.Until(deadline)) // the other pushes arrived at about the same time
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	pushes := make([]storage.GroupedPush, len(group))
	for i, p := range group {
		pushes[i] = storage.GroupedPush{Guard: p.db, Batch: p.keys, TokenID: p.request.Remembered.TokenID, Apply: func(tx *storage.Tx, state *storage.PushState) error {
			err := p.apply(ctx, tx, state)
			if err == nil && p.openedConflicts {
				return errOpenedConflicts
			}
			return err
		}}
	}
	for i, after := range storage.WriteGroup(ctx, pushes) {
		if after != nil {
			group[i].after, group[i].committed = *after, true
		}
	}
}
