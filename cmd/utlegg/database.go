package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/postgres/localpg"
	"github.com/utlegg/utlegg/storage"
)

// database holds the flags that say which database a command uses.
type database struct {
	options      storage.Options
	dataDir      string
	receiptStore receiptStoreSettings
	logger       *slog.Logger // may be nil
	// mayCreate is for the commands that begin a database. Any other would succeed on a new, empty one if --data-dir were mistyped.
	mayCreate bool
	// throwaway starts the private database empty, and gives up crash safety for speed.
	throwaway bool
	// justPaused is true if this command was the first to notice that the database may have lost writes.
	justPaused bool
}

func databaseFlags(command *cobra.Command) *database {
	d, flags := &database{}, command.Flags()
	flags.StringVar(&d.options.URL, "database-url", "", "the PostgreSQL to use, instead of the private one")
	flags.StringVar(&d.dataDir, "data-dir", "", "where the private PostgreSQL keeps its data (default: the user's data directory)")
	return d
}

// withURL runs fn on the database's URL, with the private PostgreSQL running if that is the one.
func (d *database) withURL(ctx context.Context, fn func(url string) error) error {
	if d.options.URL != "" {
		return fn(d.options.URL)
	}
	if d.dataDir == "" {
		var err error
		d.dataDir, err = localpg.DefaultDataDir("data")
		if err != nil {
			return err
		}
	}
	if !d.mayCreate && localpg.Absent(d.dataDir) {
		return fmt.Errorf("there is no database in %s; check --data-dir or --database-url", d.dataDir)
	}
	private, err := localpg.Open(ctx, localpg.Options{DataDir: d.dataDir, Logger: d.logger, Fresh: d.throwaway, Disposable: d.throwaway})
	if err != nil {
		return err
	}
	return errors.Join(fn(private.URL()), private.Close())
}

// name says which database withURL has opened.
func (d *database) name() string {
	if d.options.URL == "" {
		return "the private database in " + d.dataDir
	}
	return d.options.String()
}

// withUnmigrated runs fn on the database as it is, for a command that must not change the schema or pause accounting.
func withUnmigrated(ctx context.Context, url string, fn func(*storage.Store) error) error {
	store, err := storage.OpenWithoutMigrating(ctx, storage.Options{URL: url})
	if err != nil {
		return err
	}
	return errors.Join(fn(store), store.Close())
}

// with runs fn on the use cases, once the database is migrated and checked for a failover.
func (d *database) with(ctx context.Context, fn func(*app.Services) error) error {
	return d.withURL(ctx, func(url string) error {
		options := d.options
		options.URL, options.Logger = url, cmp.Or(d.logger, slog.Default())
		store, err := storage.Open(ctx, options)
		if err != nil {
			return err
		}
		useCases := app.New(store)
		d.justPaused, err = store.CheckHistory(ctx)
		if err == nil {
			err = d.receiptStore.applyTo(useCases.Receipts)
		}
		if err == nil {
			err = fn(useCases)
		}
		return errors.Join(err, store.Close())
	})
}
