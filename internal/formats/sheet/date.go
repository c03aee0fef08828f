package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
)

// The orders in which a date's three numbers can be written, as --date-order names them.
const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
	yearFirst  = "ymd"
)

const (
	// maxAgeYears keeps 14-03-26 from being read as a day in 2014, and a stray number as a serial date.
	maxAgeYears   = 6
	maxAheadYears = 10
	firstYear     = 2000
	lastYear      = 2099
	secondsPerDay = 24 * 60 * 60
)

var months = invert(map[time.Month]string{
	time.January: "jan january januar", time.February: "feb february februar", time.March: "mar march mars",
	time.April: "apr april", time.May: "may mai", time.June: "jun june juni", time.July: "jul july juli",
	time.August: "aug august", time.September: "sep sept september", time.October: "oct october okt oktober",
	time.November: "nov november", time.December: "dec december des desember",
})

var (
	weekday = regexp.MustCompile(`^(?:(?:man|tirs?|tys|ons|tors?|fre|lør|laur|søn|sun|mån)(?:dag)?|` +
		`(?:mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(?:day)?)\b[.,]*\s*(?:den\s+)?`)
	timeOfDay = regexp.MustCompile(`(?:t|,?\s+(?:kl\.?\s*|at\s+)?)(\d{1,2})[:.](\d\d)(?:[:.]\d\d(?:[.,]\d+)?)?` +
		`\s*(?:([ap])\.?m\.?)?\s*(?:(z|utc|gmt)|(?:utc|gmt)?([+-]\d\d(?::?\d\d)?)|ces?t)?$|,?\s+kl\.?\s*\d{1,2}$`)
	threeNumbers = regexp.MustCompile(`^(\d{1,4})\s*([./ -])\s*(\d{1,2})\s*[./ -]\s*(\d{1,4})\.?$`)
	compactDate  = regexp.MustCompile(`^(20\d\d)(\d\d)(\d\d)$`)
	serialDate   = regexp.MustCompile(`^\d{5}(?:[.,]\d+)?$`)
	dayThenName  = regexp.MustCompile(`^(\d{1,4})(?:st|nd|rd|th)?(?: of)?[ ./-]*(\pL+)[ .,/-]*(\d{1,4})$`)
	nameThenDay  = regexp.MustCompile(`^(\pL+)[ ./-]*(\d{1,2})(?:st|nd|rd|th)?[ .,/-]+(\d{2,4})$`)
	withoutYear  = regexp.MustCompile(`^(?:\d{1,2}[ ./-]+(?:\d{1,2}|\pL+)|\pL+[ ./-]+\d{1,2})\.?$`)
)

// dateCandidates has the days that one cell can mean.
type dateCandidates struct {
	// certain is set when the spelling leaves no doubt; otherwise byOrder has each order that gives a real day.
	certain time.Time
	byOrder map[string]time.Time
	dotted  bool
	clock   []string // the groups of timeOfDay
}

type calendar struct {
	today time.Time // in the organization's zone
	// earliestYear is the first year that two digits or a serial number can mean.
	earliestYear int
	from1904     bool
}

func newCalendar(options Options, from1904 bool) calendar {
	return calendar{today: options.Today, earliestYear: cmp.Or(options.EarliestYear, options.Today.Year()-maxAgeYears), from1904: from1904}
}

func (cal calendar) candidates(c cell) (dateCandidates, error) {
	const maxDateBytes = 80
	text := strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(c.text[:min(len(c.text), maxDateBytes)]))), " ")
	text = weekday.ReplaceAllString(strings.TrimPrefix(text, "'"), "")
	var found dateCandidates
	// In "2. 3. 26" and "2 mars 26" the end is not a time of day, so a date is tried whole first.
	if clock := timeOfDay.FindStringSubmatch(text); clock != nil && !threeNumbers.MatchString(text) {
		text, found.clock = strings.TrimSuffix(text, clock[0]), clock
	}
	if parts := threeNumbers.FindStringSubmatch(text); parts != nil {
		cal.fromNumbers(&found, parts[1], parts[3], parts[4], parts[2])
	} else {
		found.certain = cal.fromOtherSpellings(text)
	}
	switch {
	case !found.certain.IsZero() || len(found.byOrder) > 0:
		return found, nil
	case withoutYear.MatchString(text):
		return found, fail("log_date/no_year", excerpt(c.text), cal.today.Format("02.01.2006"))
	}
	return found, fail("log_date/invalid", excerpt(c.text), cal.today.Format("02.01.2006"))
}

