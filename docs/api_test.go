package docs_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/server/api"
)

var update = flag.Bool("update", false, "rewrite the table of routes in api.md")

const routesMarker = "<!-- `go test ./docs -update` writes the rest of this page from the OpenAPI document. -->\n"

func routeTable(t *testing.T) string {
	var document struct {
		Paths map[string]map[string]struct {
			Summary    string
			Policy     string `json:"x-policy"`
			Auditor    bool   `json:"x-auditor"`
			Parameters []struct{ Name, In string }
		}
	}
	text, err := api.OpenAPI()
	if err == nil {
		err = json.Unmarshal(text, &document)
	}
	if err != nil {
		t.Fatal(err)
	}
	var rows [][2]string
	for path, operations := range document.Paths {
		for method, operation := range operations {
			var query []string
			for _, p := range operation.Parameters {
				if p.In == "query" && p.Name != "cursor" && p.Name != "limit" {
					query = append(query, "`"+p.Name+"`")
				}
			}
			if operation.Auditor {
				operation.Policy += ", auditor"
			}
			rows = append(rows, [2]string{path, fmt.Sprintf("| `%s %s` | %s | %s | %s |\n",
				strings.ToUpper(method), path, operation.Policy, operation.Summary, strings.Join(query, ", "))})
		}
	}
	slices.SortFunc(rows, func(a, b [2]string) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	table := "\n| route | who | what | query |\n|---|---|---|---|\n"
	for _, row := range rows {
		table += row[1]
	}
	return table
}

func TestTheAPIPageListsEveryRoute(t *testing.T) {
	start, written, _ := strings.Cut(textOf(t, "reference/api.md"), routesMarker)
	table := routeTable(t)
	if *update {
		if err := os.WriteFile("reference/api.md", []byte(start+routesMarker+table), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if written != table {
		t.Error("the table in api.md is out of date: run `go test ./docs -update`")
	}
}
