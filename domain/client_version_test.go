package domain_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
)

func TestVersionsAreOrderedAsInSemanticVersioning(t *testing.T) {
	// The versions in each group are equal, and older than those in the next.
	groups := [][]string{
		{"0.9"}, {"1.0.0-2"}, {"1.0.0-alpha"}, {"1.0.0-alpha.1"}, {"1.0.0-beta.2"}, {"1.0.0-beta.11"}, {"1", "1.0", "v1.0.0", "1.0.0+77", "01.00"},
		{"1.0.0.1"}, {"1.9"}, {"1.10-rc"}, {"1.10"}, {"2"}, {"202603011200"},
	}
	for i, minimums := range groups {
		for j, versions := range groups {
			for _, minimum := range minimums {
				catalog := domain.Catalog{MinimumVersions: []domain.MinimumVersion{{Name: "fjord", Version: minimum}}}
				for _, version := range versions {
					if got := catalog.RequiredUpgrade("Fjord/" + version + " (Android 15)"); (got == minimum) != (j < i) {
						t.Errorf("with the minimum %s, version %s needs %q", minimum, version, got)
					}
				}
			}
		}
	}
}
