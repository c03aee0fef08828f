package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/demo"
	"github.com/utlegg/utlegg/internal/postgres/localpg"
	"github.com/utlegg/utlegg/internal/server"
)

const (
	demoDirName = "demo"
	// demoMark is the file that says a directory is the demo's to empty.
	demoMark = "emptied-by-each-demo"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "demo", Short: "Play a short story on a fictional organization, then keep serving it", Args: cobra.NoArgs,
		Long: "Play a short story of two phones on a fictional organization that has some months of claims. It prints what happened,\n" +
			"a sign-in link for each role and a curl line, and keeps serving. Each run starts with a new database of its own.",
	}
	address := command.Flags().String("listen", "127.0.0.1:8080", "the loopback `ADDRESS` to serve on")
	dataDir := command.Flags().String("data-dir", "", "the demo keeps its data in `DIR`/demo (default: the user's data directory)")

	command.RunE = func(command *cobra.Command, _ []string) error {
		listener, err := listenOnLoopback(command.Context(), *address)
		if err != nil {
			return err
		}
		defer listener.Close()
		clock := &demo.Clock{Real: time.Now}
		db := database{mayCreate: true, throwaway: true, logger: slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))}
		db.options.Clock = clock.Now
		db.dataDir, err = demoDir(*dataDir)
		if err != nil {
			return err
		}
		command.PrintErrln("Preparing the demo in", db.dataDir)
		err = db.with(command.Context(), func(useCases *app.Services) error {
			stopJobs := func() {}
			defer func() { stopJobs() }()
			running, ctx := errgroup.WithContext(command.Context())
			running.Go(func() error { return server.Serve(ctx, listener, useCases, server.Options{Logger: db.logger}) })
			running.Go(func() error {
				played, err := demo.Play(ctx, demo.Target{Services: useCases, URL: "http://" + listener.Addr().String(), Clock: clock})
				if err != nil {
					return cmp.Or(ctx.Err(), err)
				}
				stopJobs = useCases.Jobs.Start(ctx, db.logger) // only now does the clock tell the real time
				return report(command, played, played.String())
			})
			return running.Wait()
		})
		if errors.Is(err, context.Canceled) {
			return nil // Ctrl-C came before the story had ended
		}
		return err
	}
	return command
}

// listenOnLoopback checks the address before it listens, so that the demo's well-known token is never offered to a network.
func listenOnLoopback(ctx context.Context, address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if err != nil || !net.ParseIP(host).IsLoopback() {
		return nil, fmt.Errorf("the demo's token is no secret, so --listen must be a loopback address such as 127.0.0.1:8080, not %q", address)
	}
	return listen(ctx, "--listen", net.JoinHostPort(host, port))
}

// demoDir never returns a directory that contains anything but an earlier demo: UTLEGG_DATA_DIR may well name real data.
func demoDir(parent string) (dir string, err error) {
	dir = filepath.Join(parent, demoDirName)
	if parent == "" {
		dir, err = localpg.DefaultDataDir(demoDirName)
		if err != nil {
			return "", err
		}
	}
	mark := filepath.Join(dir, demoMark)
	if _, err := os.Stat(mark); err == nil {
		return dir, nil
	}
	if entries, err := os.ReadDir(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	} else if len(entries) > 0 {
		return "", fmt.Errorf("%s holds files that are not the demo's: choose another place with --data-dir", dir)
	}
	// Others may pass through, since PostgreSQL runs under another account when this is root.
	if err := os.MkdirAll(dir, 0o711); err != nil {
		return "", err
	}
	return dir, os.WriteFile(mark, nil, 0o600)
}
