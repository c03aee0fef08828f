package jobs

import (
	"context"
	"errors"

	"github.com/utlegg/utlegg/storage"
)

// startRates gives devices a new catalogue on the day when a dated rate comes into force, because the rate in the settings
// changes then. The server's own pricing does not depend on this job.
func (r *Runner) startRates(ctx context.Context) (result Result, errs error) {
	organizationIDs, errs := r.store.OrganizationsWithStartingRates(ctx, r.store.Now())
	for _, id := range organizationIDs {
		var started int
		err := r.store.WritePolicy(ctx, id, func(tx *storage.Tx) error {
			catalog, err := tx.Catalog(ctx)
			if err == nil {
				started, err = tx.StartRates(ctx, catalog.Today(tx.Now))
			}
			return err
		})
		if err == nil {
			result.Done += started
		}
		errs = errors.Join(errs, err)
	}
	return result, errs
}
