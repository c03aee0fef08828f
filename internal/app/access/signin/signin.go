// Package signin gives people a token or a console session, through a one-time link or OpenID Connect.
//
// A token or session acts in one organization. Nothing that one organization's admin or provider does has an effect in another.
package signin

import (
	"sync"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct {
	store       *storage.Store
	discoveries sync.Map // issuer → discovery
}

// New returns a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// organizationFeed names the organization's own feed, which has the audit chain for tokens.
var organizationFeed = []uuid.UUID{uuid.Nil}
