package console

import (
	"cmp"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/storage"
)

const (
	userAgentChars = 40
	// A push can have 500 changes, so a page has fewer pushes than other lists have rows.
	pushesPerPage = 10
)

// device names a device by its browser or app. The end of its ID, if that is known, tells similar devices apart.
func (req *request) device(userAgent string, id any) string {
	name := cmp.Or(signin.DescribeClient(userAgent), domain.Excerpt(userAgent, userAgentChars), req.t("device:unknown"))
	if digits := toText(id); digits != "" {
		name += " (" + digits[len(digits)-4:] + ")"
	}
	return name
}

type shownPush struct {
	domain.Push
	UserAgent string
	Changes   []shownChange
}

type shownChange struct {
	domain.PushedChange
	ClaimID   uuid.UUID
	ClaimName string // empty if the server has no such claim
}

func (s *server) devicePage(req *request) error {
	id, _ := uuid.Parse(req.r.PathValue("device")) // an invalid ID is not found
	found, err := s.Sync.Devices(req.ctx, req.actor, storage.DeviceFilter{IDs: []uuid.UUID{id}, UserID: new(req.id())}, domain.PageRequest{Limit: 1})
	if err != nil || len(found.Items) == 0 {
		return cmp.Or(err, domain.ErrNotFound)
	}
	pushes, next, err := s.pushesOf(req, found.Items[0], domain.PageRequest{Cursor: req.page().Cursor, Limit: pushesPerPage})
	if err != nil {
		return err
	}
	if err := s.nameChanges(req, pushes); err != nil {
		return err
	}
	return req.show("device", map[string]any{"Device": found.Items[0], "Pushes": pushes, "NextCursor": next})
}

func (s *server) pushesOf(req *request, device domain.Device, page domain.PageRequest) (shown []shownPush, next *string, err error) {
	pushes, err := s.Sync.Pushes(req.ctx, req.actor, storage.PushFilter{DeviceID: device.ID, UserID: &device.UserID}, page)
	for _, push := range pushes.Items {
		shown = append(shown, shownPush{Push: push, UserAgent: device.UserAgent})
	}
	return shown, pushes.NextCursor, err
}

// nameChanges fills in each push's changes, with the names that their claims have now.
func (s *server) nameChanges(req *request, pushes []shownPush) error {
	var offlineIDs []uuid.UUID
	for _, push := range pushes {
		for _, change := range push.Push.Changes {
			if change.OfflineID != nil {
				offlineIDs = append(offlineIDs, *change.OfflineID)
			}
		}
	}
	claims, err := s.Review.SummariesByOfflineID(req.ctx, req.actor, offlineIDs)
	for i, push := range pushes {
		for _, change := range push.Push.Changes {
			shown := shownChange{PushedChange: change}
			// A refused change may have used the ID of another person's claim.
			if claim := claims[*cmp.Or(change.OfflineID, &uuid.Nil)]; claim.UserID == push.UserID {
				shown.ClaimID, shown.ClaimName = claim.ID, req.summaryName(claim)
			}
			pushes[i].Changes = append(pushes[i].Changes, shown)
		}
	}
	return err
}
