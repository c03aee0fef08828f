package sheet_test

import (
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/formats/sheet"
)

func dates(cells ...string) string { return "date;km\n" + strings.Join(cells, ";1\n") + ";1" }

func days(wanted ...string) []string {
	for i, day := range wanted {
		if day[0] != '!' {
			wanted[i] = day + " | 1.00 km"
		}
	}
	return wanted
}

func TestSpellingsOfOneDay(t *testing.T) {
	t.Parallel()
	var cases []readCase
	for _, spelling := range []string{
		"2026-03-14", "2026/3/14", "2026.03.14", "20260314", "14.03.2026", "14.3.26", "14. 3. 2026", "14/3/26", "3/14/2026",
		"14-03-2026", "14. mars 2026", "14 Mar 2026", "14-mar-26", "March 14th, 2026", "lørdag 14. mars 2026", "Sat, 14 Mar 2026",
		"46095", "46095,75", "14.03.2026 23:59", "14.03.26 kl. 09.30", "14.03.2026 kl 9", "3/14/26 9:05 PM", "2026-03-14T00:00:00",
		"2026-03-14 08:00:00.000", "2026-03-13T23:30:00Z", "2026-03-15T00:30:00+02:00", "2026-03-13T18:30:00-05:00", "１４.０３.２０２６",
	} {
		cases = append(cases, readCase{name: spelling, file: dates(spelling), want: days("2026-03-14")})
	}
	checkCases(t, cases)
}

func TestTheWholeColumnDecidesTheOrderOfDayAndMonth(t *testing.T) {
	t.Parallel()
	order := func(given string) sheet.Answers { return sheet.Answers{DateOrder: given} }
	checkCases(t, []readCase{
		{name: "a later row shows day first", file: dates("03/04/2026", "13/03/2026"), want: days("2026-04-03", "2026-03-13")},
		{name: "a later row shows month first", file: dates("03/04/26", "03/13/26"), want: days("2026-03-04", "2026-03-13")},
		{name: "nothing shows it", file: dates("03/03/2026", "03/04/2026"), want: days(`!! “03/04/2026” on line 3 can be read in two ways`)},
		{name: "an ISO date shows nothing", file: dates("2026-03-25", "03-04-2026"), want: days("!! --date-order")},
		{name: "it makes no difference", file: dates("03/03/2026"), want: days("2026-03-03")},
		{name: "the flag says day", file: dates("03/04/2026"), answers: order("dmy"), want: days("2026-04-03")},
		{name: "the flag says month", file: dates("03.04.2026", "13/03/2026"), answers: order("mdy"), want: days("2026-03-04", "! order (mdy)")},
		{name: "a wrong flag", file: dates("03/04/2026"), answers: order("us"), want: days("!! dmy, mdy or ymd")},
		{name: "rows disagree", file: dates("13/03/2026", "03/13/2026"), want: days("!! The dates disagree")},
		{name: "dots are day first", file: dates("03.04.2026"), want: days("2026-04-03")},
		{name: "dots with the month first", file: dates("03.04.2026", "03.14.2026"), want: days("!! seems to have the month first")},
		{name: "one slip among dots", file: dates("14.03.2026", "03.15.2026"), want: days("2026-03-14", "! order (dmy)")},
		{name: "the year may be first", file: dates("26-03-04", "26-03-24"), want: days("!! may begin with its year")},
		{name: "the flag says year", file: dates("26-03-04"), answers: order("ymd"), want: days("2026-03-04")},
		{name: "dashes where the year cannot be first", file: dates("14-03-26", "24-03-26"), want: days("2026-03-14", "2026-03-24")},
		{
			name: "no dates", file: dates("30.02.2026", "14.03", "14. mars", "14.03.99", "12345", "14 marsipan 2026", "i går", ""),
			want: days("! not a date", "! no year", "! no year", "! not a date", "! not a date", "! not a date", "! not a date", "! missing"),
		},
	})
}

func figures(header string, cells ...string) string {
	return "date;" + header + "\n2026-03-01;" + strings.Join(cells, "\n2026-03-01;")
}

func onOneDay(wanted ...string) []string {
	for i, figure := range wanted {
		if figure[0] != '!' {
			wanted[i] = "2026-03-01 | " + figure
		}
	}
	return wanted
}

