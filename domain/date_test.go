package domain_test

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/utlegg/utlegg/domain"
)

// Beside Oslo: half an hour off, a summer time that skips midnight, and both ends of the day.
var zones = func() (all []*time.Location) {
	for _, name := range []string{"Europe/Oslo", "America/St_Johns", "America/Santiago", "Asia/Beirut", "Pacific/Auckland", "Pacific/Pago_Pago"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			panic(err)
		}
		all = append(all, zone)
	}
	return all
}()

func date(text string, zone *time.Location) string {
	var r domain.Reader
	if moment := r.Date("field", text, zone); moment != nil {
		return moment.Format(time.RFC3339Nano)
	}
	return strings.Join(r.Codes(), " ")
}

var dateSpellings = map[string][]string{
	"":                          {"", " "},
	"2026-03-01T00:00:00+01:00": {"2026-03-01", "01.03.2026", "1.3.2026", "1. 3. 2026", "2026/3/1", " 2026-03-01\n", "2026-02-28T23:00:00Z"},
	"2026-03-01T14:30:00+01:00": {
		"2026-03-01T14:30", "2026-03-01 14:30:00", "2026-03-01t13:30:00z", "2026-03-01T13:30:00.000Z", "2026-03-01T08:30:00-05:00",
		"2026-03-01 13:30:00 +0000", "2026-03-01 14:30:00+01", "01.03.2026 kl. 14.30", "1.3.2026, 14:30:00",
	},
	"2026-03-01T14:30:00.123456+01:00": {"2026-03-01T14:30:00.123456789"},
	"2026-03-25T00:00:00+01:00":        {"25/03/2026", "03/25/2026", "25-03-2026"},
	"2026-04-04T00:00:00+02:00":        {"04/04/2026"},
	"2024-02-29T00:00:00+01:00":        {"29.02.2024"},
	"2026-03-29T03:30:00+02:00":        {"2026-03-29T02:30"}, // the hour that summer time skips
	"2017-01-01T00:59:59+01:00":        {"2016-12-31T23:59:60Z"},

	"ambiguous_date":    {"03/04/2026", "03-04-2026", "1/2/2026 10:00"},
	"date_out_of_range": {"1969-12-31", "0001-01-01T00:00:00Z", "9999-01-01"},
	"invalid_date": {
		"i går", "2026", "01.03.26", "29.02.2026", "2026-13-01", "2026-00-10", "13/13/2026", "2026-03-01T24:00", "2026-03-01T10:60",
		"2026-03-01T10:00+24:00", "2026-03-01T", "1772319600000", "2026-03-01\x00",
	},
}

func TestDatesAsPeopleAndPlatformsSpellThem(t *testing.T) {
	for want, spellings := range dateSpellings {
		for _, text := range spellings {
			if got := date(text, zones[0]); got != want {
				t.Errorf("%q reads as %q, want %q", text, got, want)
			}
		}
	}
}

func drawMoment(t *rapid.T) time.Time {
	return time.Date(rapid.IntRange(2000, 2040).Draw(t, "year"), 1, rapid.IntRange(1, 366).Draw(t, "day"),
		0, rapid.IntRange(0, 24*60-1).Draw(t, "minute"), 0, 1000*rapid.IntRange(0, 999_999).Draw(t, "microsecond"), time.UTC)
}

func TestAMomentIsTheSameWhateverOffsetItIsSentIn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		moment, zone := drawMoment(t), rapid.SampledFrom(zones).Draw(t, "zone")
		text := moment.In(time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "quarters"))).Format(time.RFC3339Nano)
		if got, want := date(text, zone), moment.In(zone).Format(time.RFC3339Nano); got != want {
			t.Fatalf("%s reads as %s, want %s", text, got, want)
		}
	})
}

func TestSlashesAreReadRightOrRefusedButNeverGuessed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		day := drawMoment(t)
		text, want := day.Format(rapid.SampledFrom([]string{"02/01/2006", "1/2/2006"}).Draw(t, "order")), day.Format(time.DateOnly)
		if day.Day() <= 12 && day.Day() != int(day.Month()) {
			want = "ambiguous_date"
		}
		if got := date(text, zones[0]); !strings.HasPrefix(got, want) {
			t.Fatalf("%s reads as %s, want %s", text, got, want)
		}
	})
}

func TestADayWithoutAnOffsetStaysThatDayInEveryZone(t *testing.T) {
	for day := time.Date(2025, 1, 1, 0, 30, 0, 0, time.UTC); day.Year() < 2027; day = day.AddDate(0, 0, 1) {
		for _, zone := range zones {
			for _, layout := range []string{time.DateOnly, "02.01.2006", "2006-01-02T15:04"} {
				if got := date(day.Format(layout), zone); !strings.HasPrefix(got, day.Format(time.DateOnly)) {
					t.Errorf("%s in %s reads as %s", day.Format(layout), zone, got)
				}
			}
		}
	}
}
