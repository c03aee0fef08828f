package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use View.ExpensesByID.
func (s *Store) ExpensesByID(ctx context.Context, organizationID uuid.UUID, ids ...uuid.UUID) ([]*domain.Expense, error) {
	return s.ViewOrganization(organizationID).ExpensesByID(ctx, ids...)
}

// Deprecated: Use View.Conflict.
func (s *Store) Conflict(ctx context.Context, organizationID uuid.UUID, id uuid.UUID) (domain.Conflict, error) {
	return s.ViewOrganization(organizationID).Conflict(ctx, id)
}

// Deprecated: Use View.Conflicts.
func (s *Store) Conflicts(ctx context.Context, organizationID uuid.UUID, by ConflictFilter, page domain.PageRequest) (domain.Page[domain.Conflict], error) {
	return s.ViewOrganization(organizationID).Conflicts(ctx, by, page)
}

// Deprecated: Use View.OpenConflicts.
func (s *Store) OpenConflicts(ctx context.Context, organizationID uuid.UUID) (count int, oldest *time.Time, err error) {
	return s.ViewOrganization(organizationID).OpenConflicts(ctx)
}

// Deprecated: Use View.Devices.
func (s *Store) Devices(ctx context.Context, organizationID uuid.UUID, by DeviceFilter, page domain.PageRequest) (domain.Page[domain.Device], error) {
	return s.ViewOrganization(organizationID).Devices(ctx, by, page)
}

// Deprecated: Use View.Pushes.
func (s *Store) Pushes(ctx context.Context, organizationID uuid.UUID, by PushFilter, page domain.PageRequest) (domain.Page[domain.Push], error) {
	return s.ViewOrganization(organizationID).Pushes(ctx, by, page)
}

// Deprecated: Use View.UserAgents.
func (s *Store) UserAgents(ctx context.Context, organizationID uuid.UUID, userIDs []uuid.UUID) (map[DeviceID]string, error) {
	return s.ViewOrganization(organizationID).UserAgents(ctx, userIDs)
}
