package sync

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const maxConflictGroups = 100

// A ConflictSearch is a filter of conflicts as it was typed. An empty value filters nothing.
type ConflictSearch struct {
	Status    string `query:"status" doc:"open or resolved."`
	Kind      string `query:"kind" doc:"field, stale, locked, deleted or unreadable."`
	UserID    string `query:"user_id"`
	OfflineID string `query:"offline_id"`
	DeviceID  string `query:"device_id"`
	ChapterID string `query:"chapter_id" doc:"Only this chapter and those below it."`
	Error     string `query:"error" doc:"The code of one of its errors, such as ambiguous_date."`
	Field     string `query:"field" doc:"The field of that error."`
	Client    string `query:"client" doc:"The app's name and version as it sent them in Utlegg-Client, or unknown."`
}

// Filter parses the search. With an Invalid error, it returns the parts that it could read.
func (search ConflictSearch) Filter() (storage.ConflictFilter, error) {
	var r domain.Reader
	by := storage.ConflictFilter{
		Kind:   domain.ReadChoice(&r, "kind", search.Kind, "invalid_choice", domain.ConflictKinds()...),
		UserID: r.ID("user_id", search.UserID), OfflineID: r.ID("offline_id", search.OfflineID), DeviceID: r.ID("device_id", search.DeviceID),
		ChapterID: r.ID("chapter_id", search.ChapterID),
		Error:     strings.ToLower(domain.CleanText(search.Error)), Field: domain.CleanText(search.Field), Client: domain.CleanText(search.Client),
	}
	if status := domain.ReadChoice(&r, "status", search.Status, "invalid_choice", "open", "resolved"); status != "" {
		by.Open = new(status == "open")
	}
	return by, r.Err()
}

// ConflictGroups groups the matching conflicts by cause, and returns the 100 largest groups. Without a status it counts the open ones.
func (s *Service) ConflictGroups(ctx context.Context, actor domain.Actor, by storage.ConflictFilter) ([]storage.ConflictGroup, error) {
	db, err := s.store.For(actor, operation.ListConflicts)
	if err != nil {
		return nil, err
	}
	if by.Open == nil {
		by.Open = new(true)
	}
	return db.ConflictGroups(ctx, by, maxConflictGroups)
}

// ConflictOwners returns the ID and name of everyone who has a matching conflict.
func (s *Service) ConflictOwners(ctx context.Context, actor domain.Actor, by storage.ConflictFilter) ([]domain.User, error) {
	db, err := s.store.For(actor, operation.ListConflicts)
	if err != nil {
		return nil, err
	}
	return db.ConflictOwners(ctx, by)
}

// NextConflict returns the matching conflict that follows another, or else the first. It returns nil if there is no other.
func (s *Service) NextConflict(ctx context.Context, actor domain.Actor, by storage.ConflictFilter, after domain.Conflict) (*uuid.UUID, error) {
	db, err := s.store.For(actor, operation.ListConflicts)
	if err != nil {
		return nil, err
	}
	return db.NextConflict(ctx, by, after)
}