func (cal calendar) fromNumbers(found *dateCandidates, first, second, third, mark string) {
	if len(first) == len("2026") {
		found.certain = cal.day(first, number(second), third)
		return
	}
	found.dotted = mark == "."
	found.byOrder = map[string]time.Time{}
	for order, day := range map[string]time.Time{
		dayFirst:   cal.day(third, number(second), first),
		monthFirst: cal.day(third, number(first), second),
		yearFirst:  cal.day(first, number(second), third),
	} {
		if !day.IsZero() {
			found.byOrder[order] = day
		}
	}
}

func (cal calendar) fromOtherSpellings(text string) time.Time {
	if parts := compactDate.FindStringSubmatch(text); parts != nil {
		return cal.day(parts[1], number(parts[2]), parts[3])
	}
	if parts := dayThenName.FindStringSubmatch(text); parts != nil {
		if len(parts[1]) == len("2026") {
			return cal.day(parts[1], int(months[parts[2]]), parts[3])
		}
		return cal.day(parts[3], int(months[parts[2]]), parts[1])
	}
	if parts := nameThenDay.FindStringSubmatch(text); parts != nil {
		return cal.day(parts[3], int(months[parts[1]]), parts[2])
	}
	if serialDate.MatchString(text) {
		if day := serialDay(number(text[:5]), cal.from1904); cal.isRecent(day.Year()) {
			return day
		}
	}
	return time.Time{}
}

// day returns the zero time for a day that does not exist, or whose two-digit year is not a recent one.
func (cal calendar) day(yearDigits string, month int, dayDigits string) time.Time {
	year := number(yearDigits)
	if len(yearDigits) == 2 && cal.isRecent(firstYear+year) {
		year += firstYear
	}
	day := time.Date(year, time.Month(month), number(dayDigits), 0, 0, 0, 0, time.UTC)
	if year < firstYear || year > lastYear || len(dayDigits) > 2 || int(day.Month()) != month {
		return time.Time{}
	}
	return day
}

func (cal calendar) isRecent(year int) bool {
	return year >= cal.earliestYear && year <= cal.today.Year()+maxAheadYears
}

// local moves a day whose time carries an offset to the organization's calendar.
func (cal calendar) local(day time.Time, clock []string) (time.Time, error) {
	if clock == nil || clock[4]+clock[5] == "" {
		return day, nil
	}
	hour := number(clock[1])
	if clock[3] != "" {
		hour = hour%12 + map[string]int{"p": 12}[clock[3]]
	}
	spelled := fmt.Sprintf("%s %d:%s%s", domain.DayOf(day), hour, clock[2], cmp.Or(clock[5], "Z"))
	moment, err := domain.ParseDate(spelled, cal.today.Location())
	if err != nil {
		return time.Time{}, fail("log_date/time", excerpt(clock[0]))
	}
	return time.Date(moment.Year(), moment.Month(), moment.Day(), 0, 0, 0, 0, time.UTC), nil
}

// number reads digits that a pattern has matched; none at all count as 0.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// serialDay counts days as spreadsheets do. Their 1900 calendar starts a day early, because it wrongly has a leap day in 1900.
func serialDay(serial int, from1904 bool) time.Time {
	if from1904 {
		return time.Date(1904, time.January, 1+serial, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, time.December, 30+serial, 0, 0, 0, 0, time.UTC)
}

// serialText writes a workbook's date cell: as an ISO date, or as the time of day that a value below 1 stands for.
func serialText(serial float64, from1904 bool) string {
	const lastSerial = 2_958_465 // 31 December 9999
	if serial < 0 || serial > lastSerial {
		return strconv.FormatFloat(serial, 'g', excelDigits, 64)
	}
	seconds := int64(math.Round(serial * secondsPerDay))
	if seconds < secondsPerDay {
		return time.Unix(seconds, 0).UTC().Format("15:04")
	}
	return serialDay(int(seconds/secondsPerDay), from1904).Format(time.DateOnly)
}
