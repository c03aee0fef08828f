package domain_test

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// FuzzValue gives one text to every reader of a single value. Each must return a value that reads back as itself, or one problem.
func FuzzValue(f *testing.F) {
	for _, spellings := range moneySpellings {
		for _, text := range spellings {
			f.Add(text, uint8(0))
		}
	}
	for _, spellings := range dateSpellings {
		for i, text := range spellings {
			f.Add(text, uint8(i))
		}
	}
	for _, text := range []string{
		"1e999999999", `"1e-999999999"`, "1234.56.78903", "NO93 8601 1117 947", "Kari@Example.org", " A\u030ase\x00 ", "2.4.0-rc.1+7", "nn-NO, en;q=0.5",
		`{"account": "7100", "dimensions": {"project": "P1"}, "x": [1.5, null]}`,
	} {
		f.Add(text, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, zone uint8) {
		checkNumber(t, text)
		checkDate(t, text, zones[int(zone)%len(zones)])
		checkTexts(t, text)
		checkVersion(t, text)
		checkMetadata(t, text)
		if language := domain.PreferredLanguage(text); language != domain.English && language != domain.Norwegian {
			t.Fatalf("%q prefers %q", text, language)
		}
	})
}

// wantOneProblem checks how a value was refused. An empty one needs no reason.
func wantOneProblem(t *testing.T, text string, problems domain.Problems) {
	t.Helper()
	if domain.CleanText(text) == "" && problems == nil {
		return
	}
	if len(problems) != 1 {
		t.Fatalf("%q was refused with %q", text, problems)
	}
	fuzztest.WantMessage(t, problems[0].Message)
}

func checkNumber(t *testing.T, text string) {
	const maxDigits = 1000
	var decoded domain.Amount
	if json.Unmarshal([]byte(text), &decoded) == nil && (max(decoded.Exponent(), -decoded.Exponent()) > maxDigits || len(decoded.String()) > maxDigits) {
		t.Fatalf("%q is taken as JSON, and is too large to compute with", text)
	}
	for wholeDigits, read := range map[int]func(*domain.Reader, string, domain.Number) *domain.Amount{10: (*domain.Reader).Money, 6: (*domain.Reader).Distance} {
		var r domain.Reader
		value := read(&r, "field", domain.Number(text))
		if value == nil {
			wantOneProblem(t, text, r.Problems)
			continue
		}
		if spelled := value.String(); r.Problems != nil || reading(read, spelled) != spelled || len(strings.TrimPrefix(spelled, "-")) > wholeDigits+3 {
			t.Fatalf("%q reads as %s, with %v", text, spelled, r.Codes())
		}
		if plain, err := strconv.ParseFloat(text, 64); err == nil && value.Sub(decimal.NewFromFloat(plain)).Abs().GreaterThan(decimal.New(1, -2)) {
			t.Fatalf("%q reads as %s", text, value)
		}
	}
}

func checkDate(t *testing.T, text string, zone *time.Location) {
	var r domain.Reader
	moment := r.Date("field", text, zone)
	if moment == nil {
		wantOneProblem(t, text, r.Problems)
		return
	}
	spelled, err := moment.MarshalText()
	if err != nil || r.Problems != nil || date(string(spelled), zone) != string(spelled) {
		t.Fatalf("%q reads as %s (%v), and that as %s", text, spelled, err, date(string(spelled), zone))
	}
}

var textReaders = map[string]func(r *domain.Reader, field, text string) string{
	"a name":     (*domain.Reader).Name,
	"an address": (*domain.Reader).Email,
	"an account number": func(r *domain.Reader, field, text string) string {
		if number := r.AccountNumber(field, text); number != nil {
			return string(*number)
		}
		return ""
	},
}

func checkTexts(t *testing.T, text string) {
	for kind, read := range textReaders {
		var r domain.Reader
		value := read(&r, "field", text)
		if value == "" {
			wantOneProblem(t, text, r.Problems)
			continue
		}
		fuzztest.WantStorable(t, value)
		if again := read(&r, "field", value); again != value || r.Problems != nil {
			t.Fatalf("as %s, %+q reads as %+q, and that as %+q, with %v", kind, text, value, again, r.Codes())
		}
	}
}

// checkVersion wants no version to be older than itself, or both older and newer than another.
func checkVersion(t *testing.T, text string) {
	isOlder := func(version, than string) bool {
		catalog := domain.Catalog{MinimumVersions: []domain.MinimumVersion{{Name: "app", Version: than}}}
		return catalog.RequiredUpgrade("app/"+version) != ""
	}
	const other = "2.4.0-rc.1"
	if isOlder(text, text) || isOlder(text, other) && isOlder(other, text) {
		t.Fatalf("the version %q has no place in the order", text)
	}
}

// checkMetadata wants an expense type's metadata to be refused, or to be JSON that PostgreSQL takes.
func checkMetadata(t *testing.T, text string) {
	var catalog domain.Catalog
	created, err := catalog.NewType(domain.ExpenseTypeInput{
		Code: domain.Given("ferry"), Name: domain.Given("Ferje"), Category: domain.Given("other"), Metadata: domain.Given(json.RawMessage(text)),
	}, time.Time{})
	if err != nil {
		fuzztest.WantMessage(t, err.Error())
		return
	}
	if stored := strings.ReplaceAll(string(created.Metadata), `\\`, ""); !json.Valid(created.Metadata) || strings.Contains(stored, `\u0000`) {
		t.Fatalf("%q is stored as %s", text, created.Metadata)
	}
}
