// Package jobs runs the scheduled work. Every job works in bounded batches, and any number of servers can run it at once.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/receiptstore"
	"github.com/utlegg/utlegg/storage"
)

const (
	batchSize        = 500
	maxBatchesPerRun = 10_000 // the next run continues from there
)

// A Runner runs the jobs.
type Runner struct {
	store      *storage.Store
	accounting *accounting.Service
	mail       *mail.Service
}

// New returns a runner that uses the store.
func New(store *storage.Store, accountingService *accounting.Service, mailService *mail.Service) *Runner {
	return &Runner{store, accountingService, mailService}
}

// A Result counts what one run did: claims, vouchers, mails or removed rows.
type Result struct {
	Job       string `json:"job"`
	Done      int    `json:"done"`
	Postponed int    `json:"postponed"`
	Failed    int    `json:"failed"`
	Paused    bool   `json:"paused"`
}

type job struct {
	name  string
	every time.Duration
	// maxConcurrent is how many runs of it one server may have in progress.
	maxConcurrent int
	run           func(*Runner, context.Context) (Result, error)
}

var all = []job{
	{"settle", 15 * time.Second, 1, (*Runner).settle},
	// A run that waits for one slow accounting system must not keep the other organizations waiting.
	{"forward", 15 * time.Second, 4, (*Runner).forward},
	{"payments", 5 * time.Second, 1, (*Runner).recordPayments},
	{"rates", time.Minute, 1, (*Runner).startRates},
	{"archive", time.Hour, 1, (*Runner).archive},
	{"prune", 6 * time.Hour, 1, (*Runner).prune},
	{"retention", 6 * time.Hour, 1, (*Runner).redact},
	{"receipts", time.Minute, 1, (*Runner).maintainReceiptStore},
	// Often, because someone may be waiting for a code.
	{mailJob, 2 * time.Second, 1, (*Runner).sendMail},
	{digestJob, 10 * time.Minute, 1, (*Runner).queueDigests},
}

// Names lists the jobs.
func Names() []string {
	names := make([]string, len(all))
	for i, j := range all {
		names[i] = j.name
	}
	return names
}

// Run runs a job now, until nothing is due. The result counts what was done, also when there is an error.
func (r *Runner) Run(ctx context.Context, name string) (Result, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return Result{}, fmt.Errorf("there is no job %q; choose one of: %s", name, strings.Join(Names(), ", "))
	}
	// After a failover, mail that is waiting may have been sent already.
	if _, err := r.store.CheckHistory(ctx); err != nil {
		return Result{Job: name}, err
	}
	start := time.Now()
	result, err := all[i].run(r, ctx)
	result.Job = name
	if ctx.Err() != nil {
		return result, ctx.Err()
	}
	return result, errors.Join(err, r.store.RecordJobRun(ctx, name, result.Done, time.Since(start), err == nil))
}

func (r *Runner) recordPayments(ctx context.Context) (Result, error) {
	claims, paused, err := bank.New(r.store).RecordPayments(ctx)
	return Result{Done: claims, Paused: paused}, err
}

func (r *Runner) maintainReceiptStore(ctx context.Context) (Result, error) {
	objects, paused, err := receiptstore.New(r.store).Maintain(ctx)
	return Result{Done: objects, Paused: paused}, err
}

func (r *Runner) forward(ctx context.Context) (Result, error) {
	counts, err := r.accounting.Forward(ctx)
	return Result{Done: counts.Booked, Postponed: counts.Postponed, Failed: counts.Failed, Paused: counts.Paused}, err
}
