package console

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
)

func TestEachMessageHasBothLanguagesWithTheSameArguments(t *testing.T) {
	t.Parallel()
	arguments := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\{\d\}`).FindAllString(text, -1))))
	}
	for key, texts := range messages {
		english, norwegian := texts[domain.English], texts[domain.Norwegian]
		if english == "" || norwegian == "" || len(texts) != 2 || !slices.Equal(arguments(english), arguments(norwegian)) {
			t.Errorf("%s is %q", key, texts)
		}
	}
}

// A quoted key names one message or a family. A member that is missing from a family is logged as a fault, which fails any test that shows it.
func TestNoMessageIsMissingOrUnused(t *testing.T) {
	t.Parallel()
	used := map[string]bool{}
	for _, pattern := range []string{"*.go", "templates/*.html", "templates/shared/*.html"} {
		names, _ := filepath.Glob(pattern)
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			source, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			for _, quoted := range regexp.MustCompile(`"([a-z_]+:[a-z0-9_.]+)"`).FindAllStringSubmatch(string(source), -1) {
				found := false
				for key := range messages {
					if key == quoted[1] || strings.HasPrefix(key, quoted[1]+".") {
						found, used[key] = true, true
					}
				}
				if !found {
					t.Errorf("%s names %s, which is not in messages/", name, quoted[1])
				}
			}
		}
	}
	for key := range messages {
		if !used[key] {
			t.Errorf("nothing uses %s", key)
		}
	}
}
