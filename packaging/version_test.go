package packaging_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestAReleaseCandidateSortsBeforeItsRelease(t *testing.T) {
	for described, want := range map[string]string{
		"v1.0.0-rc1": "1.0.0~rc1", "v1.0.0-rc1-3-gabc1234": "1.0.0~rc1+3.gabc1234", "1.0.0-beta.2": "1.0.0~beta.2",
		"v1.0.0": "1.0.0", "v1.0.0-3-gabc1234": "1.0.0+3.gabc1234", "1.0.0-2": "1.0.0-2",
	} {
		out, err := exec.CommandContext(t.Context(), "sh", "version", described).Output()
		if got := strings.TrimSpace(string(out)); err != nil || got != want {
			t.Errorf("%s became %q, want %q (%v)", described, got, want, err)
		}
	}
}
