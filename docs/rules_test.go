package docs_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	ruleRow    = regexp.MustCompile("(?m)^\\| `([a-z_]+)` \\|[^|]+\\|[^|]+\\| ([^|]+) \\|$")
	quotedCode = regexp.MustCompile("`([a-z_]+)`")
	// A name such as Test_amount_positive or "amount_positive: a refund".
	leadingRule = regexp.MustCompile(`^(?:Test_|")([a-z]+(?:_[a-z]+)+)`)
)

// namedRules gives the error code's cell of each rule in the table.
func namedRules(t *testing.T) map[string]string {
	t.Helper()
	_, table, _ := strings.Cut(textOf(t, "reference/rules.md"), "## Every named rule")
	rules := map[string]string{}
	for _, row := range ruleRow.FindAllStringSubmatch(table, -1) {
		rules[row[1]] = row[2]
	}
	if rows := strings.Count(table, "\n| `"); rows == 0 || rows != len(rules) {
		t.Fatalf("the table has %d rows, and %d different rules could be read", rows, len(rules))
	}
	return rules
}

func textOf(t *testing.T, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	var all strings.Builder
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all.Write(text)
	}
	return all.String()
}

// testNames lists the tests in a file: its functions, the subtests that they name, and the rows of a table that they run as subtests.
func testNames(file *ast.File) (names []string) {
	for _, declaration := range file.Decls {
		test, ok := declaration.(*ast.FuncDecl)
		if !ok || !strings.HasPrefix(test.Name.Name, "Test") {
			continue
		}
		names = append(names, test.Name.Name)
		var rows []string
		runsRows := false
		ast.Inspect(test, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.CallExpr:
				if startsSubtest(node) {
					names, runsRows = append(names, literal(node.Args[0])), runsRows || literal(node.Args[0]) == ""
				}
			case *ast.CompositeLit:
				if node.Type == nil && len(node.Elts) > 0 {
					rows = append(rows, literal(node.Elts[0]))
				}
			}
			return true
		})
		if runsRows {
			names = append(names, rows...)
		}
	}
	return names
}

// startsSubtest knows t.Run, and helpers like it, by what they take: a name and a function of a *testing.T.
func startsSubtest(call *ast.CallExpr) bool {
	if len(call.Args) != 2 {
		return false
	}
	body, ok := call.Args[1].(*ast.FuncLit)
	return ok && body.Type.Params.NumFields() > 0 && types.ExprString(body.Type.Params.List[0].Type) == "*testing.T"
}

func literal(expression ast.Expr) string {
	if text, ok := expression.(*ast.BasicLit); ok {
		return text.Value
	}
	return ""
}

func TestEveryRuleHasATestUnderItsName(t *testing.T) {
	t.Parallel()
	var tested []string
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "node_modules" || entry.Name() == ".git") && entry.IsDir() {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, name := range testNames(file) {
			if rule := leadingRule.FindStringSubmatch(name); rule != nil {
				tested = append(tested, rule[1])
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for rule := range namedRules(t) {
		if !slices.Contains(tested, rule) {
			t.Errorf("no test is named %s", rule)
		}
	}
}

func TestEveryRulesCodeIsOneThatTheServerGives(t *testing.T) {
	t.Parallel()
	messages, schema := textOf(t, "../domain/messages/*.json"), textOf(t, "../migrations/*.sql")
	for rule, cell := range namedRules(t) {
		switch code := quotedCode.FindStringSubmatch(cell); {
		case code != nil:
			if !strings.Contains(messages, `"`+code[1]+`"`) && !strings.Contains(messages, `"`+code[1]+`/`) {
				t.Errorf("%s: there is no message for %s", rule, code[1])
			}
		case cell == "database":
			if !strings.Contains(schema, "CONSTRAINT "+rule) && !strings.Contains(schema, "('"+rule+"')") {
				t.Errorf("%s: the schema has no guard of that name", rule)
			}
		case cell != "none":
			t.Errorf("%s: %q is no error code", rule, cell)
		}
	}
}
