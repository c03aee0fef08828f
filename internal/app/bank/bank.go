// Package bank has the use cases that take what is owed to the bank: members' bank accounts, payment runs, and the bank's reports.
//
// Each method returns domain.ErrForbidden if the actor's role lacks the operation's permission.
package bank

import "github.com/utlegg/utlegg/storage"

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }
