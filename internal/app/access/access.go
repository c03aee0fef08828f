// Package access has the use cases for organizations, people and their tokens.
package access

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct {
	store      *storage.Store
	remembered rememberedTokens
}

// New returns a service that uses the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// organizationFeed is the feed of the audit chain for people and tokens.
var organizationFeed = []uuid.UUID{uuid.Nil}
