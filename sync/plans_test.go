package sync_test

import (
	"strconv"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// PostgreSQL keeps the plans that it made while the tables were empty. One wrong index among them makes each push read every earlier claim.
func TestPushesReadNoMoreAsAYoungDatabaseGrows(t *testing.T) {
	t.Parallel()
	const batches, batchSize, mostRowsAClaim = 20, 25, 30
	s := New(t)
	mentor := s.Organization().Mentor()
	phone := mentor.Device()
	for batch := range batches {
		var drafts, submits []any
		for i := range batchSize {
			id := uuid.NewString()
			drafts = append(drafts, phone.Change("save", id, With(Drive(1+float64(batch*batchSize+i)/20), Object{"trip_id": uuid.NewString()})))
			submits = append(submits, phone.Change("submit", id, nil))
		}
		phone.Sync(drafts...)
		phone.Sync(submits...).Want("results.0.status", "auto_approved")
		digest, file := Receipt(strconv.Itoa(batch))
		parking := phone.Submit(With(Outlay("parking", 200+batch), Object{"receipts": []string{digest}})).Text("offline_id")
		mentor.Put("/v1/receipts/"+digest, file)
		phone.Pull(parking).Want("status", "pending_review")
	}
	// A connection publishes its counts as it ends.
	s.Exec(`SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'utlegg'`)
	const reads = `(SELECT indexrelname AS name, idx_tup_read AS rows FROM pg_stat_user_indexes UNION ALL SELECT relname, seq_tup_read FROM pg_stat_user_tables) reads`
	read, err := strconv.Atoi(s.Query(`SELECT sum(rows) FROM ` + reads))
	if claims := batches * batchSize; err != nil || read < claims || read > claims*mostRowsAClaim {
		t.Errorf("%d rows were read for %d claims (%v), most from %s", read, claims, err, s.Query(`SELECT name FROM `+reads+` ORDER BY rows DESC LIMIT 1`))
	}
}
