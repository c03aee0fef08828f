package main_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func demoCommand(t *testing.T, dataDir string, flags ...string) *exec.Cmd {
	t.Helper()
	return withEnv(utlegg(t, append([]string{"demo", "--listen", "localhost:0"}, flags...)...), "UTLEGG_DATA_DIR="+dataDir)
}

func readmeLine(t *testing.T) string {
	t.Helper()
	_, rest, _ := strings.Cut(readFile(t, "../../README.md"), "```sh\ncurl ")
	line, _, _ := strings.Cut(rest, "\n```")
	return "curl " + line
}

// paste runs a curl line in a shell, and wants it to make or find one auto-approved claim, whose ID it gives.
func paste(t *testing.T, line string) string {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "sh", "-c", line)
	shell.Env = []string{"PATH=" + os.Getenv("PATH")} // and so no proxy
	return finish(t, shell).succeeds().json().
		Want("results.*.outcome", Codes("applied"), "results.0.status", "auto_approved", "results.0.version", 1,
			"expenses.*.amount_nok", Codes("43.75")).Text("results.0.id")
}

func TestTheDemoTakesTheREADMEsLineAndCanBeRunAgain(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	first := start(t, demoCommand(t, dataDir, "--json"))
	played := first.awaitJSON(`"story"`)
	first.url = played.Text("url")
	line := strings.Replace(readmeLine(t), "http://127.0.0.1:8080", first.url, 1)
	if line != played.Text("curl") {
		t.Fatalf("the README has\n%s\nand the demo prints\n%s", line, played.Text("curl"))
	}
	id := paste(t, line)
	if again := paste(t, line); again != id {
		t.Errorf("pasted twice, the line made the claims %s and %s", id, again)
	}
	finish(t, demoCommand(t, dataDir)).fails("another utlegg process is using it")
	first.call("utl_demo", http.MethodGet, "/v1/me", nil).OK().Want("role", "peer_mentor")

	first.signal(syscall.SIGKILL).wait()
	second := start(t, demoCommand(t, dataDir))
	second.url = strings.Fields(second.await("Serving on"))[2]
	line = strings.Replace(line, first.url, second.url, 1)
	if !strings.Contains(second.log(), line) || paste(t, line) == id {
		t.Errorf("the second run did not print the line, or did not start afresh:\n%s", second.log())
	}
	if status := second.signal(syscall.SIGINT).wait(); status != 0 {
		t.Errorf("exit status %d after Ctrl-C:\n%s", status, second.log())
	}
	wantNoPostgreSQL(t, filepath.Join(dataDir, "demo"))
}

func TestTheDemoStaysOnLoopbackAndEmptiesOnlyItsOwnDirectory(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "8080"} {
		finish(t, demoCommand(t, dataDir, "--listen", address)).fails("must be a loopback address")
	}
	precious := filepath.Join(dataDir, "demo", "postgres")
	if err := os.MkdirAll(precious, 0o700); err != nil {
		t.Fatal(err)
	}
	finish(t, demoCommand(t, dataDir)).fails("holds files that are not the demo's")
	if _, err := os.Stat(precious); err != nil {
		t.Error(err)
	}
}
