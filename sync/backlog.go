package sync

import (
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// OpenConflicts returns the number of open conflicts and the time of the oldest. Only staff may call it.
func (s *Service) OpenConflicts(ctx context.Context, staff domain.Actor) (count int, oldest *time.Time, err error) {
	if err := staff.Require(domain.PermitSupport); err != nil {
		return 0, nil, err
	}
	return s.store.OpenConflicts(ctx, staff.OrganizationID)
}
