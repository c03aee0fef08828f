package audit_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/utlegg/utlegg/internal/app/audit"
)

// Auditors keep these for years, so this one must always be read.
const keptCheckpoint = `utlegg-checkpoint 2026-06-15T10:00:00Z
7dcfc481-7cab-4685-a7c9-7a876412cd75 00000000-0000-0000-0000-000000000000 12 5f70bf18a086007016e948b04aed3b82103a36bea41755b6cddfaf10ace3c6ef
7dcfc481-7cab-4685-a7c9-7a876412cd75 92d4754c-3aca-459b-8349-909e53127a7a 5 0c1e8d6a49f7b2d35e8a90c4b7f1e6d2a3958b04c7e2f1a6d9b8305e4c7a1f28
fingerprint 0d38d0b302b5750d5dc4bcec60f2c149ad071204dc2e3dc22cd4bbe4d945e225`

func TestACheckpointIsReadAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	kept, err := audit.ReadCheckpoint(strings.NewReader(keptCheckpoint))
	if err != nil || kept.String() != keptCheckpoint {
		t.Fatalf("read %v, %v", kept, err)
	}
	alone, _ := json.Marshal(kept)
	within, _ := json.Marshal(audit.Report{Intact: true, Checkpoint: kept})
	powerShell, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(keptCheckpoint, "\n", "\r\n"))
	for name, saved := range map[string]string{
		"in a letter": "Hei! Her er fingerprint for juni.\n\n" + keptCheckpoint + "\n\nHilsen Astrid", "wrapped": strings.ReplaceAll(keptCheckpoint, " ", "\n"),
		"by PowerShell": powerShell, "as JSON": string(alone), "in a JSON report": "\uFEFF" + string(within),
	} {
		if read, err := audit.ReadCheckpoint(strings.NewReader(saved)); err != nil || read.String() != keptCheckpoint {
			t.Errorf("%s: %v, %v", name, read, err)
		}
	}
}

func TestADamagedCheckpointProvesNothing(t *testing.T) {
	t.Parallel()
	lines := strings.Split(keptCheckpoint, "\n")
	for saved, want := range map[string]error{
		"": audit.ErrNoCheckpoint, `{"intact": false, "checkpoint": null}`: audit.ErrNoCheckpoint,
		strings.Join(lines[:3], "\n"):                           audit.ErrCheckpointDamaged,
		lines[0] + "\n" + lines[1] + "\n" + lines[3]:            audit.ErrCheckpointDamaged,
		strings.Replace(keptCheckpoint, " 12 ", " 11 ", 1):      audit.ErrCheckpointDamaged,
		strings.Replace(keptCheckpoint, "7dcfc481-", "7dcf", 1): audit.ErrCheckpointDamaged,
	} {
		if _, err := audit.ReadCheckpoint(strings.NewReader(saved)); !errors.Is(err, want) {
			t.Errorf("%q gives %v, want %v", saved, err, want)
		}
	}
}
