package compat_test

import (
	"database/sql"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestAReleasedClaimWithAnOpenDisputeWaitsAfterTheUpgrade(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		url := pgtest.URL(t)
		r.loadDump(url)
		db, err := sql.Open("postgres", url)
		r.check(err)
		defer db.Close()
		// The recording has no conflict that came after a final approval, so one is moved there.
		var claimID string
		r.check(db.QueryRowContext(t.Context(), `
			UPDATE public.sync_conflicts c SET expense_id = e.id, user_id = e.user_id, created_at = e.updated_at + interval '1 minute'
			FROM public.expenses e WHERE c.kind = 'locked' AND e.organization_id = c.organization_id AND e.status = 'approved' RETURNING e.id`).Scan(&claimID))
		if disputed := r.serve(url).Query(`SELECT string_agg(id::text, ' ') FROM expenses WHERE disputed_at IS NOT NULL`); disputed != claimID {
			t.Errorf("the disputed claims are %s, want %s", disputed, claimID)
		}
	})
}
