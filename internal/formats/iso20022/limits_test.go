package iso20022_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/formats/iso20022"
	. "github.com/utlegg/utlegg/internal/testing/banktest"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// It is not parallel, since it counts what the whole process allocates.
func TestAReportCannotTakeMuchMemory(t *testing.T) {
	for name, content := range map[string]string{
		"attributes":    "<x" + strings.Repeat(` a=""`, 3_000_000) + "/>",
		"nesting":       strings.Repeat("<x>", 590_000),
		"empty entries": strings.Repeat("<Ntry/>", 590_000),
	} {
		t.Run(name, func(t *testing.T) {
			file := Notification(content)
			fuzztest.WithinMemory(t, 100, func() {
				if _, err := iso20022.ReadReport(file); !errors.Is(err, iso20022.ErrTooLarge) {
					t.Errorf("got %v", err)
				}
			})
		})
	}
}
