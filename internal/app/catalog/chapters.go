package catalog

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Chapters lists the organization's chapters by name. Every member may read them all.
func (s *Service) Chapters(ctx context.Context, member domain.Actor, page domain.PageRequest) (domain.Page[domain.Chapter], error) {
	db, err := s.store.For(member, operation.ListChapters)
	if err != nil {
		return domain.Page[domain.Chapter]{}, err
	}
	return db.Chapters(ctx, page)
}

// Chapter returns one chapter, or domain.ErrNotFound.
func (s *Service) Chapter(ctx context.Context, member domain.Actor, id uuid.UUID) (domain.Chapter, error) {
	catalog, err := s.read(ctx, member, operation.GetChapter)
	if err != nil {
		return domain.Chapter{}, err
	}
	return found(catalog.Chapters.Find(&id))
}

// CreateChapter adds a chapter.
func (s *Service) CreateChapter(ctx context.Context, admin domain.Actor, in domain.ChapterInput) (domain.Chapter, error) {
	return change(ctx, s, admin, operation.CreateChapter, func(tx *storage.Tx, catalog *domain.Catalog) (domain.Chapter, error) {
		return AddChapter(ctx, tx, admin, catalog.Chapters, in)
	})
}

// AddChapter checks, stores and audits a new chapter inside a WritePolicy.
// The existing chapters must include any that the transaction has added.
func AddChapter(ctx context.Context, tx *storage.Tx, admin domain.Actor, existing domain.Chapters, in domain.ChapterInput) (domain.Chapter, error) {
	chapter, err := existing.New(admin.OrganizationID, in, tx.Now)
	if err != nil {
		return chapter, err
	}
	tx.AuditPolicy(&admin.UserID, "chapter.created", "chapter", chapter.ID, nil, chapter)
	return chapter, tx.AddChapter(ctx, chapter)
}

// A ChapterPatch is a change, and the version that it was based on.
type ChapterPatch struct {
	Version domain.Number `json:"version,omitempty" doc:"If it is given, it must be the present one."`
	domain.ChapterInput
}

// UpdateChapter renames a chapter, moves it to another region or changes its accounting dimension.
// Its people and claims move with it. Vouchers that are booked keep their dimension.
func (s *Service) UpdateChapter(ctx context.Context, admin domain.Actor, id uuid.UUID, patch ChapterPatch) (domain.Chapter, error) {
	return change(ctx, s, admin, operation.UpdateChapter, func(tx *storage.Tx, catalog *domain.Catalog) (after domain.Chapter, err error) {
		before, err := found(catalog.Chapters.Find(&id))
		if err == nil && patch.Version != "" {
			err = domain.CheckVersion(patch.Version, before.Version)
		}
		if err != nil {
			return after, err
		}
		after, err = catalog.Chapters.Changed(before, patch.ChapterInput, tx.Now)
		if err != nil {
			return after, err
		}
		tx.AuditPolicy(&admin.UserID, "chapter.updated", "chapter", id, before, after)
		return after, tx.UpdateChapter(ctx, after)
	})
}
