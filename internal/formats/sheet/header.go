package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
	tables "github.com/utlegg/utlegg/internal/formats/table"
)

// field is what a column holds, by the name that --map gives it.
type field string

const (
	fieldDate        field = "date"
	fieldType        field = "type"
	fieldKm          field = "km"
	fieldMiles       field = "miles"
	fieldMil         field = "mil"
	fieldAmount      field = "amount"
	fieldDescription field = "description"
	fieldRoute       field = "route"
	fieldFrom        field = "from"
	fieldTo          field = "to"
	fieldTrip        field = "trip"
	fieldReceipt     field = "receipt"
	fieldID          field = "id"
	fieldIgnore      field = "ignore"
	// fieldMileage is a header that means kilometres to some people, miles to others and money to the rest.
	fieldMileage field = "mileage"
)

// Fields lists what a column can be mapped to.
const Fields = "date, type, km, miles, mil, amount, description, route, from, to, trip, receipt, id, ignore"

// usualHeaders are spelled as Fold leaves them.
var usualHeaders = invert(map[field]string{
	fieldDate: "date dato expensedate traveldate tripdate dateofexpense dateoftravel reisedato utleggsdato " +
		"kjoredato turdato datetime dateandtime datotid datoogtid",
	fieldType: "type expensetype expensetypecode claimtype typeofexpense typecode utleggstype utgiftstype " +
		"kostnadstype typeutlegg typeutgift",
	fieldKm: "distance avstand distanse kjorelengde reiselengde antallkm antallkilometer antkm kmkjort kjortekm " +
		"kjortkm kjortekilometer kmdriven",
	fieldMiles:   "milesdriven",
	fieldMil:     "antallmil",
	fieldMileage: "mileage milage",
	fieldAmount:  "amount belop belob beloep",
	fieldDescription: "description beskrivelse purpose formal formaal hensikt note notes notat notater comment comments " +
		"kommentar kommentarer merknad merknader tekst text details gjelder reisensformal formalmedreisen",
	fieldRoute:   "route rute reiserute kjorerute strekning reisestrekning fratil fromto",
	fieldFrom:    "from fra frasted origin",
	fieldTo:      "to til tilsted destination reisemal",
	fieldTrip:    "trip tur tripid turid reiseid turnr reisenr",
	fieldReceipt: "receipt receipts receiptfile receiptpath kvittering kvitteringer kvitteringsfil vedlegg attachment",
	fieldID:      "id claimid expenseid rowid utleggsid utleggid radid",
})

// looseHeaders count only when no column has a usual header for their field.
var looseHeaders = invert(map[field]string{
	fieldDate:   "day dag when timestamp tidspunkt",
	fieldType:   "category kategori code kode art kind",
	fieldKm:     "lengde length kjort driven",
	fieldAmount: "sum total totalt cost costs price pris kostnad utlegg utgift utgifter totalbelop totalamount",
})

var fieldOfUnit = map[unit]field{kroner: fieldAmount, kilometres: fieldKm, miles: fieldMiles, norwegianMil: fieldMil}

// Fold reduces a name to what survives any spelling of it: lower-case letters and digits without accents.
func Fold(name string) string {
	var folded strings.Builder
	for _, r := range norm.NFKD.String(strings.ToLower(name)) {
		switch {
		case r == 'ø':
			folded.WriteByte('o')
		case r == 'æ':
			folded.WriteString("ae")
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			folded.WriteRune(r)
		}
	}
	return folded.String()
}

// strength orders the columns that compete for one field.
type strength uint8

const (
	unknownHeader strength = iota
	looseHeader
	usualHeader
	mappedHeader
)

// column is a header cell, headerColumn.
type column struct {
	index    int
	header   string
	field    field
	unit     unit
	strength strength
}

func (c column) label() string {
	if c.header == "" {
		return "column " + tables.ColumnName(c.index)
	}
	return quote(c.header)
}

func (c column) fault(at cell, what string) error {
	return fmt.Errorf("%s in %s %s", quote(at.text), c.label(), what)
}

// headerNames holds the user's own --map entries, in the order given.
type headerNames []mapping

type mapping struct {
	header string
	field  field
}

