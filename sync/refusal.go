package sync

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// refusalsShownFor matches how long the log of a device's pushes is kept.
const refusalsShownFor = 90 * 24 * time.Hour

// RecordRefusal notes, for support, that a sync was refused as a whole. The request may be only partly read.
// It ignores an error that the device's next attempt can get past, such as a busy server.
func (s *Service) RecordRefusal(ctx context.Context, actor domain.Actor, request Request, cause error) error {
	refusal, ok := errors.AsType[*domain.Error](cause)
	if !ok || !slices.Contains([]domain.ErrorKind{domain.Malformed, domain.Invalid, domain.Conflicting, domain.TooLarge}, refusal.Kind) {
		return nil
	}
	db, err := s.store.For(actor, operation.Sync)
	if err != nil {
		return err
	}
	record := domain.RefusedSync{
		Code: refusal.Problems[0].Code, Errors: refusal.Problems[:1], LastAt: s.store.Now(), UserAgent: request.userAgent(), RequestID: request.RequestID,
	}
	if request.DeviceID != uuid.Nil {
		record.DeviceID = &request.DeviceID
	}
	// If the changes are someone else's, that is the person whose claims do not arrive, and whom support looks up.
	userIDs := []uuid.UUID{actor.UserID}
	if request.UserID != nil && errors.Is(cause, errOwnerMismatch) {
		userIDs = append(userIDs, *request.UserID)
	}
	return db.RecordRefusedSync(ctx, userIDs, record, record.LastAt.Add(-refusalsShownFor))
}

// RefusedSyncs returns the causes for which a person's syncs were refused as a whole in the last 90 days, the latest first.
// It returns domain.ErrNotFound for a person whom the actor may not see.
func (s *Service) RefusedSyncs(ctx context.Context, actor domain.Actor, userID uuid.UUID, lang domain.Language) (domain.Page[domain.RefusedSync], error) {
	db, err := s.store.For(actor, operation.ListRefusedSyncs)
	if err != nil {
		return domain.Page[domain.RefusedSync]{}, err
	}
	if _, err := db.Member(ctx, userID); err != nil {
		return domain.Page[domain.RefusedSync]{}, err
	}
	refusals, err := db.RefusedSyncs(ctx, userID, s.store.Now().Add(-refusalsShownFor))
	for i := range refusals {
		refusals[i].Errors = refusals[i].Errors.In(lang)
	}
	return domain.Page[domain.RefusedSync]{Items: refusals}, err
}
