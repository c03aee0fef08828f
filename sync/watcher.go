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

// A watcher wakes the calls that wait on a feed. It asks the database one question for all of them, so the
// idle load does not grow with their number; LISTEN would not work behind a pooler. With nobody waiting, it rests.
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

// watch signals whenever the feed may have changed, until leave is called.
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
		if delete(w.waiting[feed], signal); len(w.waiting[feed]) == 0 {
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
			token = "" // the database may come back as another one
			continue
		}
		// What was written before the first answer is unknown, so everyone looks again.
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
			default: // it has one waiting already
			}
		}
	}
}
