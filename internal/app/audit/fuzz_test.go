package audit_test

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/app/audit"
)

// FuzzCheckpoint reads any text, as it is and with a correct fingerprint after it. What passes must be the same
// checkpoint when it is printed or saved as JSON, and read again.
func FuzzCheckpoint(f *testing.F) {
	const id = "00000000-0000-4000-8000-000000000001"
	f.Add("utlegg-checkpoint 2026-06-15T10:00:00Z\n" + id + " " + id + " 7 ab12\ncontent " + id + " 9 cd34\n")
	f.Add("utlegg-checkpoint 2026-06-15T10:00:00Z\n")
	f.Add(`{"checkpoint": {"taken_at": "2026-06-15T12:00:00+02:00", "chains": [{"position": 7, "hash": "ab"}], "fingerprint": "0"}}`)
	f.Fuzz(func(t *testing.T, body string) {
		body = strings.ToValidUTF8(body, "?") // JSON cannot keep other bytes
		for _, text := range []string{body, fmt.Sprintf("%sfingerprint %x", body, sha256.Sum256([]byte(body)))} {
			checkpoint, err := audit.ReadCheckpoint(strings.NewReader(text))
			if errors.Is(err, audit.ErrNoCheckpoint) || errors.Is(err, audit.ErrCheckpointDamaged) {
				continue
			}
			if err != nil {
				t.Fatalf("an unknown reason: %v", err)
			}
			asJSON, err := json.Marshal(checkpoint)
			if err != nil {
				t.Fatal(err)
			}
			for _, saved := range []string{checkpoint.String(), string(asJSON)} {
				if again, err := audit.ReadCheckpoint(strings.NewReader(saved)); err != nil || again.String() != checkpoint.String() {
					t.Fatalf("%q reads as %v, %v", saved, again, err)
				}
			}
		}
	})
}
