// Command record fills a database through a released binary, and saves it with that binary's answers.
// It is run by scripts/record-release, and needs pg_dump.
package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
	"github.com/utlegg/utlegg/internal/testing/compat"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: record BINARY OUTPUT_DIRECTORY")
		os.Exit(2)
	}
	ctx, output := context.Background(), os.Args[2]
	dataDir := must(os.MkdirTemp("", "utlegg-record-"))
	defer os.RemoveAll(dataDir)
	postgres := must(localpg.Open(ctx, localpg.Options{DataDir: dataDir, Disposable: true}))
	defer postgres.Close()

	r := &release{ctx: ctx, binary: os.Args[1], databaseURL: postgres.URL()}
	defer r.serve()()
	recording := r.playScenario()

	save := func(name string, content []byte) { check(os.WriteFile(filepath.Join(output, name), content, 0o644)) }
	save(compat.RecordingFile, must(json.Marshal(recording)))
	save(compat.CheckpointFile, r.run("audit", "verify", "--json"))
	save(compat.BackupFile, r.run("backup", "-"))
	save(compat.DatabaseFile, r.dump())
}

// A release is a released binary and its database.
type release struct {
	ctx                      context.Context
	binary, databaseURL, url string
}

func (r *release) command(args ...string) *exec.Cmd {
	command := exec.CommandContext(r.ctx, r.binary, args...)
	command.Env = []string{"UTLEGG_DATABASE_URL=" + r.databaseURL}
	return command
}

func (r *release) run(args ...string) []byte {
	command := r.command(args...)
	command.Stderr = os.Stderr
	return must(command.Output())
}

func (r *release) serve() (stop func()) {
	server := r.command("serve", "--listen", "127.0.0.1:0", "--no-jobs", "--rate-limit", "0")
	log := bufio.NewScanner(must(server.StderrPipe()))
	check(server.Start())
	for r.url == "" && log.Scan() {
		var line struct{ URL string }
		check(json.Unmarshal(log.Bytes(), &line))
		r.url = line.URL
	}
	go func() {
		for log.Scan() { // the server stops if nobody reads its log
		}
	}()
	return func() {
		check(server.Process.Signal(syscall.SIGTERM))
		check(server.Wait())
	}
}

// psqlCommand matches the lines of a dump that only psql understands.
var psqlCommand = regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`)

// dump returns the database as gzipped SQL that any PostgreSQL driver can run.
func (r *release) dump() []byte {
	sql := must(exec.CommandContext(r.ctx, "pg_dump", "--inserts", "--no-owner", "--no-privileges", r.databaseURL).Output())
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	must(writer.Write(psqlCommand.ReplaceAll(sql, nil)))
	check(writer.Close())
	return packed.Bytes()
}

// check panics instead of exiting, so that the server and PostgreSQL are stopped.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
