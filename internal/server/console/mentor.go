package console

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/storage"
)

const (
	latestPushes   = 5
	userAgentChars = 40
)

func (s *server) mentorRoutes() {
	s.handle("GET /mentors/{id}", operation.GetUser, s.mentorPage)
	s.handle("GET /mentors/{id}/devices/{device}", operation.ListPushes, s.devicePage)
	s.handle("POST /mentors/{id}/declarations/{declaration}", operation.RevokeDeclaration, s.revokeDeclaration)
}

// device names a device by its browser or app. The end of its ID tells similar devices apart.
func (req *request) device(userAgent string, id any) string {
	name := cmp.Or(signin.DescribeClient(userAgent), domain.Excerpt(userAgent, userAgentChars), req.t("device:unknown"))
	digits := toText(id)
	return name + " (" + digits[len(digits)-4:] + ")"
}

type mentorPage struct {
	domain.User
	Held         []review.Claim
	Conflicts    []conflictRow
	Devices      []domain.Device // the last seen first
	Pushes       []shownPush
	Declarations domain.Page[domain.Declaration]
	Claims       domain.Page[review.Claim]
}

type shownPush struct {
	domain.Push
	UserAgent string
}

func (s *server) mentorPage(req *request) (err error) {
	var page mentorPage
	if page.User, err = s.Access.User(req.ctx, req.actor, req.id()); err != nil {
		return err
	}
	search := review.Search{UserID: page.ID.String(), Archived: "any"}
	if page.Claims, err = s.Review.Claims(req.ctx, req.actor, search, req.page(), req.lang); err != nil {
		return err
	}
	if page.Declarations, err = s.Sync.Declarations(req.ctx, req.actor, &page.ID, largestPage); err != nil {
		return err
	}
	search.Status = string(domain.StatusDraft)
	drafts, err := s.Review.Claims(req.ctx, req.actor, search, largestPage, req.lang)
	if err != nil {
		return err
	}
	page.Held = slices.DeleteFunc(drafts.Items, func(draft review.Claim) bool { return len(draft.Errors) == 0 })
	conflicts, err := s.Sync.Conflicts(req.ctx, req.actor, storage.ConflictFilter{Open: new(true), UserID: &page.ID}, largestPage, req.lang)
	if err != nil {
		return err
	}
	page.Conflicts = req.conflictRows(conflicts.Items)
	devices, err := s.Sync.Devices(req.ctx, req.actor, storage.DeviceFilter{UserID: &page.ID}, largestPage)
	if err != nil {
		return err
	}
	page.Devices = devices.Items
	slices.SortFunc(page.Devices, func(a, b domain.Device) int { return b.LastSeenAt.Compare(a.LastSeenAt) })
	for _, device := range page.Devices[:min(len(page.Devices), latestPushes)] {
		pushes, _, err := s.pushesOf(req, device, domain.PageRequest{Limit: latestPushes})
		if err != nil {
			return err
		}
		page.Pushes = append(page.Pushes, pushes...)
	}
	slices.SortFunc(page.Pushes, func(a, b shownPush) int { return b.ReceivedAt.Compare(a.ReceivedAt) })
	page.Pushes = page.Pushes[:min(len(page.Pushes), latestPushes)]
	return req.show("mentor", page)
}

func (s *server) pushesOf(req *request, device domain.Device, page domain.PageRequest) (shown []shownPush, next *string, err error) {
	pushes, err := s.Sync.Pushes(req.ctx, req.actor, storage.PushFilter{DeviceID: device.ID, UserID: &device.UserID}, page)
	for _, push := range pushes.Items {
		shown = append(shown, shownPush{push, device.UserAgent})
	}
	return shown, pushes.NextCursor, err
}

func (s *server) devicePage(req *request) error {
	id, _ := uuid.Parse(req.r.PathValue("device")) // an invalid ID is not found
	found, err := s.Sync.Devices(req.ctx, req.actor, storage.DeviceFilter{IDs: []uuid.UUID{id}, UserID: new(req.id())}, domain.PageRequest{Limit: 1})
	if err != nil || len(found.Items) == 0 {
		return cmp.Or(err, domain.ErrNotFound)
	}
	pushes, next, err := s.pushesOf(req, found.Items[0], req.page())
	if err != nil {
		return err
	}
	return req.show("device", map[string]any{"Device": found.Items[0], "Pushes": pushes, "NextCursor": next})
}
