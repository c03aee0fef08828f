package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "write docs/reference/commands.md from the commands' help")

const (
	manualPath = "../../docs/reference/commands.md"
	// manualMark ends the part of the page that is written by hand.
	manualMark = "<!-- The rest is written from the commands' help: go test ./cmd/utlegg -run Manual -update -->\n"
)

func TestTheManualHasEveryCommandAndFlag(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	introduction, reference, _ := strings.Cut(string(page), manualMark)
	switch current := describeCommand(rootCommand()); {
	case *update:
		if err := os.WriteFile(manualPath, []byte(introduction+manualMark+current), 0o644); err != nil {
			t.Fatal(err)
		}
	case reference != current:
		t.Error("docs/reference/commands.md is out of date: run `go test ./cmd/utlegg -run Manual -update`")
	}
}

func describeCommand(command *cobra.Command) (text string) {
	for _, child := range command.Commands() {
		text += describeCommand(child)
	}
	if command.HasSubCommands() {
		return text
	}
	text = fmt.Sprintf("\n## `%s %s`\n\n", command.Parent().CommandPath(), command.Use)
	if command.Long == "" {
		text += command.Short + "."
	}
	text += command.Long
	usesDatabase := command.Flags().Lookup("database-url") != nil
	if usesDatabase {
		text += " It takes [the database's flags](#the-database)."
	}
	rows := ""
	command.Flags().VisitAll(func(f *pflag.Flag) {
		if !usesDatabase || f.Name != "database-url" && f.Name != "data-dir" {
			rows += describeFlag(f)
		}
	})
	if rows != "" {
		text += "\n\n| flag | default | what |\n|---|---|---|" + rows
	}
	return text + "\n"
}

func describeFlag(f *pflag.Flag) string {
	value, usage := pflag.UnquoteUsage(f)
	value = strings.NewReplacer("string", "text", "int32", "n", "int", "n").Replace(value)
	fallback := ""
	switch {
	case f.Annotations[cobra.BashCompOneRequiredFlag] != nil:
		fallback = "required"
	case !slices.Contains([]string{"", "false", "0", "[]"}, f.DefValue):
		fallback = "`" + f.DefValue + "`"
	}
	return fmt.Sprintf("\n| `%s` | %s | %s |", strings.TrimSpace("--"+f.Name+" "+strings.ToUpper(value)), fallback, strings.ReplaceAll(usage, "|", `\|`))
}
