package sheet_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/formats/sheet"
)

func mapping(entries ...string) sheet.Answers { return sheet.Answers{Map: entries} }

func skipping(entries ...string) sheet.Answers { return sheet.Answers{Skip: entries} }

func TestAColumnOfCurrenciesOrUnitsAppliesToItsRow(t *testing.T) {
	t.Parallel()
	checkCases(t, []readCase{
		{
			name: "currencies", file: figures("Beløp;Valuta", "12,00;EUR", "45;svenske", "30;NOK", "31;kr", "32;", "33;€"),
			want: onOneDay("! another currency (EUR)", "! another currency", "30.00 kr", "31.00 kr", "32.00 kr", "! another currency"),
		},
		{name: "currencies under any header", file: figures("Beløp;Betaling", "12;THB", "30;NOK"), want: onOneDay("! another currency", "30.00 kr")},
		{name: "the currency of a toll column", file: figures("km;Bom;Currency", "7;12;SEK"), want: onOneDay("7.00 km", "! another currency")},
		{
			name: "units", file: figures("Distance;Unit", "20;miles", "2;mil", "7;km", "8;", "9;furlongs"),
			want: onOneDay("32.19 km", "20.00 km", "7.00 km", "8.00 km", "! does not fit"),
		},
		{name: "only unknown units", file: figures("Distance;Unit", "20;Meilen"), want: onOneDay("! --map 'Unit=ignore'")},
		{name: "full-width letters", file: figures("Distance;Unit", "２０;ｍｉｌｅｓ"), want: onOneDay("32.19 km")},
		{name: "a unit that contradicts the header", file: figures("Km;Enhet", "20;miles"), want: onOneDay("! does not fit")},
		{name: "a unit says what mileage is", file: figures("Mileage;Unit", "10;mi"), want: onOneDay("16.09 km")},
		{name: "one column for kilometres and kroner", file: figures("Amount;Unit", "20;km", "30;kr"), want: onOneDay("! is a distance", "30.00 kr")},
		{name: "a unit of the organization", file: figures("Km;Enhet", "20;Hamar lokallag"), want: onOneDay("20.00 km")},
	})
}

func TestEachOutlayColumnGivesAClaim(t *testing.T) {
	t.Parallel()
	checkCases(t, []readCase{
		{
			name: "tolls and parking", file: figures("Km;Bompenger (kr);Parking;Kvittering", "18,5;31,00;40;p.jpg", "9;0;-;", ";;25;", "0;12;;"),
			want: onOneDay("18.50 km", "toll | 31.00 kr | p.jpg", "parking | 40.00 kr | p.jpg", "9.00 km", "parking | 25.00 kr", "toll | 12.00 kr"),
		},
		{
			name: "a total of the line is not claimed again", file: figures("Km;Bom;Sum", "10;31;66", ";31;31"),
			want: onOneDay("10.00 km | 35.00 kr", "toll | 31.00 kr", "toll | 31.00 kr"),
		},
		{name: "a bad cell stops only its own claim", file: figures("Km;Bom", "10;ca 30"), want: onOneDay("10.00 km", "! not a number")},
		{name: "a bad date stops the line", file: "Dato;Km;Bom\n31.02.2026;10;30", want: rows("! not a date")},
		{name: "only outlays", file: figures("Bom;Parkering", "1;2") + "\nSum;1;2", want: onOneDay("toll | 1.00 kr", "parking | 2.00 kr")},
		{name: "the name of a car park", file: figures("Km;Parkering", "10;Torget"), want: onOneDay("10.00 km")},
		{name: "mapped to a type", file: figures("Km;Ferge", "10;95"), answers: mapping("Ferge=public_transit"), want: onOneDay("10.00 km", "public_transit | 95.00 kr")},
		{name: "mileage is no outlay", file: figures("Km;Ferge", "10;95"), answers: mapping("Ferge=km_allowance"), want: rows("!! FIELD is one of")},
	})
}

func TestPrivateTripsAreLeftOut(t *testing.T) {
	t.Parallel()
	want := append(onOneDay("12.00 km"), "- a private trip")
	var cases []readCase
	for header, values := range map[string][2]string{
		"Privat/yrke": {"Privat", "Yrke"}, "Yrke / privat": {"P", "Y"}, "CATEGORY*": {"Personal", "Business"}, "Type": {"privat", "jobb"},
		"Privat": {"x", ""}, "Private?": {"yes", "no"}, "Klassifisering": {"Privat", "Tjeneste"},
	} {
		cases = append(cases, readCase{name: header, file: figures("Km;"+header, "20;"+values[0], "12;"+values[1]), want: want, withSkipped: true})
	}
	checkCases(t, append(cases,
		readCase{name: "among types", file: figures("Km;Type", "20;Privat", "12;Kjøring"), want: onOneDay("Kjøring | 12.00 km")},
		readCase{name: "unclear", file: figures("Km;Category", "20;Commute", "12;Business"), want: onOneDay("! --skip 'Category=Commute'", "12.00 km")},
		readCase{name: "as the purpose", file: figures("Km;Formål", "20;Privat", "12;Privat møte"), want: onOneDay("! a private trip", "12.00 km | Privat møte")},
		readCase{name: "perhaps a private car", file: figures("Km;Kjøretøy", "20;Privat", "12;Leiebil"), want: rows("!! --skip 'Kjøretøy=Privat'")},
		readCase{name: "the log's own categories", file: figures("Km;Kategori", "20;Møte"), want: onOneDay("20.00 km")},
	))
}

