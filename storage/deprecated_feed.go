package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A Glance is a FeedStatus under its earlier names.
//
// Deprecated: use FeedStatus.
type Glance struct {
	FeedState
	CatalogMark uuid.UUID
	Holds       bool
}

func glanceOf(status FeedStatus) Glance {
	return Glance{status.FeedState, status.CatalogMark, status.HasPoint}
}

// Glance returns the status of the member's feed.
//
// Deprecated: use FeedStatus.
func (s *Store) Glance(ctx context.Context, member domain.Actor, at FeedPoint, deviceID uuid.UUID, userAgent string) (Glance, error) {
	status, _, err := s.ownFeed(member).FeedStatus(ctx, at, DeviceCall{ID: deviceID, UserAgent: userAgent})
	return glanceOf(status), err
}

// Snapshot runs fn on the member's feed, without locking it.
//
// Deprecated: use Guard.Snapshot.
func (s *Store) Snapshot(ctx context.Context, member domain.Actor, at FeedPoint, fn func(*Snapshot) error) error {
	return s.ownFeed(member).Snapshot(ctx, at, fn)
}

// ownFeed skips the permission check, which the deprecated methods never had.
func (s *Store) ownFeed(member domain.Actor) *Guard {
	return &Guard{View: s.ViewOrganization(member.OrganizationID), actor: member}
}

// RecordPush stages the log of one batch, and that its device was seen.
//
// Deprecated: use RecordDevicePush.
func (tx *Tx) RecordPush(push domain.Push, userAgent string) {
	tx.RecordDevicePush(push, userAgent, DeviceState{})
}

// A Survey is a PushState under its earlier names.
//
// Deprecated: use PushState.
type Survey struct {
	Glance
	Catalog    *domain.Catalog
	Expenses   []*domain.Expense
	Foreign    []uuid.UUID
	Unattached []domain.Conflict
	Earlier    []ChangeRecord
}

// Survey returns the stored state that each batch refers to.
//
// Deprecated: use PushStates.
func (tx *Tx) Survey(ctx context.Context, batches ...Batch) (surveys []Survey, err error) {
	states, err := tx.PushStates(ctx, batches...)
	for _, s := range states {
		surveys = append(surveys, Survey{glanceOf(s.FeedStatus), s.Catalog, s.Expenses, s.Foreign, s.Unattached, s.Earlier})
	}
	return surveys, err
}
