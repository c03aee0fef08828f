package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

type deviceQuery struct {
	Paging
	ChapterFilter
	UserID    string `query:"user_id"`
	Name      string `query:"name" doc:"Part of the user's name or e-mail address."`
	OfflineID string `query:"offline_id" doc:"Finds the devices of whoever has sent this claim."`
}

type pushQuery struct {
	PathID
	Paging
	UserID    string `query:"user_id" doc:"For a device that several people have used."`
	OfflineID string `query:"offline_id" doc:"Only the pushes that named this claim."`
}

func (s *server) deviceRoutes() {
	handle(s, route{id: "listDevices", pattern: "GET /v1/devices", policy: operation.ListDevices, summary: "List devices, the newest first"},
		func(ctx context.Context, by caller, in *deviceQuery) (domain.Page[domain.Device], error) {
			var r domain.Reader
			filter := storage.DeviceFilter{
				UserID: r.ID("user_id", in.UserID), Name: in.Name, OfflineID: r.ID("offline_id", in.OfflineID), ChapterID: r.ID("chapter_id", in.ChapterID),
			}
			if r.Problems != nil {
				return domain.Page[domain.Device]{}, r.Err()
			}
			return s.Sync.Devices(ctx, by.Actor, filter, in.page())
		})

	handle(s, route{id: "listPushes", pattern: "GET /v1/devices/{id}/syncs", policy: operation.ListPushes, summary: "List a device's pushes, the newest first"},
		func(ctx context.Context, by caller, in *pushQuery) (domain.Page[domain.Push], error) {
			var r domain.Reader
			filter := storage.PushFilter{DeviceID: in.id(), UserID: r.ID("user_id", in.UserID), OfflineID: r.ID("offline_id", in.OfflineID)}
			if r.Problems != nil {
				return domain.Page[domain.Push]{}, r.Err()
			}
			return s.Sync.Pushes(ctx, by.Actor, filter, in.page())
		})

	handle(s, route{
		id: "listRefusedSyncs", pattern: "GET /v1/users/{id}/refused-syncs", policy: operation.ListRefusedSyncs,
		summary: "List why a person's syncs were refused as a whole in the last 90 days",
	}, func(ctx context.Context, by caller, in *PathID) (domain.Page[domain.RefusedSync], error) {
		return s.Sync.RefusedSyncs(ctx, by.Actor, in.id(), by.language)
	})
}
