package console

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/sync"
)

const (
	entryRowsAtATime    = 3
	maxEntryRows        = 60
	maxEntryUploadBytes = 2 * domain.MaxReceiptBytes
)

// entryFields are the claim fields that each row of the form has, apart from its receipts.
var entryFields = []string{"expense_type_id", "expense_date", "distance_km", "amount_nok", "route", "description"}

func (s *server) entryRoutes() {
	s.handle("GET /mentors/{id}/enter", operation.EnterExpense, func(req *request) error { return s.entryPage(req, nil, entryRowsAtATime) })
	s.handleUpload("POST /mentors/{id}/enter", operation.EnterExpense, maxEntryUploadBytes, s.enterClaims)
}

// An entryRow is one claim in the form. The names of its fields end with its offline ID, which makes it safe to send again.
type entryRow struct {
	OfflineID string
	Number    int      // it stays the same when the rows before it have been submitted
	Receipts  []string // the digests of the files that are uploaded already
}

// Field returns the name of one of the row's fields.
func (r entryRow) Field(name string) string { return name + "-" + r.OfflineID }

// entryPage shows the rows, and then some empty ones.
func (s *server) entryPage(req *request, rows []entryRow, emptyRows int) error {
	mentor, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	lastNumber := 0
	for _, row := range rows {
		lastNumber = row.Number
	}
	for i := range min(emptyRows, maxEntryRows-len(rows)) {
		rows = append(rows, entryRow{OfflineID: uuid.NewString(), Number: lastNumber + 1 + i})
	}
	var types []option
	for _, t := range req.catalog.Types {
		if t.IsActive {
			types = append(types, option{Value: t.ID.String(), Label: t.Name})
		}
	}
	return req.show("entry", map[string]any{
		"Mentor": mentor, "Rows": rows, "Types": types, "HasRoom": len(rows) < maxEntryRows, "MaxMegabytes": maxEntryUploadBytes >> 20,
	})
}

// enterClaims submits each row that is filled in. It shows the form again with the rows that were refused.
func (s *server) enterClaims(req *request) error {
	sentRows, onlyAddRows := req.form.values["rows"], req.value("do") == "more"
	if len(sentRows) > maxEntryRows {
		return errFormTooLarge
	}
	var left []entryRow
	entered := 0
	for _, sent := range sentRows {
		number, offlineID, _ := strings.Cut(sent, "/")
		row := entryRow{OfflineID: offlineID}
		row.Number, _ = strconv.Atoi(number) // it is only a label
		err := s.uploadReceipts(req, &row)
		switch {
		case err == nil && onlyAddRows:
			left = append(left, row)
			continue
		case err == nil && req.isEmpty(row):
			continue
		case err == nil:
			_, _, err = s.Sync.Enter(req.ctx, req.actor, req.id(), req.entryOf(row))
		}
		if err == nil {
			entered++
			continue
		}
		if !req.recordRowRefusal(&row, err) {
			return err
		}
		left = append(left, row)
	}
	if entered > 0 {
		req.notice = req.count("entry:entered", entered)
	}
	switch {
	case onlyAddRows:
		return s.entryPage(req, left, entryRowsAtATime)
	case left != nil:
		return s.entryPage(req, left, 0)
	case entered == 0:
		req.addProblem("", req.t("entry:nothing"))
		return s.entryPage(req, nil, entryRowsAtATime)
	}
	return req.redirectWithNotice("/mentors/"+req.id().String(), req.notice)
}

// uploadReceipts stores the row's files at once, because a browser forgets them when the form is shown again.
func (s *server) uploadReceipts(req *request, row *entryRow) (refusal error) {
	row.Receipts = req.form.values[row.Field("uploaded")]
	for _, file := range req.files(row.Field(receiptsField)) {
		sum := sha256.Sum256(file.Content)
		receipt, _, err := s.Sync.PutReceipt(req.ctx, req.actor, hex.EncodeToString(sum[:]), file.Content)
		if err != nil {
			refusal = err
		} else if !slices.Contains(row.Receipts, receipt.SHA256) {
			row.Receipts = append(row.Receipts, receipt.SHA256)
		}
	}
	return refusal
}

func (req *request) isEmpty(row entryRow) bool {
	return row.Receipts == nil && !slices.ContainsFunc(entryFields, func(name string) bool { return domain.CleanText(req.value(row.Field(name))) != "" })
}

func (req *request) entryOf(row entryRow) sync.Entry {
	fields := domain.FieldValues{}
	for _, name := range entryFields {
		fields[name], _ = json.Marshal(req.value(row.Field(name))) // encoding a string cannot fail
	}
	fields[receiptsField], _ = json.Marshal(row.Receipts)
	return sync.Entry{OfflineID: row.OfflineID, Fields: fields}
}

// recordRowRefusal puts a refusal's problems at the row's fields. It returns false for an error that is not about the row.
func (req *request) recordRowRefusal(row *entryRow, err error) bool {
	refusal, ok := errors.AsType[*domain.Error](err)
	if errors.Is(err, domain.ErrReceiptStoreUnavailable) { // the rows that have no receipt can still be submitted
		req.logFault(req.requestID, err)
	} else if !ok || refusal.Kind != domain.Invalid && refusal.Kind != domain.TooLarge {
		return false
	}
	label := req.t("entry:row", strconv.Itoa(row.Number)) + ": "
	if refusal.Problems.Has("offline_id_uniqueness") { // the user went back to a form that was sent, and typed another claim in it
		sent := *row
		row.OfflineID = uuid.NewString()
		for _, name := range entryFields {
			req.form.values.Set(row.Field(name), req.value(sent.Field(name)))
		}
		req.addProblem("", label+req.t("entry:sent_before"))
		return true
	}
	for _, problem := range refusal.Problems.In(req.lang) {
		field := problem.Field
		if len(req.files(row.Field(receiptsField))) > 0 && field == "" {
			field = receiptsField
		}
		req.addProblem(row.Field(field), label+problem.Message)
	}
	return true
}
