package domain

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a static binary cannot rely on the host's zone files
)

// Why a date could not be read.
var (
	errNotADate      = errors.New("not a date")
	errAmbiguousDate = errors.New("day and month may be in either order")
	errDateRange     = errors.New("the year is out of range")
)

// Before 1970 zones had offsets that RFC 3339 cannot express. The year 9999 could become 10000 in another zone.
const minYear, maxYear = 1970, 9998

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(?:T|,? +)(.+))?$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4})(?:(?:T|,? +)(?:KL\.? *)?(.+))?$`)
	timeOfDay = regexp.MustCompile(`^(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$`)
)

// ParseDate reads "2026-03-01", "01.03.2026" or RFC 3339, and returns the time in the given zone.
// A value without an offset is local time in that zone. It returns an error for text that is not a date,
// for a year out of range, and for a date like "03/04/2026", where the day and the month could be swapped.
func ParseDate(text string, zone *time.Location) (time.Time, error) {
	year, month, day, clock, err := splitDate(strings.ToUpper(strings.TrimSpace(text)))
	if err != nil {
		return time.Time{}, err
	}
	if noon := time.Date(year, time.Month(month), day, 12, 0, 0, 0, time.UTC); int(noon.Month()) != month || noon.Day() != day {
		return time.Time{}, errNotADate
	}
	moment, err := atTimeOfDay(year, time.Month(month), day, clock, zone)
	if err != nil {
		return time.Time{}, err
	}
	if moment.Year() < minYear || moment.Year() > maxYear {
		return time.Time{}, errDateRange
	}
	return moment, nil
}

func splitDate(text string) (year, month, day int, clock string, err error) {
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return parseDigits(m[1]), parseDigits(m[2]), parseDigits(m[3]), m[4], nil
	}
	m := yearLast.FindStringSubmatch(text)
	if m == nil {
		return 0, 0, 0, "", errNotADate
	}
	day, month = parseDigits(m[1]), parseDigits(m[3])
	if dayFirst := m[2] == "." || day > 12 || day == month; !dayFirst {
		if month <= 12 {
			return 0, 0, 0, "", errAmbiguousDate
		}
		day, month = month, day
	}
	return parseDigits(m[4]), month, day, m[5], nil
}

func atTimeOfDay(year int, month time.Month, day int, clock string, zone *time.Location) (time.Time, error) {
	if clock == "" {
		return keepOnDay(day, time.Date(year, month, day, 0, 0, 0, 0, zone)), nil
	}
	m := timeOfDay.FindStringSubmatch(clock)
	if m == nil {
		return time.Time{}, errNotADate
	}
	hour, minute, second := parseDigits(m[1]), parseDigits(m[2]), parseDigits(m[3])
	offsetZone, ok := zoneOfOffset(m[5], zone)
	if !ok || hour > 23 || minute > 59 || second > 60 {
		return time.Time{}, errNotADate
	}
	microseconds := parseDigits((m[4] + "000000")[:6]) // the precision of the database
	return keepOnDay(day, time.Date(year, month, day, hour, minute, min(second, 59), microseconds*1000, offsetZone)).In(zone), nil
}

// keepOnDay corrects a time that moved to the previous day because daylight saving time skips the hour after midnight.
func keepOnDay(day int, moment time.Time) time.Time {
	if moment.Day() != day && moment.Add(time.Hour).Day() == day {
		return moment.Add(time.Hour)
	}
	return moment
}

func zoneOfOffset(offset string, fallback *time.Location) (*time.Location, bool) {
	switch offset {
	case "":
		return fallback, true
	case "Z", "UTC":
		return time.UTC, true
	}
	hours, minutes := parseDigits(offset[1:3]), parseDigits(strings.TrimPrefix(offset[3:], ":"))
	seconds := hours*3600 + minutes*60
	if offset[0] == '-' {
		seconds = -seconds
	}
	return time.FixedZone("", seconds), hours <= 23 && minutes <= 59
}

// parseDigits converts digits that a pattern has matched. It returns 0 for an empty string.
func parseDigits(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// A Day is a calendar day written as 2026-03-01, so days sort as strings.
type Day string

// DayOf returns the calendar day of a time, in the time's own zone.
func DayOf(moment time.Time) Day { return Day(moment.Format(time.DateOnly)) }
