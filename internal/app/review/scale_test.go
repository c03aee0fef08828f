package review_test

import (
	"fmt"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// storeOldClaims adds paid claims below all that the organization has, 100 to a day. One in fifty is rejected and one in
// twenty flagged, and all but the newest 36,500 are archived. They go straight in, with no ledger or audit trail.
const storeOldClaims = `
	SET session_replication_role = replica;
	WITH made AS (
		SELECT n, gen_random_uuid() AS id, timestamptz '2026-05-01Z' - n * interval '1 day' / 100 AS at,
			CASE WHEN n %% 50 = 0 THEN 'rejected' ELSE 'paid' END AS status, mentors[1 + n %% cardinality(mentors)] AS user_id
		FROM generate_series(%[2]d, %[3]d) n, (SELECT array_agg(user_id) AS mentors FROM memberships WHERE organization_id = '%[1]s') people
	), claims AS (
		INSERT INTO expenses (id, user_id, organization_id, offline_id, seq, version, status, sync_status, expense_type_id, amount_nok,
			expense_date, expense_day, flags, requires_receipt, receipt_uploaded, submitted_at, auto_approved, waiting, edited_since_asked,
			corrections, archived_at, created_at, updated_at)
		SELECT id, user_id, '%[1]s', id, n, 3, status, 'synced', (SELECT id FROM expense_types WHERE organization_id = '%[1]s' AND code = 'toll'), 45,
			at, at::date, CASE WHEN n %% 20 = 0 THEN '{suspected_duplicate}'::text[] END, false, false, at, false, false, false,
			0, CASE WHEN n > 36500 THEN at END, at, at FROM made)
	INSERT INTO expense_approvals (id, expense_id, user_id, organization_id, status, reviewed_by_user_id, reviewed_at, auto_approved,
		rejection_reason, created_at, updated_at)
	SELECT id, id, user_id, '%[1]s', replace(status, 'paid', 'approved'), user_id, at, false, '', at, at FROM made;
	RESET session_replication_role;
	ANALYZE expenses, expense_approvals`

// BenchmarkLists reads the first page of each list and queue, with 100,000 claims stored and then with 1,000,000.
func BenchmarkLists(b *testing.B) {
	o := officeOn(New(b))
	for range 50 {
		o.Mentor()
	}
	var last claim
	for range 110 {
		o.submit(Drive(10))
		o.submit(Drive(70)).decide(ask)
		last = o.pending()
	}
	o.pending().decide(approve).unlock()
	stored := 0
	for _, size := range []int{100_000, 1_000_000} {
		o.server.Exec(fmt.Sprintf(storeOldClaims, o.ID, stored+1, size))
		stored = size
		for _, list := range [][2]string{
			{"all", "/v1/expenses"}, {"archived", "/v1/expenses?archived=true"}, {"any", "/v1/expenses?archived=any"},
			{"rejected", "/v1/expenses?status=rejected"}, {"no_draft", "/v1/expenses?status=draft"},
			{"month", "/v1/expenses?from=2024-01-01&to=2024-01-31&archived=any"},
			{"common_flag", "/v1/expenses?flag=suspected_duplicate&archived=any"}, {"rare_flag", "/v1/expenses?flag=resent&archived=any"},
			{"mentor", "/v1/expenses?user_id=" + o.Admin.UserID.String()},
			{"mentor_rare_status", "/v1/expenses?status=pending_review&user_id=" + o.Admin.UserID.String()},
			{"mentor_paid", "/v1/expenses?status=paid&archived=any&user_id=" + o.Admin.UserID.String()},
			{"offline_id", "/v1/expenses?offline_id=" + last.offlineID},
			{"pending", "/v1/queue"}, {"flagged", "/v1/queue?name=flagged"}, {"asked", "/v1/queue?name=asked"}, {"unlocked", "/v1/queue?name=unlocked"},
			{"claim", last.path}, {"history", last.path + "/history"}, {"overview", "/v1/overview"},
		} {
			b.Run(fmt.Sprintf("%s/%d", list[0], size), func(b *testing.B) {
				fastest := time.Hour // says the most on a busy machine
				for b.Loop() {
					start := time.Now()
					o.coordinator.Get(list[1]).OK()
					fastest = min(fastest, time.Since(start))
				}
				b.ReportMetric(fastest.Seconds()*1000, "fastest-ms")
			})
		}
	}
}
