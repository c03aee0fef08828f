package main_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// patience bounds a command that hangs. No test waits for it to pass.
const patience = 5 * time.Minute

// binary is the real program, built once for all the tests here.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "utlegg-binary-")
	if err == nil {
		err = build(dir)
	}
	code := 1
	if err == nil {
		code = pgtest.Run(m)
	}
	err = errors.Join(err, os.RemoveAll(dir))
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func build(dir string) error {
	binary = filepath.Join(dir, "utlegg")
	if output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, ".").CombinedOutput(); err != nil {
		return fmt.Errorf("build utlegg: %w\n%s", err, output)
	}
	// One test runs it as another user.
	return errors.Join(os.Chmod(dir, 0o755), os.Chmod(binary, 0o755))
}

// utlegg prepares a command that knows nothing of the developer's own settings or home.
func utlegg(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), patience)
	t.Cleanup(cancel)
	command := exec.CommandContext(ctx, binary, args...)
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir()}
	return command
}

func withEnv(command *exec.Cmd, settings ...string) *exec.Cmd {
	command.Env = append(command.Env, settings...)
	return command
}

// A result is how a command ended.
type result struct {
	t              *testing.T
	stdout, stderr string
	status         int
}

func run(t *testing.T, args ...string) result {
	t.Helper()
	return finish(t, utlegg(t, args...))
}

func finish(t *testing.T, command *exec.Cmd) result {
	t.Helper()
	var stdout, stderr strings.Builder
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	return result{t, stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
}

func (r result) succeeds() result {
	r.t.Helper()
	if r.status != 0 {
		r.t.Fatalf("exit status %d\n%s%s", r.status, r.stdout, r.stderr)
	}
	return r
}

// fails wants exit status 1, and a reason that holds the text.
func (r result) fails(reason string) result {
	r.t.Helper()
	if r.status != 1 || !strings.Contains(r.stderr, reason) {
		r.t.Fatalf("exit status %d, want 1 and %q\n%s%s", r.status, reason, r.stdout, r.stderr)
	}
	return r
}

// json wants the output to be one JSON value and nothing else.
func (r result) json() apitest.Value {
	r.t.Helper()
	if !json.Valid([]byte(r.stdout)) {
		r.t.Fatalf("the output is not one JSON value:\n%s%s", r.stdout, r.stderr)
	}
	return apitest.Parse(r.t, []byte(r.stdout))
}

// A process is a command that keeps running. It is stopped when its test ends.
type process struct {
	url string

	t       *testing.T
	command *exec.Cmd
	mu      sync.Mutex
	changed *sync.Cond
	lines   []string // of both standard output and standard error
	ended   bool
}

// serve starts a server on a free port, and waits until it listens.
func serve(t *testing.T, flags ...string) *process {
	t.Helper()
	return start(t, serveCommand(t, flags...)).listening()
}

func serveCommand(t *testing.T, flags ...string) *exec.Cmd {
	t.Helper()
	return utlegg(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
}

func start(t *testing.T, command *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, command: command}
	p.changed = sync.NewCond(&p.mu)
	output, err := command.StdoutPipe()
	command.Stderr = command.Stdout
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		lines := bufio.NewScanner(output)
		for lines.Buffer(nil, 1<<20); lines.Scan(); {
			p.update(func() { p.lines = append(p.lines, lines.Text()) })
		}
		_ = command.Wait() // wait reads its status
		p.update(func() { p.ended = true })
	}()
	t.Cleanup(func() { p.signal(syscall.SIGTERM).wait() })
	return p
}

func (p *process) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

// await gives the first line that holds the text, as soon as there is one.
func (p *process) await(text string) string {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; ; p.changed.Wait() {
		if i := slices.IndexFunc(p.lines, func(line string) bool { return strings.Contains(line, text) }); i >= 0 {
			return p.lines[i]
		}
		if p.ended {
			p.t.Fatalf("the process ended without printing %s:\n%s", text, strings.Join(p.lines, "\n"))
		}
	}
}

func (p *process) awaitJSON(text string) apitest.Value {
	p.t.Helper()
	return apitest.Parse(p.t, []byte(p.await(text)))
}

func (p *process) listening() *process {
	p.t.Helper()
	p.url = p.awaitJSON(`"msg":"listening"`).Text("url")
	return p
}

func (p *process) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.lines, "\n")
}

func (p *process) signal(signal syscall.Signal) *process {
	_ = p.command.Process.Signal(signal) // it may have ended
	return p
}

// wait gives the exit status.
func (p *process) wait() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !p.ended {
		p.changed.Wait()
	}
	return p.command.ProcessState.ExitCode()
}

// stop wants a clean end on SIGTERM.
func (p *process) stop() {
	p.t.Helper()
	if status := p.signal(syscall.SIGTERM).wait(); status != 0 {
		p.t.Fatalf("exit status %d after SIGTERM:\n%s", status, p.log())
	}
}

// call sends the body as JSON, unless it is nil.
func (p *process) call(token, method, path string, body any) *apitest.Response {
	p.t.Helper()
	var encoded bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&encoded).Encode(body); err != nil {
			p.t.Fatal(err)
		}
	}
	request, err := http.NewRequest(method, p.url+path, &encoded)
	if err != nil {
		p.t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := apitest.HTTPClient.Do(request)
	return replyOf(p.t, response, err)
}

func replyOf(t *testing.T, response *http.Response, err error) *apitest.Response {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return &apitest.Response{Value: apitest.Parse(t, body), Status: response.StatusCode, Header: response.Header, Body: body}
}

// createOrganization gives what `org create --json` printed: organization_id, user_id and token.
func createOrganization(t *testing.T, flags ...string) apitest.Value {
	t.Helper()
	args := []string{"org", "create", "--json", "--name", "Fjordlaget", "--admin-email", "astrid@example.org"}
	return run(t, append(args, flags...)...).succeeds().json()
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
