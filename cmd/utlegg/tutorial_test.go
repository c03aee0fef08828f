package main_test

import (
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// tutorialStep matches a block of commands, and the block of output that may follow it.
var tutorialStep = regexp.MustCompile("(?s)```sh\n(.*?)```\n(?:```text\n(.*?)```)?")

func TestTheTutorialsCommandsPrintWhatItSays(t *testing.T) {
	t.Parallel()
	const separator = "-- next step --\n"
	page := strings.ReplaceAll(readFile(t, "../../docs/start/tutorial.md"), "127.0.0.1:8080", freeAddress(t))
	steps := tutorialStep.FindAllStringSubmatch(page, -1)
	script := "set -e -o pipefail\ntrap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
	for _, step := range steps {
		script += step[1] + "printf -- '" + separator + "'\n"
	}
	shell := exec.CommandContext(t.Context(), "bash", "-c", script)
	shell.Dir = t.TempDir()
	shell.Env = []string{"PATH=" + filepath.Dir(binary) + ":" + os.Getenv("PATH"), "HOME=" + t.TempDir()}

	printed := strings.Split(finish(t, shell).succeeds().stdout, separator)
	compared := 0
	for i, step := range steps {
		if want := step[2]; want != "" {
			compared++
			if printed[i] != want {
				t.Errorf("%s\nprinted\n%s\nbut the tutorial says\n%s", step[1], printed[i], want)
			}
		}
	}
	if shown := strings.Count(page, "```text"); compared == 0 || compared != shown {
		t.Errorf("compared %d of the tutorial's %d outputs", compared, shown)
	}
}

// freeAddress returns an address for a server that starts later, or starts again. Its port is below those that the
// system hands out, so no other test is given it in the meantime.
func freeAddress(t *testing.T) string {
	t.Helper()
	const firstPort, ports, tries = 12_000, 20_000, 100
	for range tries {
		listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(firstPort+rand.IntN(ports)))
		if err == nil {
			defer listener.Close()
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free")
	return ""
}
