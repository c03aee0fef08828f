package compat_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestAReleasedTrailVerifiesAgainstItsCheckpointAfterRedaction(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		url := pgtest.URL(t)
		r.loadDump(url)
		s := r.serve(url)
		s.Exec(`UPDATE organizations SET retention_years = 5`)
		s.Clock.Set(s.Clock.Now().AddDate(7, 0, 0))
		_, err := s.Jobs.Run(t.Context(), "retention")
		r.check(err)
		if s.Query(`SELECT count(*) FROM audit_logs WHERE json_typeof(detail -> 'redacted_entries') = 'object'`) == "0" {
			t.Error("no entry was redacted")
		}
		r.verifyAudit(s)
	})
}
