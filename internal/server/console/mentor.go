package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/storage"
)

const (
	latestPushes = 5
	// A mentor's page shows the oldest of their open conflicts, and links to the rest.
	conflictsPerMentor = 10
)

func (s *server) mentorRoutes() {
	s.entryRoutes()
	s.handle("GET /mentors/{id}", operation.GetUser, s.mentorPage)
	s.handle("GET /mentors/{id}/devices/{device}", operation.ListPushes, s.devicePage)
	s.handle("POST /mentors/{id}/declarations/{declaration}", operation.RevokeDeclaration, s.revokeDeclaration)
}

type mentorPage struct {
	domain.User
	Held          []review.Claim
	Conflicts     []conflictRow
	MoreConflicts bool
	Refusals      domain.Page[domain.RefusedSync]
	Devices       []domain.Device // the last seen first
	Pushes        []shownPush
	Declarations  domain.Page[domain.Declaration]
	Claims        domain.Page[review.Claim]
}

func (s *server) mentorPage(req *request) (err error) {
	var page mentorPage
	page.User, err = s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	search := review.Search{UserID: page.ID.String(), Archived: "any"}
	page.Claims, err = s.Review.Claims(req.ctx, req.actor, search, req.page(), req.lang)
	if err != nil {
		return err
	}
	page.Declarations, err = s.Sync.Declarations(req.ctx, req.actor, &page.ID, largestPage)
	if err != nil {
		return err
	}
	search.Status = string(domain.StatusDraft)
	drafts, err := s.Review.Claims(req.ctx, req.actor, search, largestPage, req.lang)
	if err != nil {
		return err
	}
	page.Held = slices.DeleteFunc(drafts.Items, func(draft review.Claim) bool { return len(draft.Errors) == 0 })
	conflicts, err := s.Sync.Conflicts(req.ctx, req.actor, storage.ConflictFilter{Open: new(true), UserID: &page.ID}, domain.PageRequest{Limit: conflictsPerMentor}, req.lang)
	if err != nil {
		return err
	}
	page.Conflicts, page.MoreConflicts = req.conflictRows(conflicts.Items), conflicts.NextCursor != nil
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
	if err := s.nameChanges(req, page.Pushes); err != nil {
		return err
	}
	page.Refusals, err = s.Sync.RefusedSyncs(req.ctx, req.actor, page.ID, req.lang)
	if err != nil {
		return err
	}
	return req.show("mentor", page)
}
