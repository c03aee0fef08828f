// Package submit sends the rows of a mentor's log to a server. Each row is sent once, however often it runs.
package submit

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Options are the flags of `utlegg submit`.
type Options struct {
	logplan.Answers
	// Resent sends everything as claims that may have been paid before.
	Resent   bool
	DryRun   bool
	Language domain.Language
	// ReceiptFolder is where relative paths start, and StateFolder is where the journal is kept.
	ReceiptFolder, StateFolder string
	Progress                   io.Writer
}

type run struct {
	options  Options
	client   *apiclient.Client
	account  *logplan.Account
	cursor   string
	receipts *receiptFiles
	journal  *journalFile
	plan     *logplan.Plan
	// storeIsDown is the server's answer, once it has said that it cannot take receipts.
	storeIsDown error
}

// Run sends what the server lacks. If it is cut off while sending, it returns both the report so far and the error.
// The error is in the options' language, and names the flags that can resolve it.
func Run(ctx context.Context, client *apiclient.Client, file io.Reader, options Options) (*Report, error) {
	options.Language = cmp.Or(options.Language, domain.English)
	r := &run{client: client, options: options, receipts: newReceiptFiles(options.ReceiptFolder)}
	client.Language = options.Language
	client.OnWait = func(pause time.Duration, cause error) {
		r.progress("log.progress.retry", pause.Round(time.Millisecond).String(), cause.Error())
	}
	if err := r.makePlan(ctx, file); err != nil {
		return nil, r.translate(err)
	}
	r.progress("log.progress.read", strconv.Itoa(r.plan.Rows()))
	if options.DryRun {
		return r.report(), nil
	}
	r.plan.RememberMatches()
	r.saveJournal()
	err := r.send(ctx)
	if err == nil {
		return r.report(), nil
	}
	for _, e := range r.plan.Pending() {
		e.MarkNotSent(sheet.NewProblem("cut_off/log"))
	}
	return r.report(), fmt.Errorf("%w. %s", r.translate(err), say(options.Language, "log.run_again"))
}

func (r *run) makePlan(ctx context.Context, file io.Reader) (err error) {
	r.progress("log.progress.fetch")
	switch err := r.download(ctx); {
	case apiclient.StatusOf(err) == http.StatusUnauthorized:
		return sheet.NewProblem("log.error.token").Err()
	case apiclient.StatusOf(err) == http.StatusNotFound:
		return sheet.NewProblem("log.error.address").Err()
	case err != nil:
		return err
	}
	r.openJournal()
	r.plan, err = logplan.New(r.account, file, logplan.Options{
		Answers: r.options.Answers, Resent: r.options.Resent, Journal: r.journal.Journal,
		FindReceipts: func(cells []string) ([]logplan.Receipt, error) { return r.receipts.find(ctx, cells) },
	})
	return err
}

// say returns a message from domain/messages.
func say(lang domain.Language, key string, args ...string) string {
	return sheet.NewProblem(key, args...).In(lang).Message
}

func (r *run) progress(key string, args ...string) {
	// A closed terminal must not stop the claims.
	_, _ = fmt.Fprintln(r.options.Progress, printable(say(r.options.Language, key, args...)))
}
