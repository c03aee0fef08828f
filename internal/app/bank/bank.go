// Package bank has the use cases that take what is owed to the bank: members' bank accounts, payment runs, and the bank's reports.
//
// Each method returns domain.ErrForbidden if the actor's role lacks the operation's permission.
package bank

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct{ store *storage.Store }

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// organizationFeed is locked for every change of a bank account, a run or a transfer. Its audit chain records them.
var organizationFeed = []uuid.UUID{uuid.Nil}
