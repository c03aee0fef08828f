// Package submit sends the rows of a mentor's spreadsheet to a server, each once however often it is run.
package submit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Options are the flags of `utlegg submit`.
type Options struct {
	Sheet sheet.Options
	// Type is for the rows that name none.
	Type string
	// New and Same answer, by line, whether a row that looks edited is another expense or the same one.
	New, Same []int
	// Resent sends everything as claims that may have been paid before.
	Resent bool
	DryRun bool
	// ReceiptFolder is where relative paths start, and StateFolder where the journal is kept.
	ReceiptFolder, StateFolder string
	Progress                   io.Writer
}

type run struct {
	*account
	client   *apiclient.Client
	options  Options
	receipts *receiptFiles
	journal  *journal
	entries  []*entry
	// restoredBy is the last day whose claims the server may have lost, or empty.
	restoredBy string
}

// Run sends what the server lacks. When it is cut off while sending, it gives both the report so far and the error.
func Run(ctx context.Context, client *apiclient.Client, file io.Reader, options Options) (*Report, error) {
	r := &run{client: client, options: options, receipts: &receiptFiles{
		folder: options.ReceiptFolder, pathByDigest: map[string]string{}, digestByPath: map[string]string{},
	}}
	client.OnWait = func(pause time.Duration, cause error) {
		r.progress("Trying again in %v: %v.", pause.Round(time.Millisecond), cause)
	}
	r.progress("Fetching your earlier claims.")
	var err error
	switch r.account, err = download(ctx, client); {
	case apiclient.StatusOf(err) == http.StatusUnauthorized:
		return nil, errors.New("the server does not accept the token (401): check it, or ask your organization for a new one")
	case apiclient.StatusOf(err) == http.StatusNotFound:
		return nil, errors.New("there is no Utlegg at that address (404): give --server without /app or any other path")
	case err != nil:
		return nil, err
	}
	read, err := r.read(file)
	if err != nil {
		return nil, err
	}
	r.loadJournal()
	if err := r.planAll(); err != nil {
		return nil, err
	}
	if !options.DryRun {
		r.rememberMatches()
		if err = r.send(ctx); err != nil {
			err = fmt.Errorf("%w. Run the same command again: nothing is sent twice", err)
		}
	}
	return r.report(read), err
}

func (r *run) progress(format string, values ...any) {
	// Progress is a courtesy: a closed terminal must not stop the claims.
	_, _ = fmt.Fprintln(r.options.Progress, printable(fmt.Sprintf(format, values...)))
}

func (r *run) read(file io.Reader) (*sheet.Sheet, error) {
	if r.options.Type != "" {
		if _, err := r.typeNamed(r.options.Type); err != nil {
			return nil, fmt.Errorf("--type: %w", err)
		}
	}
	r.options.Sheet.Today = r.now
	read, err := sheet.Read(file, r.options.Sheet)
	switch {
	case err != nil:
		return nil, err
	case len(read.Rows) == 0:
		return nil, errors.New("the file has a header, but no claims below it")
	case !read.HasType && r.options.Type == "":
		return nil, fmt.Errorf("the file has no type column: add --type CODE for all its rows, or --map 'HEADER=type'. "+
			"The organization has %s", r.activeTypes())
	}
	for _, row := range read.Rows {
		r.entries = append(r.entries, r.entryFor(row))
	}
	r.progress("Read %s.", count(len(r.entries), "row"))
	return read, nil
}

// loadJournal opens the journal, and works out from it and from the server whether a restore has lost claims.
func (r *run) loadJournal() {
	var err error
	if r.journal, err = openJournal(r.options.StateFolder, r.who); err != nil {
		r.progress("This computer's record of earlier runs was not read: %v.", err)
	}
	r.journal.noticeRestore(r.claims, r.dayOf(r.now))
	r.restoredBy = r.journal.RestoredBy
	if !r.restoredAt.IsZero() {
		r.restoredBy = max(r.restoredBy, r.dayOf(r.restoredAt))
	}
	if r.options.Resent {
		r.restoredBy = r.dayOf(r.now)
	}
}

func (r *run) planAll() error {
	m := matcher{
		who: r.who, journal: r.journal, entries: r.entries, byID: r.claims, taken: map[uuid.UUID]*entry{},
		answers: answers{isNew: r.options.New, isSame: r.options.Same},
		claims: slices.SortedFunc(maps.Values(r.claims), func(a, b *claim) int {
			return bytes.Compare(a.OfflineID[:], b.OfflineID[:])
		}),
	}
	m.claims = slices.DeleteFunc(m.claims, func(c *claim) bool { return r.journal.Claims[c.OfflineID].Replaced })
	if err := m.answers.check(r.entries); err != nil {
		return err
	}
	m.match()
	for _, e := range r.entries {
		r.plan(e)
	}
	return nil
}

func (r *run) rememberMatches() {
	for _, e := range r.entries {
		if e.outcome == Unchanged && len(e.claim.Conflicts) == 0 {
			r.remember(e)
		}
		r.rememberAddedID(e)
	}
	r.saveJournal()
}

func (r *run) saveJournal() {
	if err := r.journal.save(); err != nil {
		r.progress("This computer's record of the run was not saved: %v.", err)
		r.journal.path = ""
	}
}
