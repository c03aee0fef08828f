// Package logimport reads a mentor's log for the app. It stores nothing: the app sends the rows through its own queue.
package logimport

import (
	"bytes"
	"context"
	"errors"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
	"github.com/utlegg/utlegg/storage"
)

// MaxFileBytes is the largest log that Read takes.
const MaxFileBytes = 2 << 20

const (
	maxEarlierClaims = 10_000
	maxAnswers       = 200
	// maxReadsAtOnce bounds the memory that all logs take together.
	maxReadsAtOnce = 2
)

// limits are lower than the command's, because the server's memory is shared.
var limits = sheet.Limits{FileBytes: MaxFileBytes, UnpackedBytes: 16 << 20, TextBytes: 4 << 20, Rows: 5_000, Cells: 150_000, Claims: 10_000}

// Service reads logs.
type Service struct {
	store *storage.Store
	slots chan struct{}
}

// New returns the service.
func New(store *storage.Store) *Service {
	return &Service{store: store, slots: make(chan struct{}, maxReadsAtOnce)}
}

// A LogPreview shows a log as it was read.
type LogPreview struct {
	Questions []sheet.LogProblem `json:"questions" doc:"What must be answered before any row can be read. While there is one, rows is empty."`
	logplan.LogReport
	ColumnChoices []sheet.Choice `json:"column_choices" doc:"What a column can be read as. Send map as the column's key, an equals sign and the value."`
}

// Read reads the caller's log, and pairs its rows with her earlier claims. A row gets the same offline ID as from
// `utlegg submit`. Every member may call it. It returns an Invalid error for a file that no answer can make readable.
func (s *Service) Read(ctx context.Context, actor domain.Actor, file []byte, answers logplan.Answers, lang domain.Language) (LogPreview, error) {
	db, err := s.store.For(actor, operation.ReadLog)
	if err != nil {
		return LogPreview{}, err
	}
	if len(answers.Map)+len(answers.Skip)+len(answers.New)+len(answers.Same) > maxAnswers {
		return LogPreview{}, domain.Refuse(domain.Invalid, "log_option/too_many", "", strconv.Itoa(maxAnswers))
	}
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return LogPreview{}, domain.Refuse(domain.Unavailable, "unavailable", "")
	}
	account, err := s.loadAccount(ctx, db, actor)
	if err != nil {
		return LogPreview{}, err
	}
	preview := LogPreview{
		Questions: []sheet.LogProblem{}, ColumnChoices: sheet.NewTypes(account.Catalog.Types).ColumnChoices(lang),
		LogReport: logplan.LogReport{Rows: []logplan.LogRow{}, SkippedLines: []logplan.SkippedLine{}, Notes: []sheet.LogProblem{}},
	}
	plan, err := logplan.New(account, bytes.NewReader(file), logplan.Options{Answers: answers, Limits: limits, OnlyNew: true})
	switch unread, isAboutLog := errors.AsType[*sheet.Error](err); {
	case err == nil:
		preview.LogReport = plan.Report(lang)
	case !isAboutLog:
		return LogPreview{}, err
	case unread.Columns == nil && unread.Problems[0].Choices == nil:
		return LogPreview{}, domain.Problems{unread.Problems[0].Problem}.Err()
	default:
		preview.Questions, preview.Columns = sheet.Translate(unread.Problems, lang), append([]sheet.Column{}, unread.Columns...)
	}
	return preview, nil
}

func (s *Service) loadAccount(ctx context.Context, db *storage.Guard, actor domain.Actor) (account *logplan.Account, err error) {
	account = logplan.NewAccount(actor.UserID, actor.OrganizationID)
	account.Catalog, err = db.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	account.Now = s.store.Now().In(account.Catalog.Zone)
	declarations, err := db.Declarations(ctx, actor.UserID, domain.PageRequest{})
	if err != nil {
		return nil, err
	}
	account.Declarations = declarations.Items
	claims, err := db.ExpensesByOfflineIDPrefix(ctx, actor.UserID, account.OfflineIDPrefixes(), maxEarlierClaims+1)
	if len(claims) > maxEarlierClaims {
		return nil, domain.Refuse(domain.Invalid, "log_too_large/earlier_claims", "", strconv.Itoa(maxEarlierClaims))
	}
	for _, claim := range claims {
		account.Add(*claim)
	}
	return account, err
}
