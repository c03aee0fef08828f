// Package conformance tests whether a client, in any language, follows the sync protocol. It runs a real server
// behind a proxy that injects faults, and drives the client through an adapter. See docs/integrate/conformance.md.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/postgres/localpg"
	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/storage"
)

// A rule is one thing that a client must do, and the test of it.
type rule struct {
	name, requirement string
	test              func(*scenario)
}

var rules = slices.Concat(networkRules, accountRules, editRules, receiptRules, restoreRules)

// Options say which client to test.
type Options struct {
	// Adapter is the program that drives the client, with its arguments.
	Adapter []string
	// Rules names the rules to test. If it is empty, all are tested.
	Rules []string
	// AdapterLog gets what the adapter writes to standard error.
	AdapterLog io.Writer
}

// A Result says whether the client followed one rule.
type Result struct {
	Rule        string `json:"rule"`
	Requirement string `json:"requirement"`
	Passed      bool   `json:"passed"`
	Failure     string `json:"failure,omitempty"`
}

// Run tests the client on a temporary database, and returns one result for each rule.
// It returns an error only if the tests could not be run.
func Run(ctx context.Context, options Options) (results []Result, err error) {
	selected, err := selectRules(options.Rules)
	if err != nil {
		return nil, err
	}
	directory, err := os.MkdirTemp("", "utlegg-conformance-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
	postgres, err := localpg.Open(ctx, localpg.Options{DataDir: filepath.Join(directory, "database"), Disposable: true})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, postgres.Close()) }()
	store, err := storage.Open(ctx, storage.Options{URL: postgres.URL()})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	useCases := app.New(store)
	listening := httptest.NewServer(server.Handler(useCases, server.Options{Logger: slog.New(slog.DiscardHandler)}))
	defer listening.Close()
	defer useCases.Sync.StopWaiting()

	for _, r := range selected {
		s := &scenario{
			ctx: ctx, options: options, rule: r, useCases: useCases,
			serverURL: listening.URL, databaseURL: postgres.URL(), directory: filepath.Join(directory, r.name),
		}
		failure := s.run()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		results = append(results, Result{Rule: r.name, Requirement: r.requirement, Passed: failure == "", Failure: failure})
	}
	return results, nil
}

func selectRules(names []string) ([]rule, error) {
	var known []string
	for _, r := range rules {
		known = append(known, r.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no rule %q; the rules are %s", name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(rules), func(r rule) bool { return len(names) > 0 && !slices.Contains(names, r.name) }), nil
}
