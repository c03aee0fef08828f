package review

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// A Remedy is how an admin can change a claim's outcome: by one of the two ways, or by neither.
type Remedy struct {
	Unlock, Correct bool
	// Obstacle is the refusal that an unlock would meet, when neither way is open.
	Obstacle error
}

// Remedy says which way is open now. Taking it checks again.
func (s *Service) Remedy(ctx context.Context, admin domain.Actor, id uuid.UUID) (Remedy, error) {
	db, e, err := s.find(ctx, admin, operation.Unlock, id)
	if err != nil {
		return Remedy{}, err
	}
	exportBegun, err := db.ExportBegun(ctx, e)
	if err != nil {
		return Remedy{}, err
	}
	if e.NeedsCorrection(exportBegun) && e.UserID != admin.UserID {
		return Remedy{Correct: true}, nil
	}
	obstacle := e.CheckUnlock(admin, exportBegun)
	return Remedy{Unlock: obstacle == nil, Obstacle: obstacle}, nil
}
