package sync

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Devices lists the devices that the caller may see: a mentor their own, staff those in their scope.
func (s *Service) Devices(ctx context.Context, actor domain.Actor, by storage.DeviceFilter, page domain.PageRequest) (domain.Page[domain.Device], error) {
	db, err := s.store.For(actor, operation.ListDevices)
	if err != nil {
		return domain.Page[domain.Device]{}, err
	}
	by.Name = domain.CleanText(by.Name)
	return db.Devices(ctx, by, page)
}

// Pushes lists the batches that a device has sent, the newest first. It returns ErrNotFound if the caller may not see the device.
func (s *Service) Pushes(ctx context.Context, actor domain.Actor, by storage.PushFilter, page domain.PageRequest) (domain.Page[domain.Push], error) {
	db, err := s.store.For(actor, operation.ListPushes)
	if err != nil {
		return domain.Page[domain.Push]{}, err
	}
	devices, err := db.Devices(ctx, storage.DeviceFilter{IDs: []uuid.UUID{by.DeviceID}, UserID: by.UserID}, domain.PageRequest{Limit: 1})
	if err != nil || len(devices.Items) == 0 {
		return domain.Page[domain.Push]{}, cmp.Or(err, domain.ErrNotFound)
	}
	return db.Pushes(ctx, by, page)
}
