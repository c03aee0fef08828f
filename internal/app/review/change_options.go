package review

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// ChangeOptions says how an admin can change a claim's outcome: by one of the two ways, or by neither.
type ChangeOptions struct {
	Unlock, Correct bool
	// Refusal is the refusal that an unlock would meet, when neither way is open.
	Refusal error
}

// ChangeOptions says which way is open now. Taking it checks again.
func (s *Service) ChangeOptions(ctx context.Context, admin domain.Actor, id uuid.UUID) (ChangeOptions, error) {
	db, e, err := s.find(ctx, admin, operation.Unlock, id)
	if err != nil {
		return ChangeOptions{}, err
	}
	exportBegun, err := db.ExportBegun(ctx, e)
	if err != nil {
		return ChangeOptions{}, err
	}
	if e.NeedsCorrection(exportBegun) && e.UserID != admin.UserID && !e.EnteredBy(admin) {
		return ChangeOptions{Correct: true}, nil
	}
	reserved := db.RefuseReserved(ctx, e.ID)
	if reserved != nil && domain.KindOf(reserved) != domain.Conflicting {
		return ChangeOptions{}, reserved
	}
	refusal := cmp.Or(reserved, e.CheckUnlock(admin, exportBegun))
	return ChangeOptions{Unlock: refusal == nil, Refusal: refusal}, nil
}