func TestRowsAreSkippedByValue(t *testing.T) {
	t.Parallel()
	file := figures("Km;Status", "1,5;Betalt", "15;Åpen", "7;")
	checkCases(t, []readCase{
		{name: "in any case", file: file, answers: skipping("status=BETALT"), withSkipped: true, want: append(onOneDay("15.00 km", "7.00 km"), "- column “Status” has “Betalt”")},
		{name: "an empty cell, and a column by number", file: file, answers: skipping("Status=", "2=1,5"), want: onOneDay("15.00 km")},
		{name: "a column that is not there", file: file, answers: skipping("State=Betalt"), want: rows("!! the column “State”")},
		{name: "no value", file: file, answers: skipping("Status"), want: rows("!! HEADER=VALUE")},
	})
	if s := mustRead(t, file, skipping("Status=Betlat")); len(s.Notes) != 1 || len(s.Rows) != 3 {
		t.Errorf("a value that no row has gave the notes %v", s.Notes)
	}
}

func TestOdometerReadingsAreNotDistances(t *testing.T) {
	t.Parallel()
	cases := []readCase{
		{name: "rising", file: figures("Km", "48210", "48228"), want: rows("!! look like odometer readings")},
		{name: "the newest first", file: figures("Km", "48 228", "48 210"), want: rows("!! look like odometer readings")},
		{name: "a new car", file: figures("Km", "812", "830", "851", "870"), want: rows("!! look like odometer readings")},
		{name: "confirmed as distances", file: figures("Km", "1010", "1020"), answers: mapping("Km=km"), want: onOneDay("1010.00 km", "1020.00 km")},
		{name: "one among distances", file: figures("Km", "12", "48210", "9"), want: onOneDay("12.00 km", "! odometer reading", "9.00 km")},
		{name: "long trips", file: figures("Km", "480", "480", "520"), want: onOneDay("480.00 km", "480.00 km", "520.00 km")},
		{
			name: "bad readings", file: figures("Km start;Km slutt", "48228;48210", "48210;", "48210;48210"), withSkipped: true,
			want: rows("! lower than at the start", "! only one odometer reading", "- the distance is 0"),
		},
		{name: "with thousands", file: figures("Km start;Km slutt", "48.210;48,228"), want: onOneDay("18.00 km")},
		{name: "in miles", file: figures("Start miles;End miles", "100;110"), want: onOneDay("16.09 km")},
		{name: "headers that could be times", file: figures("Start;Slutt", "48210;48228"), want: rows("!! --map 'Start=odometer_start'")},
		{name: "mapped", file: figures("Start;Slutt", "48210;48228"), answers: mapping("Start=odometer_start", "Slutt=odometer_end"), want: onOneDay("18.00 km")},
	}
	for _, header := range []string{"Km start;Km slutt", "Km fra;Km til", "Kilometerstand før;Kilometerstand etter", "Start odometer;End odometer", "Km-stand ved start;Km-stand ved slutt"} {
		cases = append(cases, readCase{name: header, file: figures(header, "48210;48228"), want: onOneDay("18.00 km")})
	}
	checkCases(t, cases)
}

func TestAPlaceNamedTotalIsNotATotal(t *testing.T) {
	t.Parallel()
	checkCases(t, []readCase{
		{
			name: "there and back", file: figures("Fra;Til;Km", "Hjem;Total Bilvask;12", "Total Bilvask;Hjem;12", "Hjem;Total;24"),
			want: onOneDay("12.00 km | Hjem – Total Bilvask", "12.00 km | Total Bilvask – Hjem", "24.00 km | Hjem – Total"),
		},
		{name: "as a route", file: figures("Rute;Km", "A;5", "B;7", "Total Bilvask;12"), want: onOneDay("5.00 km | A", "7.00 km | B", "12.00 km | Total Bilvask")},
		{name: "as a purpose", file: figures("Formål;Km", "A;12", "Total gjennomgang;12"), want: onOneDay("12.00 km | A", "12.00 km | Total gjennomgang")},
		{name: "in doubt", file: figures("Formål;Km", "A;5", "B;7", "Sum av turene;12"), want: onOneDay("5.00 km | A", "7.00 km | B", "! may be a total")},
		{name: "without its date", file: "Dato;Fra;Til;Km\n;Total Bilvask;Hjem;12", want: rows("! date is missing")},
	})
}

