package domain_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

type caseFields struct {
	TypeCode    string        `json:"expense_type_code"`
	Amount      domain.Number `json:"amount_nok"`
	Distance    domain.Number `json:"distance_km"`
	Date        string        `json:"expense_date"`
	ActivityID  string        `json:"activity_id"`
	TripID      string        `json:"trip_id"`
	Description string        `json:"description"`
	Route       string        `json:"route"`
}

func (f caseFields) read(catalog *domain.Catalog) (*domain.Expense, domain.Problems) {
	var r domain.Reader
	e := &domain.Expense{ID: uuid.New(), Status: domain.StatusDraft, Fields: domain.Fields{
		ExpenseTypeID: catalog.TypeByCode(f.TypeCode).ID,
		AmountNOK:     r.Money("amount_nok", f.Amount),
		DistanceKm:    r.Distance("distance_km", f.Distance),
		ExpenseDate:   r.Date("expense_date", f.Date, catalog.Zone),
		ActivityID:    r.ID("activity_id", f.ActivityID),
		TripID:        r.ID("trip_id", f.TripID),
		Description:   r.Text("description", f.Description, domain.MaxNameChars, "text_too_long"),
		Route:         r.Text("route", f.Route, domain.MaxNameChars, "text_too_long"),
	}}
	catalog.Price(e)
	return e, r.Problems
}

// The TypeScript client runs the same file, so what it tells a mentor offline is what the server will say.
func TestSubmissionsSharedWithTheClient(t *testing.T) {
	var shared struct {
		Types []json.RawMessage
		Cases []struct {
			Name              string
			Fields            caseFields
			Earlier           *caseFields
			Receipt, Declared bool
			Errors            []string
			Amount            *domain.Amount `json:"amount_nok"`
			Day               domain.Day
		}
	}
	data, err := os.ReadFile("testdata/submissions.json")
	if err == nil {
		err = json.Unmarshal(data, &shared)
	}
	if err != nil || len(shared.Cases) == 0 {
		t.Fatalf("%d cases: %v", len(shared.Cases), err)
	}

	now := time.Date(2026, time.June, 1, 12, 0, 0, 0, time.UTC)
	catalog := &domain.Catalog{}
	catalog.Organization, catalog.Types, _ = domain.NewOrganization("Fjordvik", domain.PresetDrivers, now)
	catalog.Zone, err = time.LoadLocation(catalog.Organization.TimeZone)
	if err != nil {
		t.Fatal(err)
	}
	for _, definition := range shared.Types {
		expenseType := domain.ExpenseType{ID: uuid.New(), IsActive: true}
		if err := json.Unmarshal(definition, &expenseType); err != nil {
			t.Fatal(err)
		}
		catalog.Types = append(catalog.Types, expenseType)
	}

	for _, c := range shared.Cases {
		t.Run(c.Name, func(t *testing.T) {
			evidence := domain.Evidence{Catalog: catalog, Now: now}
			if c.Declared {
				evidence.Declarations = []domain.Declaration{{ExpiresAt: now.AddDate(1, 0, 0)}}
			}
			if c.Earlier != nil {
				earlier, _ := c.Earlier.read(catalog)
				evidence.Submit(earlier)
				evidence.OtherClaims = []*domain.Expense{earlier}
			}
			claim, problems := c.Fields.read(catalog)
			if c.Receipt {
				claim.Receipts = []string{"a digest"}
			}
			var amount *domain.Amount
			if len(problems) == 0 {
				problems, amount = evidence.Obstacles(claim), claim.AmountNOK
			}
			if !slices.Equal(problems.Codes(), c.Errors) || !domain.SameAmount(amount, c.Amount) {
				t.Errorf("got %v and amount %v, want %v and %v", problems.Codes(), amount, c.Errors, c.Amount)
			}
			if c.Day != "" && claim.Day() != c.Day {
				t.Errorf("the day is %s, want %s", claim.Day(), c.Day)
			}
		})
	}
}