func TestNumbers(t *testing.T) {
	t.Parallel()
	mark := func(given string) sheet.Answers { return sheet.Answers{Decimal: given} }
	cases := []readCase{
		{name: "commas make a dot thousands", file: figures("amount", "1.250", "48,50"), want: onOneDay("1250.00 kr", "48.50 kr")},
		{name: "points make a comma thousands", file: figures("amount", "1,250", "48.50"), want: onOneDay("1250.00 kr", "48.50 kr")},
		{name: "another column shows it", file: figures("amount;km", "1.250;", ";12,5"), want: onOneDay("1250.00 kr", "12.50 km")},
		{name: "three decimals of distance", file: figures("km", "3,075", "12,5"), want: onOneDay("3.08 km", "12.50 km")},
		{name: "nothing shows it", file: figures("amount", "1.250", "48"), want: onOneDay("! can mean thousands or decimals", "48.00 kr")},
		{name: "both marks are used", file: figures("amount", "1,250", "1,5", "2.5"), want: onOneDay("! --decimal", "1.50 kr", "2.50 kr")},
		{name: "no thousand kilometres by inference", file: figures("km", "3.075", "12,5"), want: onOneDay("! can mean thousands or decimals", "12.50 km")},
		{name: "the flag says comma", file: figures("km", "1.250"), answers: mark("comma"), want: onOneDay("1250.00 km")},
		{name: "the flag says point", file: figures("km", "1.250"), answers: mark("point"), want: onOneDay("1.25 km")},
		{
			name: "no amounts", file: figures("amount", "12,3456", "-80", "ca 80", "80+20", "#DIV/0!", "NaN", "€80", "80 SEK", "80 km", "12.mai", "2½"),
			want: onOneDay("! fraction of an øre", "! negative", "! not a number", "! not a number", "! not a number", "! not a number",
				"! another currency", "! another currency", "! is a distance", "! not a number", "! not a number"),
		},
		{name: "a column in another currency", file: figures("Amount (EUR)", "80"), want: onOneDay("! another currency")},
		{name: "a dash or a zero is empty", file: figures("km;amount", "-;5", "7;0,00"), want: onOneDay("5.00 kr", "7.00 km")},
	}
	for _, spelling := range []string{
		"1250", "1250,00", "1250.0", "1 250", "1\u00a0250,00", "1\u202f250,00", "1.250,00", "1,250.00", "kr 1250,-", "Kr. 1 250", "1250 kr",
		"NOK1250", "1250,-", "1.25E+03", "１２５０",
	} {
		cases = append(cases, readCase{name: spelling, file: figures("amount", spelling), want: onOneDay("1250.00 kr")})
	}
	checkCases(t, cases)
}

func TestDistancesBecomeKilometres(t *testing.T) {
	t.Parallel()
	checkCases(t, []readCase{
		{name: "miles", file: figures("Miles", "10", "1000", "31.07"), want: onOneDay("16.09 km", "1609.34 km", "50.00 km")},
		{name: "a Norwegian mil is ten kilometres", file: figures("Mil", "2,5"), want: onOneDay("25.00 km")},
		{name: "mil in the header", file: figures("Avstand i mil", "2,5"), want: onOneDay("25.00 km")},
		{name: "miles in the header", file: figures("Distance (mi)", "10"), want: onOneDay("16.09 km")},
		{name: "miles in a row of units", file: "date;distance\n;miles\n2026-03-01;10", want: onOneDay("16.09 km")},
		{name: "units in the cells", file: figures("Avstand", "3 mil", "10 miles", "7km", "800 m"), want: onOneDay("30.00 km", "16.09 km", "7.00 km", "0.80 km")},
		{name: "mileage says no unit", file: figures("Mileage", "10"), want: onOneDay("!! --map 'Mileage=miles'")},
		{name: "mapped", file: figures("Mileage", "10"), answers: sheet.Answers{Map: []string{"Mileage=miles"}}, want: onOneDay("16.09 km")},
		{name: "both units", file: figures("km;miles", "16;10", ";10", "30;10"), want: onOneDay("16.00 km", "16.09 km", "! two distances")},
		{name: "money", file: figures("km", "kr 80"), want: onOneDay("! is money")},
	})
}
