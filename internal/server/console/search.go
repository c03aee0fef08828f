package console

import (
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) searchRoutes() {
	s.handle("GET /search", domain.PermitSupport, s.searchPage)
}

type findings struct {
	Query     string
	People    domain.Page[domain.User]
	Claims    []review.Claim
	Conflicts []inboxLine
	Devices   []domain.Device
}

func (s *server) searchPage(v *visit) (err error) {
	found := findings{Query: domain.Excerpt(v.value("q"), domain.MaxNameChars)}
	if id, notAnID := uuid.Parse(strings.Trim(found.Query, `"'`)); notAnID == nil && id != uuid.Nil {
		err = s.findByID(v, id, &found)
	} else {
		found.People, err = s.Access.Users(v.ctx, v.actor, storage.MemberFilter{Search: found.Query}, v.page())
	}
	if err != nil {
		return err
	}
	return v.show("search", found)
}

// findByID tries every kind of ID, since whoever reads one out from an app or a log cannot tell which it is.
func (s *server) findByID(v *visit, id uuid.UUID, found *findings) error {
	claims, err := s.Review.Claims(v.ctx, v.actor, review.Search{OfflineID: id.String()}, longestList, v.lang)
	if err != nil {
		return err
	}
	claim, err := s.Review.Claim(v.ctx, v.actor, id, v.lang)
	if found.Claims, err = appendFound(claims.Items, claim, err); err != nil {
		return err
	}
	conflicts, err := s.Sync.Conflicts(v.ctx, v.actor, storage.ConflictFilter{OfflineID: &id}, longestList, v.lang)
	if err != nil {
		return err
	}
	conflict, err := s.Sync.Conflict(v.ctx, v.actor, id, v.lang)
	if conflicts.Items, err = appendFound(conflicts.Items, conflict, err); err != nil {
		return err
	}
	found.Conflicts = v.inboxLines(conflicts.Items)
	person, err := s.Access.User(v.ctx, v.actor, id)
	if found.People.Items, err = appendFound(nil, person, err); err != nil {
		return err
	}
	for _, by := range []storage.DeviceFilter{{IDs: []uuid.UUID{id}}, {OfflineID: &id}} {
		devices, err := s.Sync.Devices(v.ctx, v.actor, by, longestList)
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
