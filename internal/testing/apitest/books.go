package apitest

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/utlegg/utlegg/internal/app/jobs"
)

// RunJob runs a scheduled job, which must succeed.
func (s *Server) RunJob(name string) jobs.Result {
	s.t.Helper()
	result, err := s.Jobs.Run(s.t.Context(), name)
	if err != nil {
		s.t.Fatalf("%s: %v", name, err)
	}
	return result
}

// Settle lets the default override window pass, and returns the number of automatic approvals that became final.
func (s *Server) Settle() int {
	s.t.Helper()
	s.Clock.Advance(24 * time.Hour)
	return s.RunJob("settle").Done
}

// OnLatest posts to one of a claim's routes, such as "decisions", with the version that the claim has now.
func (u *User) OnLatest(claim Value, route string, body Object) *Response {
	u.server.t.Helper()
	path := "/v1/expenses/" + claim.Text("id")
	return u.Post(path+"/"+route, With(Object{"version": u.Get(path).OK().Int("version")}, body))
}

// Approves approves a claim in full.
func (u *User) Approves(claim Value) {
	u.server.t.Helper()
	u.OnLatest(claim, "decisions", Object{"decision": "approved"}).Is(http.StatusCreated)
}

// Rejects rejects a claim.
func (u *User) Rejects(claim Value) {
	u.server.t.Helper()
	u.OnLatest(claim, "decisions", Object{"decision": "rejected", "rejection_reason": "A private trip.", "rejection_category": "outside_policy"}).Is(http.StatusCreated)
}

// Unlocks asks to open a decided claim for one more decision.
func (u *User) Unlocks(claim Value) *Response {
	return u.Post("/v1/expenses/"+claim.Text("id")+"/unlock", Object{"reason": "To look again."})
}

// Corrects asks to give a claim another reimbursed amount.
func (u *User) Corrects(claim Value, amount string) *Response {
	u.server.t.Helper()
	return u.OnLatest(claim, "corrections", Object{"reimbursement_amount": amount, "reason": "Part of the trip was private."})
}

// Pays asks to record the claims as paid.
func (u *User) Pays(reference string, claims ...Value) *Response {
	ids := make([]string, len(claims))
	for i, claim := range claims {
		ids[i] = claim.Text("id")
	}
	return u.Post("/v1/payments", Object{"expense_ids": ids, "reference": reference})
}

// Sheet reads a CSV or XLSX download with other libraries than wrote it, as a list of rows by heading. No cell may be a formula.
func (r *Response) Sheet() Value {
	r.t.Helper()
	read := readXLSX
	if r.OK().Header.Get("Content-Type") == "text/csv; charset=utf-8" {
		read = readCSV
	}
	lines := read(r)
	rows := []any{}
	for _, line := range lines[1:] {
		row := Object{}
		for i, heading := range lines[0] {
			row[heading] = ""
			if i < len(line) {
				row[heading] = line[i]
			}
		}
		rows = append(rows, row)
	}
	return Value{r.t, rows}
}

func readCSV(r *Response) [][]string {
	r.t.Helper()
	text, marked := bytes.CutPrefix(r.Body, []byte("\uFEFF"))
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = ';'
	lines, err := reader.ReadAll()
	if err != nil || !marked {
		r.t.Fatalf("not CSV for Norwegian Excel (%v): %.500q", err, r.Body)
	}
	return lines
}

func readXLSX(r *Response) [][]string {
	r.t.Helper()
	book, err := excelize.OpenReader(bytes.NewReader(r.Body))
	if err != nil {
		r.t.Fatal(err)
	}
	defer book.Close()
	sheet := book.GetSheetName(0)
	lines, err := book.GetRows(sheet, excelize.Options{RawCellValue: true})
	if err != nil {
		r.t.Fatal(err)
	}
	for y, line := range lines {
		for x := range line {
			cell, _ := excelize.CoordinatesToCellName(x+1, y+1) // both are positive
			if formula, err := book.GetCellFormula(sheet, cell); err != nil || formula != "" {
				r.t.Errorf("%s holds the formula %q (%v)", cell, formula, err)
			}
		}
	}
	return lines
}
