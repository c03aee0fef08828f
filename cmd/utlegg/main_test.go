package main_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestTheEnvironmentFillsInForFlagsButAFlagWins(t *testing.T) {
	t.Parallel()
	database := "UTLEGG_DATABASE_URL=" + pgtest.URL(t)
	server := start(t, withEnv(utlegg(t, "serve"), database, "UTLEGG_LISTEN=127.0.0.1:0")).listening()
	founded := finish(t, withEnv(utlegg(t, "org", "create", "--admin-name", "Flagg"), database,
		"UTLEGG_JSON=true", "UTLEGG_NAME=Fjordlaget", "UTLEGG_ADMIN_EMAIL=astrid@example.org", "UTLEGG_ADMIN_NAME=Miljø")).succeeds().json()
	server.call(founded.Text("token"), http.MethodGet, "/v1/me", nil).OK().
		Want("name", "Flagg", "user_id", founded.Text("user_id"), "organization_id", founded.Text("organization_id"))

	finish(t, withEnv(serveCommand(t), database, "UTLEGG_RATE_LIMIT=mange")).fails("UTLEGG_RATE_LIMIT is not a valid int")
}

func TestAMistakenCommandLineFailsAndSaysWhy(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	for reason, args := range map[string][]string{
		`unknown command "serv"`:   {"serv"},
		`unknown command "creat"`:  {"org", "creat"},
		"unknown flag: --jsn":      {"version", "--jsn"},
		`"admin-email" not set`:    {"org", "create", database, "--name", "Fjordlaget"},
		"astrid.example.org":       {"org", "create", database, "--json", "--name", "Fjordlaget", "--admin-email", "astrid.example.org"},
		"accepts 1 arg(s), receiv": {"submit"},
	} {
		if refused := run(t, args...).fails(reason); refused.stdout != "" {
			t.Errorf("%v printed %q", args, refused.stdout)
		}
	}
}

func TestVersionNamesTheBuild(t *testing.T) {
	t.Parallel()
	build := run(t, "version", "--json").succeeds().json().Want("go", runtime.Version(), "platform", runtime.GOOS+"/"+runtime.GOARCH)
	for _, spelling := range []string{"version", "--version"} {
		if text := run(t, spelling).succeeds().stdout; !strings.HasPrefix(text, "utlegg "+build.Text("version")+" (") {
			t.Errorf("%s printed %q, and --json %s", spelling, text, build)
		}
	}
}

func TestAMistypedDataDirectoryIsNotTakenForAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	dataDir := filepath.Join(t.TempDir(), "dtaa")
	for _, args := range [][]string{{"backup", filepath.Join(t.TempDir(), "backup")}, {"jobs", "run", "settle"}, {"accounting", "resume"}} {
		run(t, append(args, "--data-dir", dataDir)...).fails("there is no database in " + dataDir)
	}
	if _, err := os.Stat(dataDir); err == nil {
		t.Error("the directory was made")
	}
}

func TestATypedDataDirectoryNeverLosesToAURL(t *testing.T) {
	t.Parallel()
	url, spare := pgtest.URL(t), t.TempDir()
	resume := func(flags ...string) *exec.Cmd {
		return utlegg(t, append([]string{"accounting", "resume"}, flags...)...)
	}
	finish(t, withEnv(resume("--data-dir", spare), "UTLEGG_DATABASE_URL="+url)).fails("name two databases")
	finish(t, resume("--data-dir", spare, "--database-url", url)).fails("name two databases")
	finish(t, withEnv(resume(), "UTLEGG_DATA_DIR="+spare, "UTLEGG_DATABASE_URL="+url)).succeeds() // as the packaged service has them
}