func parseMappings(entries []string) (headerNames, error) {
	var names headerNames
	for _, entry := range entries {
		at := strings.LastIndexByte(entry, '=')
		target := strings.ToLower(strings.TrimSpace(entry[at+1:]))
		if at < 1 || !slices.Contains(strings.Split(Fields, ", "), target) {
			return nil, fmt.Errorf("--map %s must be HEADER=FIELD, where FIELD is one of: %s", quote(entry), Fields)
		}
		names = append(names, mapping{header: domain.CleanText(entry[:at]), field: field(target)})
	}
	return names, nil
}

func (m mapping) matches(header string) bool {
	folded := Fold(m.header)
	return header == m.header || folded != "" && folded == Fold(header)
}

func (names headerNames) readHeaderCell(index int, header string) column {
	const maxHeaderBytes = 200
	c := column{index: index, header: header}
	if header == "" || len(header) > maxHeaderBytes {
		return c
	}
	name, named := cutHeaderUnit(header)
	c.field, c.strength = lookUpHeader(name, named)
	if c.strength == unknownHeader {
		c.field, c.strength = lookUpHeader(Fold(header), noUnit)
	}
	c.unit = named
	for _, m := range names {
		if m.matches(header) {
			c.field, c.strength = m.field, mappedHeader
			if m.field != fieldAmount {
				c.unit = noUnit
			}
		}
	}
	return c
}

func lookUpHeader(name string, named unit) (field, strength) {
	usual, loose := usualHeaders[name], looseHeaders[name]
	_, isLength := kilometresPer[named]
	switch {
	case name == "" && named == kroner:
		return fieldAmount, looseHeader
	case name == "" && fieldOfUnit[named] != "":
		return fieldOfUnit[named], usualHeader
	case isLength && (usual == fieldRoute || usual == fieldMileage):
		return fieldKm, usualHeader
	case isLength && (usual == fieldAmount || loose == fieldAmount):
		return fieldKm, looseHeader // "Sum km"
	case usual != "":
		return usual, usualHeader
	case loose != "":
		return loose, looseHeader
	}
	return "", unknownHeader
}

var (
	// shortMed is Norwegian for "with", as in "m/bil" and "m. mva", and not metres.
	shortMed = regexp.MustCompile(`(?i)(^|[^\pL])m\s*[/.]\s*(\pL)`)
	// medOrMetres could be either: "m bil", "m tur/retur".
	medOrMetres = regexp.MustCompile(`(?i)(?:^|[^\pL])m\s+\pL`)
)

// cutHeaderUnit parts "Beløp (NOK)", "distance_km" and "Avstand i mil" into a folded name and a unit.
// Other remarks in brackets, as in "Dato (dd.mm.åå)", are left out.
func cutHeaderUnit(header string) (name string, named unit) {
	header = shortMed.ReplaceAllString(header, "${1}med $2")
	if medOrMetres.MatchString(header) {
		return Fold(header), noUnit
	}
	outside, remark, _ := strings.Cut(strings.ReplaceAll(header, "[", "("), "(")
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.Is(unicode.Sc, r) }
	for _, word := range strings.FieldsFunc(outside, isSeparator) {
		switch u := unitNamed(word); {
		case u != noUnit && named == noUnit:
			named = u
		case !strings.EqualFold(word, "i") && !strings.EqualFold(word, "in"):
			name += Fold(word)
		}
	}
	for _, word := range strings.FieldsFunc(remark, isSeparator) {
		if u := unitNamed(word); u != noUnit && named != noUnit && u != named {
			return Fold(header), noUnit // "Km (kr)" is no plain distance
		} else if u != noUnit {
			named = u
		}
	}
	return name, named
}

// score counts the fields that a row would name if it were the header.
func (names headerNames) score(row gridRow) int {
	found := map[field]bool{}
	for i, c := range row.cells {
		if headerColumn := names.readHeaderCell(i, c.text); headerColumn.strength != unknownHeader {
			found[headerColumn.field] = true
		}
	}
	return len(found)
}

func (names headerNames) bestScore(g grid) int {
	best := 0
	for _, row := range g.rows {
		// The width settles a file in which no header is known, so that the message can list its columns.
		best = max(best, names.score(row)*(maxColumns+1)+len(row.cells))
	}
	return best
}
