package domain_test

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
)

func readMessages(t *testing.T) map[string]map[string]string {
	all := map[string]map[string]string{}
	names, _ := filepath.Glob("messages/*.json")
	for _, name := range names {
		var entries map[string]map[string]string
		text, err := os.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(text, &entries)
		}
		if err != nil {
			t.Fatal(err)
		}
		for key, entry := range entries {
			if all[key] != nil {
				t.Errorf("%s in %s is in another file too", key, name)
			}
			all[key] = entry
		}
	}
	return all
}

func placeholders(text string) []string {
	found := regexp.MustCompile(`\{\w*\}`).FindAllString(text, -1)
	slices.Sort(found)
	return slices.Compact(found)
}

func TestEveryMessageIsASentenceInBothLanguages(t *testing.T) {
	sentence := regexp.MustCompile(`^[\p{Lu}“«{].*[.?}]$`)
	for key, entry := range readMessages(t) {
		en, nb := entry["en"], entry["nb"]
		switch {
		case len(entry) != 2 || en == "" || nb == "":
			t.Errorf("%s has %v", key, entry)
		case !slices.Equal(placeholders(en), placeholders(nb)):
			t.Errorf("%s takes %v in English and %v in Norwegian", key, placeholders(en), placeholders(nb))
		case strings.Contains(key, "."): // a label
		case en == nb || !sentence.MatchString(en) || !sentence.MatchString(nb):
			t.Errorf("%s is not a sentence in each language: %q, %q", key, en, nb)
		}
	}
}

// keyArgument says which argument is a message's key, in the functions that take one. The field and the message's arguments follow it.
var keyArgument = map[string]int{"Add": 0, "NewProblem": 0, "broken": 0, "Refuse": 1, "check": 1}

// takesNoField lists the functions of the packages that read logs, in which the message's arguments follow the key.
var takesNoField = map[string]bool{"NewProblem": true, "sheet.NewProblem": true, "fail": true, "e.refuse": true, "e.note": true}

func TestTheCodeAndTheMessagesAgree(t *testing.T) {
	messages, quoted := readMessages(t), map[string]bool{}
	isKey, files := regexp.MustCompile(`^[a-z_]+(/[a-z_]+)?$`), token.NewFileSet()
	literal := func(node ast.Node) (text string) {
		if basic, ok := node.(*ast.BasicLit); ok {
			text, _ = strconv.Unquote(basic.Value)
		}
		return text
	}
	readsLogs := false
	inspect := func(node ast.Node) bool {
		quoted[literal(node)] = true
		call, ok := node.(*ast.CallExpr)
		if !ok {
			return true
		}
		function := call.Fun
		withoutField := takesNoField[types.ExprString(function)] && readsLogs
		if selector, ok := function.(*ast.SelectorExpr); ok {
			function = selector.Sel
		}
		name, _ := function.(*ast.Ident)
		at, takesKey := keyArgument[name.String()]
		firstArgument := at + 2
		if withoutField {
			at, firstArgument, takesKey = 0, 1, true
		}
		if !takesKey || len(call.Args) < firstArgument || !isKey.MatchString(literal(call.Args[at])) {
			return true
		}
		key := literal(call.Args[at])
		given := domain.NewProblem(key, "field", make([]string, len(call.Args)-firstArgument)...).Message
		if messages[key] == nil || len(placeholders(given)) > 0 && !call.Ellipsis.IsValid() {
			t.Errorf("%s gives the message %q", files.Position(call.Pos()), given)
		}
		return true
	}
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() && slices.Contains([]string{"clients", "node_modules", ".git"}, entry.Name()) {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
			if err != nil {
				return err
			}
			readsLogs = slices.Contains([]string{"sheet", "logplan", "submit"}, file.Name.Name)
			ast.Inspect(file, inspect)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	quoted["email_immutable"] = true // no longer given, but a released program may ask for its message
	for key := range messages {
		code, variant, varies := strings.Cut(key, "/")
		if assembled := varies && (quoted[code+"/"] || quoted["/"+variant]); !strings.Contains(key, ".") && !quoted[key] && !assembled {
			t.Errorf("nothing gives the message %s", key)
		}
	}
	for _, flag := range domain.Flags() {
		if messages["flagged/"+string(flag)] == nil {
			t.Errorf("the flag %s has no message", flag)
		}
	}
}

func TestBracesInAUsersTextAreNotPlaceholders(t *testing.T) {
	got := domain.NewProblem("ambiguous_number", "amount_nok", "{1}", "{field}", "c").In(domain.Norwegian).Message
	if want := "Beløp: «{1}» er tvetydig og kan leses på to måter. Skriv {field} eller c."; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNorwegianFiguresTakeADecimalComma(t *testing.T) {
	got := domain.NewProblem("max_amount_exceeded", "amount_nok", "Rv. 3", "100.50").In(domain.Norwegian).Message
	if !strings.HasPrefix(got, "«Rv. 3» kan være høyst 100,50 kr ") {
		t.Error(got)
	}
}
