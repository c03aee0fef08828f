package localpg_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

func TestADatabaseIsOnThisMachineBehindASocketOrLoopback(t *testing.T) {
	for url, want := range map[string]bool{
		"postgres://utlegg@/utlegg?host=%2Frun%2Fpostgresql": true, "postgres://localhost/utlegg": true, "host=::1 dbname=utlegg": true,
		"postgres://127.0.0.1:6432/utlegg": true, "postgres://db.example.org/utlegg": false, "postgres://192.0.2.7/utlegg": false, "postgres://[": false,
	} {
		if got := localpg.OnThisMachine(url); got != want {
			t.Errorf("%s: %v", url, got)
		}
	}
}
