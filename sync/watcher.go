package sync

import (
	"context"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

const (
	watchInterval = 200 * time.Millisecond
	watchTimeout  = 10 * time.Second
)

// A watcher wakes the calls that wait for a feed to change. It runs one query for all of them, so the idle load does not grow
// with their number. It polls because LISTEN does not work behind a connection pooler, and only while a call waits.
type watcher struct {
	store   *storage.Store
	stopped chan struct{}
	stop    func()

	mu      sync.Mutex
	waiting map[storage.FeedID]map[chan struct{}]bool
	polling bool
}

func newWatcher(store *storage.Store) *watcher {
	w := &watcher{store: store, stopped: make(chan struct{}), waiting: map[storage.FeedID]map[chan struct{}]bool{}}
	w.stop = sync.OnceFunc(func() { close(w.stopped) })
	return w
}

// watch sends a signal whenever the feed may have changed, until stopWatching is called.
func (w *watcher) watch(feed storage.FeedID) (changed <-chan struct{}, stopWatching func()) {
	signal := make(chan struct{}, 1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.waiting[feed] == nil {
		w.waiting[feed] = map[chan struct{}]bool{}
	}
	w.waiting[feed][signal] = true
	if !w.polling {
		w.polling = true
		go w.poll()
	}
	return signal, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.waiting[feed], signal)
		if len(w.waiting[feed]) == 0 {
			delete(w.waiting, feed)
		}
	}
}

func (w *watcher) poll() {
	for token := ""; w.stillNeeded(); time.Sleep(watchInterval) {
		ctx, cancel := context.WithTimeout(context.Background(), watchTimeout)
		advanced, next, err := w.store.FeedsAdvanced(ctx, token)
		cancel()
		if err != nil {
			token = "" // the database may have been restored when it answers again
			continue
		}
		// What was written before the first query is unknown, so every call checks again.
		w.wake(advanced, token == "")
		token = next
	}
}

func (w *watcher) stillNeeded() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.polling = len(w.waiting) > 0
	return w.polling
}

func (w *watcher) wake(advanced []storage.FeedID, everyone bool) {
	if len(advanced) == 0 && !everyone {
		return
	}
	changed := make(map[storage.FeedID]bool, len(advanced))
	for _, feed := range advanced {
		changed[feed] = true
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for feed, signals := range w.waiting {
		if !everyone && !changed[feed] && !changed[storage.FeedID{OrganizationID: feed.OrganizationID, UserID: uuid.Nil}] {
			continue
		}
		for signal := range signals {
			select {
			case signal <- struct{}{}:
			default: // a signal is already pending
			}
		}
	}
}