func TestAColumnThatCouldChangeTheMoneyMustBeExplained(t *testing.T) {
	t.Parallel()
	var cases []readCase
	for column, want := range map[[3]string]string{
		{"Ferge", "95", ""}:                 "--map 'Ferge=public_transit'",
		{"Utlegg", "95", "40"}:              "--map 'Utlegg=toll'",
		{"Passasjerer", "2", "1"}:           "--map 'Passasjerer=ignore'",
		{"Km privat", "3", "4"}:             "--map 'Km privat=ignore'",
		{"Sum km", "24", "18"}:              "--map 'Sum km=km'",
		{"Tur/retur", "ja", "ja"}:           "--map 'Tur/retur=round_trip'",
		{"Reise", "T/R", "En vei"}:          "--map 'Reise=round_trip'",
		{"Firmabil", "Ja", "Nei"}:           "--skip 'Firmabil=Ja'",
		{"Status", "Åpen", "Utbetalt"}:      "--skip 'Status=Utbetalt'",
		{"Refundert", "12.03.2026", ""}:     "--skip 'Refundert=12.03.2026'",
		{"Transportmiddel", "Bil", "Tog"}:   "--skip 'Transportmiddel=Tog'",
		{"", "31,50", "40"}:                 "--map '3=toll'",
		{"Nr", "17", "4"}:                   "",
		{"Postnummer", "2317", "2340"}:      "",
		{"Klokkeslett", "09.30", "14.00"}:   "",
		{"Sats", "3,50", "3,50"}:            "",
		{"Km-stand", "48210", "48228"}:      "",
		{"Kjøregodtgjørelse", "42", "31,5"}: "",
		{"Sum km", "12", "21"}:              "",
		{"Ferge", "0", "-"}:                 "",
		{"Tur/retur", "nei", ""}:            "",
		{"Passasjer", "Kari", "Ola"}:        "",
	} {
		c := readCase{name: column[0] + " " + column[1], file: figures("Km;"+column[0], "12;"+column[1], "9;"+column[2]), want: rows("!! " + want)}
		if want == "" {
			c.want = onOneDay("12.00 km", "9.00 km")
		}
		cases = append(cases, c)
	}
	checkCases(t, append(cases,
		readCase{name: "row numbers", file: ";Dato;Km\n0;1.3.26;12\n1;1.3.26;9", want: onOneDay("12.00 km", "9.00 km")},
		readCase{
			name: "there and back", file: figures("Km;T/R", "12;x", "9;", "5;kanskje"), answers: mapping("T/R=round_trip"),
			want: onOneDay("24.00 km", "9.00 km", "! there and back"),
		},
	))
}

func TestAFileWithoutAHeaderIsMappedByNumber(t *testing.T) {
	t.Parallel()
	const file = "2026-03-01\tMoss, sentrum, øst, torget\tRygge\t9\ni går\tMoss\tVåler\t14\n"
	want := append(onOneDay("9.00 km | Rygge"), "! not a date")
	answers := mapping("1=date", "3=to", "4=km")
	checkCases(t, []readCase{
		{name: "the first question", file: file, want: rows("!! --map '1=date'")},
		{name: "the second question", file: file, answers: mapping("1=date"), want: rows("!! --map '4=km'")},
		{name: "mapped", file: file, answers: answers, want: want},
		{name: "under a title", file: "Kjørebok 2026\n" + file, answers: answers, want: want},
		{name: "under a header", file: "Når\tHvorfra\tHvor\tLangt\n" + file, answers: answers, want: want},
		{name: "a number that is too high", file: file, answers: mapping("1=date", "5=km"), want: rows("!! the column “5”")},
	})
}

func TestAZeroDistanceIsSkipped(t *testing.T) {
	t.Parallel()
	checkCases(t, []readCase{{
		name: "only for mileage", file: figures("Type;Km;Beløp;Formål", ";0;;Flyttet bilen", "Kjøring;0,0;0;", "Bom;0;20;", "Bom;0;;"), withSkipped: true,
		want: append(onOneDay("Bom | 20.00 kr", "Bom"), "- the distance is 0", "- the distance is 0"),
	}})
}

func TestAnExportFromAMileageApp(t *testing.T) {
	t.Parallel()
	const file = "START_DATE*,END_DATE*,CATEGORY*,START*,STOP*,MILES*,PURPOSE*\n" +
		"1/2/16 21:11,1/2/16 21:17,Business,Hamar,Stange,5.1,Meeting\n" +
		"1/25/15 8:00,1/25/15 9:00,Personal,Hamar,Løten,10,\n" +
		"3/14/16 8:00,3/14/16 9:00,Business,Hamar,Løten,10,\n" +
		"Totals,,,,,25.1,\n"
	checkCases(t, []readCase{
		{name: "too old", file: file, want: rows("! --earliest-year 2015", "! --earliest-year 2015")},
		{
			name: "with the earliest year", file: file, answers: sheet.Answers{EarliestYear: 2015}, withSkipped: true,
			want: rows("2016-01-02 | 8.21 km | Hamar – Stange | Meeting", "2016-03-14 | 16.09 km | Hamar – Løten", "- a private trip", "- a totals row"),
		},
		{name: "a day that looks like a recent year", file: dates("25/03/16"), want: rows("!! --earliest-year 2016")},
		{name: "a year that has not come", file: file, answers: sheet.Answers{EarliestYear: 2030}, want: rows("!! from 2000 to 2026")},
	})
}
