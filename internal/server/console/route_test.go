package console_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A route is a method and a path, with the name of its operation in lower case.
type route struct{ method, path, operation string }

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// anyPath fills in the route's parameters. A role is refused before the record is looked up, so it need not exist.
func (r route) anyPath() string {
	return pathParameter.ReplaceAllString(strings.TrimSuffix(r.path, "{$}"), uuid.NewString())
}

// findInFiles returns the submatches of every match in the files.
func findInFiles(expression string, globs ...string) (matches [][]string) {
	for _, glob := range globs {
		names, _ := filepath.Glob(glob)
		for _, name := range names {
			source, err := os.ReadFile(name)
			if err != nil {
				panic(err)
			}
			if !strings.HasSuffix(name, "_test.go") {
				matches = append(matches, regexp.MustCompile(expression).FindAllStringSubmatch(string(source), -1)...)
			}
		}
	}
	return matches
}

// consoleRoutes reads the routes that need a session from the source, so that a new route is tested without being listed.
func consoleRoutes(t *testing.T) (routes []route) {
	t.Helper()
	for _, match := range findInFiles(`s\.handle(?:ForAnyRole|Upload)?\((?:"(\w+) (\S+)", operation\.(\w+))?.*`, "*.go") {
		if match[1] == "" {
			t.Fatalf(`%s must have the form s.handle("METHOD /path", operation.Name, handler)`, match[0])
		}
		routes = append(routes, route{match[1], match[2], strings.ToLower(match[3])})
	}
	return routes
}

func apiRoutes(t *testing.T, s *Server) map[string]route {
	t.Helper()
	var document struct {
		Paths map[string]map[string]struct{ OperationID string }
	}
	if err := json.Unmarshal(s.Anonymous().Get("/openapi.json").OK().Body, &document); err != nil {
		t.Fatal(err)
	}
	routes := map[string]route{}
	for path, methods := range document.Paths {
		for method, operation := range methods {
			name := strings.ToLower(operation.OperationID)
			routes[name] = route{strings.ToUpper(method), path, name}
		}
	}
	return routes
}

func TestTheConsoleAndTheAPIAdmitTheSameRoles(t *testing.T) {
	f := newFixture(t)
	pages, operations := consoleRoutes(t), apiRoutes(t, f.Server)
	operations["viewadminpages"] = operations["getaccounting"]
	if len(pages) < 40 {
		t.Fatalf("found only %d routes", len(pages))
	}
	for _, role := range []domain.Role{domain.RoleSupport, domain.RoleCoordinator, domain.RoleAuditor, domain.RoleOrgAdmin} {
		user := f.org.User(role)
		b := signedIn(t, f.Server, user)
		for _, page := range pages {
			operation, found := operations[page.operation]
			if !found {
				t.Fatalf("%s %s names the operation %s, which is no operationId of the API", page.method, page.path, page.operation)
			}
			inConsole := b.send(page.method, "/console"+page.anyPath(), "", "").status
			inAPI := user.Do(operation.method, operation.anyPath(), nil).Status
			if (inConsole == http.StatusForbidden) != (inAPI == http.StatusForbidden) {
				t.Errorf("%s gets %d from %v, but %d from %v", role, inConsole, page, inAPI, operation)
			}
		}
	}
}

func TestACoordinatorFindsTheBufdirReportInTheMenu(t *testing.T) {
	f := newFixture(t)
	approvedClaim(f.org, f.mentor, "80")
	reports := f.staff(domain.RoleCoordinator).get("/").lacks("Admin").follow("Reports").is(http.StatusOK).
		shows("Spending in 2026", "Parking 1 1 80.00 kr").lacks(f.mentor.Name, "Expense types")
	reports.follow("CSV: Spending").shows("2026;6;Parking;1;1;0,00;80,00")
	f.staff(domain.RoleSupport).get("/").lacks("Reports", "Admin")
}
