package domain_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/utlegg/utlegg/domain"
)

func TestMain(m *testing.M) {
	// The command line can still give others.
	_ = errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "2000"), flag.Set("rapid.nofailfile", "true"))
	os.Exit(m.Run())
}

// reading gives the value that was read, or the code of the problem.
func reading(read func(*domain.Reader, string, domain.Number) *domain.Amount, text string) string {
	var r domain.Reader
	if amount := read(&r, "field", domain.Number(text)); amount != nil {
		return amount.String()
	}
	return strings.Join(r.Codes(), " ")
}

func money(text string) string { return reading((*domain.Reader).Money, text) }

func distance(text string) string { return reading((*domain.Reader).Distance, text) }

var moneySpellings = map[string][]string{
	"":              {"", " ", "\u00a0"},
	"0.00":          {"0", "-0", "0,0", "1e-400"},
	"0.30":          {"0.30000000000000004", ".3", ",3", "3e-1", "0.299999999999999988897769753748", "0.30000001192092896"},
	"80.00":         {"80", "80.", "80,", "+80", "080", "kr 80,-", "Kr. 80", "80,–", "80.-", "80,--", "80 NOK", "80kr", "80 kroner", "\u200e80", "8E1"},
	"-80.00":        {"-80", "−80", "kr -80", "-kr 80"},
	"1234.50":       {"1 234,50", "1\u00a0234,5", "1\u202f234.50", "1.234,50", "1,234.50", "1'234.50", "1234,500"},
	"1234.00":       {"1 234", "1.234,-", "1,234.-"},
	"1234567.00":    {"1.234.567", "1,234,567"},
	"1234567.25":    {"1234567.25000"},
	"9999999999.99": {"9999999999.99"},

	"ambiguous_number":    {"1,234", "12,500", "kr 999,000", "-1,234"},
	"fraction_of_ore":     {"1.234", "0,125", "10.005", "1234,567", "1234567.125000"},
	"number_out_of_range": {"10000000000", "9999999999.995", "1e30", "1e999999999999", strings.Repeat("9", 401)},
	"invalid_number":      {"åtti", "kr", "-", ",-", "1 2", "12,5,3", "1.2.3", "12 34,50", "NaN", "Infinity", "0x10", "1_000", "--5", "80 km", "€80", "٨٠", "8\x000"},
}

func TestMoneyAsPeopleAndPlatformsSpellIt(t *testing.T) {
	for want, spellings := range moneySpellings {
		for _, text := range spellings {
			if got := money(text); got != want {
				t.Errorf("%.40q reads as %q, want %q", text, got, want)
			}
		}
	}
}

func TestADistanceIsRoundedHalfUp(t *testing.T) {
	for text, want := range map[string]string{
		"3.075": "3.08", "3.07499": "3.07", "1.234": "1.23", "0,005": "0.01", "12,5 km": "12.50", "999999.994": "999999.99",
		"999999.995": "number_out_of_range", "3,075": "ambiguous_number", "12 kr": "invalid_number",
	} {
		if got := distance(text); got != want {
			t.Errorf("%q reads as %q, want %q", text, got, want)
		}
	}
}

func hundredths(n int64) string { return fmt.Sprintf("%d.%02d", n/100, n%100) }

func grouped(whole int64, separator string) string {
	if whole < 1000 {
		return strconv.FormatInt(whole, 10)
	}
	return grouped(whole/1000, separator) + separator + fmt.Sprintf("%03d", whole%1000)
}

func TestEverySpellingOfAnAmountReadsAsThatAmount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ore := rapid.OneOf(rapid.Int64Range(0, 999_999_999_999), rapid.Map(rapid.Int64Range(0, 1<<30), func(n int64) int64 { return 25 * n })).Draw(t, "øre")
		marks := rapid.SampledFrom([][2]string{{"", "."}, {"", ","}, {" ", ","}, {"\u00a0", ","}, {" ", "."}, {".", ","}, {",", "."}}).Draw(t, "marks")
		zeros := strings.Repeat("0", rapid.SampledFrom([]int{0, 2, 4, 20}).Draw(t, "zeros"))
		unit := rapid.SampledFrom([]string{"%s", "kr %s", "%s kr", "NOK%s", " %s\n"}).Draw(t, "unit")
		text := fmt.Sprintf(unit, fmt.Sprintf("%s%s%02d%s", grouped(ore/100, marks[0]), marks[1], ore%100, zeros))
		if got := money(text); got != hundredths(ore) {
			t.Fatalf("%q reads as %s", text, got)
		}
	})
}

func TestFloatNoiseNeverChangesAnAmount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.SliceOfN(rapid.Int64Range(0, 9_999_999), 1, 8).Draw(t, "øre")
		ore, sum := int64(0), 0.0
		for _, part := range parts {
			ore, sum = ore+part, sum+float64(part)/100
		}
		for text, want := range map[string]int64{
			strconv.FormatFloat(sum, 'g', -1, 64):                                      ore,
			strconv.FormatFloat(sum, 'f', 30, 64):                                      ore,
			strconv.FormatFloat(float64(float32(parts[0]%1_000_000)/100), 'g', -1, 64): parts[0] % 1_000_000,
		} {
			if got := money(text); got != hundredths(want) {
				t.Fatalf("%s reads as %s, want %s", text, got, hundredths(want))
			}
		}
	})
}

func TestMileageAgreesWithWholeNumberArithmetic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		metres, rate := rapid.Int64Range(0, 999_999_994).Draw(t, "metres"), rapid.Int64Range(1, 99_999_999).Draw(t, "rate")
		km := new(domain.Reader).Distance("", domain.Number(fmt.Sprintf("%d.%03d", metres/1000, metres%1000)))
		got, want := domain.Rate{Decimal: decimal.New(rate, -4)}.Times(*km), ((metres+5)/10*rate+5000)/10000
		if got.String() != hundredths(want) {
			t.Fatalf("%s km gives %s kr, want %s", km, got, hundredths(want))
		}
	})
}
