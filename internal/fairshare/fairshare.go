// Package fairshare divides a limited resource, such as connections or memory, so that no user of it can take it all.
package fairshare

import (
	"context"
	"slices"
	"sync"
)

// A Pool hands out units of a resource to keys, such as organizations. A key gets no more than half of what the
// other keys have left. Of 16 units, one busy key gets 8, a second 4 and a third 2, and a newcomer still finds room.
// A key that has nothing yet may take any amount that is free. It is safe for concurrent use.
type Pool[K comparable] struct {
	mutex   sync.Mutex
	free    int64
	perKey  int64
	used    map[K]int64
	waiting []*waiter[K] // in order of arrival
}

type waiter[K comparable] struct {
	key     K
	units   int64
	granted chan struct{}
}

// New returns a pool with the given number of units.
func New[K comparable](units int64) *Pool[K] {
	return NewCapped[K](units, units)
}

// NewCapped returns a pool in which no key gets more than perKey units either.
func NewCapped[K comparable](units, perKey int64) *Pool[K] {
	return &Pool[K]{free: units, perKey: perKey, used: map[K]int64{}}
}

// Used returns how many units the key has.
func (p *Pool[K]) Used(key K) int64 {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.used[key]
}

// Acquire waits until the key may have the units, and returns a function that gives them back. That function is safe
// to call twice. If the context ends first, Acquire takes nothing and returns the context's error.
func (p *Pool[K]) Acquire(ctx context.Context, key K, units int64) (release func(), err error) {
	release = sync.OnceFunc(func() { p.release(key, units) })
	p.mutex.Lock()
	if p.take(key, units) {
		p.mutex.Unlock()
		return release, nil
	}
	w := &waiter[K]{key, units, make(chan struct{})}
	p.waiting = append(p.waiting, w)
	p.mutex.Unlock()

	select {
	case <-w.granted:
	case <-ctx.Done():
		if p.stopWaiting(w) {
			return nil, ctx.Err()
		}
	}
	return release, nil
}

func (p *Pool[K]) take(key K, units int64) bool {
	used := p.used[key]
	if used+units > min(p.free, p.perKey) {
		return false
	}
	p.used[key], p.free = used+units, p.free-units
	return true
}

// stopWaiting returns false if the waiter has just been given its units.
func (p *Pool[K]) stopWaiting(w *waiter[K]) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	i := slices.Index(p.waiting, w)
	if i >= 0 {
		p.waiting = slices.Delete(p.waiting, i, i+1)
	}
	return i >= 0
}

func (p *Pool[K]) release(key K, units int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.free += units
	p.used[key] -= units
	if p.used[key] == 0 {
		delete(p.used, key)
	}
	// Keys that have nothing go first, so that a key with a long queue cannot keep the others waiting.
	p.grant(func(w *waiter[K]) bool { return p.used[w.key] == 0 && w.key != key })
	p.grant(func(*waiter[K]) bool { return true })
}

func (p *Pool[K]) grant(eligible func(*waiter[K]) bool) {
	p.waiting = slices.DeleteFunc(p.waiting, func(w *waiter[K]) bool {
		granted := eligible(w) && p.take(w.key, w.units)
		if granted {
			close(w.granted)
		}
		return granted
	})
}
