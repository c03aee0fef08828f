// Package accounting books each approved claim exactly once, and records payments and corrections.
//
// A voucher changes only while its claim's feed is locked. That lock orders sending against unlocks,
// file exports and other servers. Nothing is locked during a call to another system.
//
// Only admins may call the use cases that take an actor. Anyone else gets domain.ErrForbidden.
package accounting

import (
	"os"
	"sync"
	"time"

	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases.
type Service struct {
	// Getenv reads a destination's secret, and After waits until a short rate limit has ended.
	Getenv func(string) string
	After  func(time.Duration) <-chan time.Time

	store   *storage.Store
	running sync.Map // the IDs of the organizations that this process is forwarding for, and of the exports that it is filling
}

// New returns a service that uses the store.
func New(store *storage.Store) *Service {
	return &Service{Getenv: os.Getenv, After: time.After, store: store}
}
