package sync

import (
	"context"
	"time"
)

// A WaitingSync is a call that waits for a change, or for its turn to look for one. Its caller must call Wait, and then Resume.
// They are two methods so that a server can run them on different goroutines: only Resume needs a large stack.
type WaitingSync struct {
	call         *call
	changed      <-chan struct{}
	stopWatching func()
	timeout      <-chan time.Time
	hasSlot      bool // one of the service's waiterSlots
	hasLooked    bool
	isOver       bool
}

func (c *call) startWaiting(ctx context.Context) (*WaitingSync, error) {
	if err := c.confirmActor(ctx); err != nil {
		return nil, err
	}
	w := &WaitingSync{call: c, timeout: time.After(c.request.waitTime())}
	// Watching starts before the first query, so that no write is missed.
	w.changed, w.stopWatching = c.watcher.watch(ownerOf(c.actor))
	return w, nil
}

// Wait blocks until there may be something new, or the wait is over.
func (w *WaitingSync) Wait(ctx context.Context) {
	if !w.hasLooked {
		w.takeSlot(ctx)
		return
	}
	select {
	case <-w.changed:
		w.takeSlot(ctx)
		return
	case <-w.timeout:
	case <-w.call.watcher.stopped:
	case <-ctx.Done():
	}
	w.isOver = true
}

// takeSlot waits for the call's turn to query the database. A restart or a new catalogue brings thousands at once,
// and a call that queues for a connection takes more memory than one that queues here.
func (w *WaitingSync) takeSlot(ctx context.Context) {
	select {
	case w.call.waiterSlots <- struct{}{}:
		w.hasSlot = true
	case <-ctx.Done(): // the query returns the error
	}
}

// Resume continues the call, and returns the same as StartSync.
func (w *WaitingSync) Resume(ctx context.Context) (reply *Reply, next *WaitingSync, err error) {
	defer func() {
		if w.hasSlot {
			w.hasSlot = false
			<-w.call.waiterSlots
		}
		if next == nil {
			w.stopWatching()
		}
	}()
	reply, err = w.call.complete(ctx, w.pull)
	if reply == nil && err == nil {
		return nil, w, nil
	}
	return reply, nil, err
}

// pull returns nil if the call must go on waiting.
func (w *WaitingSync) pull(ctx context.Context) (*Reply, error) {
	if w.isOver {
		return w.call.reply(w.call.from, nil), nil
	}
	w.hasLooked = true
	return w.call.pullIfChanged(ctx)
}
