package main_test

import (
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestOrgListShowsTheIDOfEachOrganization(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	if empty := run(t, "org", "list", "--json", database).succeeds().stdout; empty != "[]\n" {
		t.Errorf("a new database lists %s", empty)
	}
	first := createOrganization(t, database).Text("organization_id")
	second := createOrganization(t, database, "--name", "Åsen\nlokallag").Text("organization_id")
	run(t, "org", "list", "--json", database).succeeds().json().
		Want("*.id", Codes(first, second), "0.name", "Fjordlaget", "*.active_members", []int{1, 1})
	if text := run(t, "org", "list", database).succeeds().stdout; !strings.HasPrefix(text, first+`  "Fjordlaget"`) || strings.Count(text, "\n") != 2 {
		t.Errorf("want one line for each organization, got:\n%s", text)
	}
}
