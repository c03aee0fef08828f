package logplan_test

import (
	"encoding/json"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// FuzzLog plans any log with any answers. No two rows may get one offline ID, and a second run must send the same changes.
func FuzzLog(f *testing.F) {
	example, err := os.ReadFile("../../../examples/kjorebok.csv")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(example), "", "")
	f.Add("Dato;Km;Bom;Parkering;Bruk\n01.03.2026;7;38;;A\n01.03.2026;7;38;;A\n02.03.2026;8;;45;B\nSum;22;76;45;\n", "", "Bruk=B")
	f.Add("id,Dag,Lengde,Tur\n1,14/02/26,10,x\n1,15/02/26,12,x\n2,15/02/26,12,y\n", "Lengde=miles", "")
	f.Add("1.3.2026\tRygge\t4\n2.3.2026\tMoss\t5\n", "1=date;3=km", "2=Moss")

	now := time.Date(2026, time.April, 10, 12, 0, 0, 0, time.UTC)
	organization, types, _ := domain.NewOrganization("Fjordlaget", domain.PresetStandard, now)
	split := func(list string) []string { return strings.FieldsFunc(list, func(c rune) bool { return c == ';' }) }
	f.Fuzz(func(t *testing.T, file, mappings, skips string) {
		changes := func() string {
			account := logplan.NewAccount(uuid.UUID{1}, uuid.UUID{2})
			account.Catalog, account.Now = &domain.Catalog{Organization: organization, Types: types, Zone: time.UTC}, now
			answers := logplan.Answers{Type: "km_allowance", Answers: sheet.Answers{Map: split(mappings), Skip: split(skips)}}
			plan, err := logplan.New(account, strings.NewReader(file), logplan.Options{Answers: answers})
			if err == nil {
				return checkPlan(t, plan)
			}
			refusal, ok := errors.AsType[*sheet.Error](err)
			if !ok {
				t.Fatalf("a fault: %v", err)
			}
			for _, problem := range refusal.Problems {
				fuzztest.WantMessage(t, problem.In(domain.Norwegian).Message)
			}
			return err.Error()
		}
		if first, second := changes(), changes(); first != second {
			t.Errorf("one run gives\n%s\nand the next\n%s", first, second)
		}
	})
}

// checkPlan returns the plan's changes as JSON.
func checkPlan(t *testing.T, plan *logplan.Plan) string {
	for _, row := range plan.Report(domain.Norwegian).Rows {
		if row.Outcome == logplan.NotSent && len(row.Errors) == 0 {
			t.Errorf("line %d is not sent, for no reason", row.Line)
		}
		for _, problem := range row.Errors {
			fuzztest.WantMessage(t, problem.Message)
		}
	}
	changes := map[uuid.UUID]*logplan.Change{}
	for _, entry := range plan.Pending() {
		if changes[entry.Change.OfflineID] != nil {
			t.Errorf("two rows have the offline ID %s", entry.Change.OfflineID)
		}
		changes[entry.Change.OfflineID] = entry.Change
	}
	text, err := json.Marshal(changes)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
