package console

import (
	"cmp"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) searchRoutes() {
	s.handle("GET /search", operation.ListUsers, s.searchPage)
}

type searchResults struct {
	Query     string
	ByID      bool
	People    domain.Page[domain.User]
	Claims    []review.Claim
	Conflicts []conflictRow
	Devices   []domain.Device
}

func (s *server) searchPage(req *request) (err error) {
	found := searchResults{Query: domain.Excerpt(req.value("q"), domain.MaxNameChars)}
	if id, notAnID := uuid.Parse(strings.Trim(found.Query, `"'`)); notAnID == nil && id != uuid.Nil {
		found.ByID = true
		err = s.findByID(req, id, &found)
	} else {
		found.People, err = s.Access.Users(req.ctx, req.actor, storage.MemberFilter{Search: found.Query}, req.page())
	}
	if err != nil {
		return err
	}
	return req.show("search", found)
}

// findByID tries every kind of ID, because a person who reads one from an app or a log cannot tell its kind.
func (s *server) findByID(req *request, id uuid.UUID, found *searchResults) error {
	byOfflineID, err := s.Review.SummariesByOfflineID(req.ctx, req.actor, []uuid.UUID{id})
	if err != nil {
		return err
	}
	claim, err := s.Review.ClaimOrDeletedDraft(req.ctx, req.actor, cmp.Or(byOfflineID[id].ID, id), req.lang)
	found.Claims, err = appendFound(nil, claim, err)
	if err != nil {
		return err
	}
	conflicts, err := s.Sync.Conflicts(req.ctx, req.actor, storage.ConflictFilter{OfflineID: &id}, largestPage, req.lang)
	if err != nil {
		return err
	}
	conflict, err := s.Sync.Conflict(req.ctx, req.actor, id, req.lang)
	conflicts.Items, err = appendFound(conflicts.Items, conflict, err)
	if err != nil {
		return err
	}
	found.Conflicts = req.conflictRows(conflicts.Items)
	person, err := s.Access.User(req.ctx, req.actor, id)
	found.People.Items, err = appendFound(nil, person, err)
	if err != nil {
		return err
	}
	for _, by := range []storage.DeviceFilter{{IDs: []uuid.UUID{id}}, {OfflineID: &id}} {
		devices, err := s.Sync.Devices(req.ctx, req.actor, by, largestPage)
		if err != nil {
			return err
		}
		found.Devices = append(found.Devices, devices.Items...)
	}
	return nil
}

func appendFound[T any](list []T, item T, err error) ([]T, error) {
	if domain.KindOf(err) == domain.NotFound {
		return list, nil
	}
	return append(list, item), err
}
