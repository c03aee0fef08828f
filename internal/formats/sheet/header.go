package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
)

// field is what a column contains, by the name that --map gives it.
type field string

const (
	fieldDate          field = "date"
	fieldType          field = "type"
	fieldKm            field = "km"
	fieldMiles         field = "miles"
	fieldMil           field = "mil"
	fieldOdometerStart field = "odometer_start"
	fieldOdometerEnd   field = "odometer_end"
	fieldAmount        field = "amount"
	fieldUnit          field = "unit"
	fieldCurrency      field = "currency"
	fieldRoundTrip     field = "round_trip"
	fieldPrivate       field = "private"
	fieldDescription   field = "description"
	fieldRoute         field = "route"
	fieldFrom          field = "from"
	fieldTo            field = "to"
	fieldPassengers    field = "passengers"
	fieldTrip          field = "trip"
	fieldReceipt       field = "receipt"
	fieldID            field = "id"
	fieldIgnore        field = "ignore"
	// fieldMileage is a header that can mean kilometres, miles or money.
	fieldMileage field = "mileage"
	// fieldOutlay is a column of amounts for one expense type, such as tolls.
	fieldOutlay field = "outlay"
)

// Fields lists what a column can be mapped to, beside an expense type.
const Fields = "date, type, km, miles, mil, odometer_start, odometer_end, amount, unit, currency, round_trip, private, " +
	"description, route, from, to, passengers, trip, receipt, id, ignore"

// usualHeaders are in the form that fold returns.
var usualHeaders = invert(map[field]string{
	fieldDate: "date dato expensedate traveldate tripdate dateofexpense dateoftravel reisedato utleggsdato " +
		"kjoredato turdato datetime dateandtime datotid datoogtid",
	fieldType: "type expensetype expensetypecode claimtype typeofexpense typecode utleggstype utgiftstype " +
		"kostnadstype typeutlegg typeutgift",
	fieldKm: "distance avstand distanse kjorelengde reiselengde antallkm antallkilometer antkm kmkjort kjortekm " +
		"kjortkm kjortekilometer kmdriven",
	fieldMiles:    "milesdriven",
	fieldMil:      "antallmil",
	fieldMileage:  "mileage milage",
	fieldAmount:   "amount belop belob beloep",
	fieldCurrency: "currency currencycode ccy valuta valutakode myntenhet",
	fieldPrivate: "privatyrke yrkeprivat privatjobb jobbprivat privattjeneste tjenesteprivat privatelleryrke yrkeellerprivat " +
		"businesspersonal personalbusiness businessprivate privatebusiness businessorpersonal privat private personal privattur",
	fieldDescription: "description beskrivelse purpose formal formaal hensikt note notes notat notater comment comments " +
		"kommentar kommentarer merknad merknader tekst text details gjelder reisensformal formalmedreisen",
	fieldRoute:      "route rute reiserute kjorerute strekning reisestrekning fratil fromto",
	fieldFrom:       "from fra frasted origin",
	fieldTo:         "to til tilsted destination reisemal",
	fieldPassengers: "passenger passengers passengername passengernames passasjer passasjerer passasjernavn navnpapassasjer navnpapassasjerer",
	fieldTrip:       "trip tur tripid turid reiseid turnr reisenr",
	fieldReceipt:    "receipt receipts receiptfile receiptpath kvittering kvitteringer kvitteringsfil vedlegg attachment",
	fieldID:         "id claimid expenseid rowid utleggsid utleggid radid",
})

// looseHeaders count only when no column has a usual header for their field.
var looseHeaders = invert(map[field]string{
	fieldDate:   "day dag when timestamp tidspunkt startdate startdato fradato datofra avreisedato departuredate startedat",
	fieldType:   "category kategori code kode art kind",
	fieldKm:     "lengde length kjort driven",
	fieldAmount: totalHeaders + " " + outlayHeaders + " cost costs price pris kostnad",
	fieldFrom:   "start startsted startadresse startlocation startaddress fraadresse avreisested fromaddress fromlocation",
	fieldTo:     "stop stopp slutt end sluttsted stoppsted sluttadresse endlocation stoplocation endaddress tiladresse ankomststed toaddress tolocation",
})

const (
	totalHeaders  = "sum total totalt totalbelop totalamount"
	outlayHeaders = "utlegg utgift utgifter"
)

// odometerHeader matches a folded header such as "Km start", "Km-stand ved slutt" or "Starting odometer".
var odometerHeader = func() *regexp.Regexp {
	const (
		meter = `(?:(?:km|kilometer)(?:stand|teller)?|tellerstand|teller|odometer(?:reading)?|odo|mileage|miles)`
		when  = `(?:(start(?:ing)?|begin(?:ning)?|fra|for|from|before|ut|out|avreise)|(slutt|stopp?|end(?:ing)?|finish|til|to|etter|after|inn|in|ankomst))`
	)
	return regexp.MustCompile(`^(?:` + meter + `(?:ved|at)?` + when + `|` + when + meter + `)(?:km|miles|mi)?$`)
}()

var fieldOfUnit = map[unit]field{kroner: fieldAmount, kilometres: fieldKm, miles: fieldMiles, norwegianMil: fieldMil}

// fold reduces a name to lower-case letters and digits without accents, so that every spelling of it compares equal.
func fold(name string) string {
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

// column is what a header cell means.
type column struct {
	index    int
	header   string
	folded   string // the header
	field    field
	unit     unit
	strength strength
	// outlayType is set for fieldOutlay.
	outlayType *domain.ExpenseType
}

// label names the column in a message: by its header, or else by its number.
func (c column) label() string { return cmp.Or(excerpt(c.header), strconv.Itoa(c.index+1)) }

// name returns the folded header without its unit.
func (c column) name() string {
	name, _ := cutHeaderUnit(c.header)
	return name
}

// cellError returns an error whose message takes the cell's text and the column's label.
func (c column) cellError(key string, at cell) error { return fail(key, excerpt(at.text), c.label()) }

// headerNames recognizes headers: the person's own --map entries, the common names, and the names of expense types.
type headerNames struct {
	mappings []mapping
	types    Types
}

// A columnName is how --map and --skip name a column: by its header or by its number.
type columnName struct {
	text, folded string
	number       int // 0 unless the text is a number
}

func newColumnName(text string) columnName {
	name := columnName{text: domain.CleanText(text), folded: fold(text)}
	name.number, _ = strconv.Atoi(name.text)
	return name
}

func (n columnName) matches(c column) bool {
	if n.number > 0 {
		return n.number == c.index+1
	}
	return c.header == n.text || n.folded != "" && n.folded == c.folded
}

type mapping struct {
	columnName
	field      field
	outlayType *domain.ExpenseType
}

func newHeaderNames(entries []string, types Types) (headerNames, error) {
	names := headerNames{types: types}
	for _, entry := range entries {
		at := strings.LastIndexByte(entry, '=')
		target := strings.ToLower(strings.TrimSpace(entry[at+1:]))
		m := mapping{columnName: newColumnName(entry[:max(at, 0)]), field: field(target)}
		if !slices.Contains(strings.Split(Fields, ", "), target) {
			m.field, m.outlayType = fieldOutlay, names.outlayType(target)
		}
		if at < 1 || m.field == fieldOutlay && m.outlayType == nil {
			return names, fail("log_option/map", excerpt(entry), Fields)
		}
		names.mappings = append(names.mappings, m)
	}
	return names, nil
}

// outlayType returns the type that a name means, unless it is mileage, whose column has distances and not amounts.
func (names headerNames) outlayType(name string) *domain.ExpenseType {
	if t := names.types.find(name); t != nil && !t.IsMileage() {
		return t
	}
	return nil
}

func (names headerNames) readHeaderCell(index int, header string) column {
	const maxHeaderBytes = 200
	c := column{index: index, header: header}
	if len(header) > maxHeaderBytes {
		c.header = excerpt(header)
	} else if header != "" {
		c.folded = fold(header)
		names.recognize(&c)
	}
	for _, m := range names.mappings {
		if !m.matches(c) {
			continue
		}
		c.field, c.strength, c.outlayType = m.field, mappedHeader, m.outlayType
		if slices.Contains(distanceFields, m.field) {
			c.unit = noUnit // the field says the unit
		}
	}
	return c
}

func (names headerNames) recognize(c *column) {
	name, named := cutHeaderUnit(c.header)
	c.unit = named
	if found := odometerHeader.FindStringSubmatch(c.folded); found != nil {
		c.field, c.strength = fieldOdometerStart, usualHeader
		if found[1]+found[3] == "" {
			c.field = fieldOdometerEnd
		}
		return
	}
	c.field, c.strength = lookUpHeader(name, named)
	if c.strength == unknownHeader {
		c.field, c.strength = lookUpHeader(c.folded, noUnit)
	}
	if t := names.outlayType(name); c.strength == unknownHeader && t != nil && !named.isLength() {
		c.field, c.strength, c.outlayType = fieldOutlay, usualHeader, t
	}
}

func lookUpHeader(name string, named unit) (field, strength) {
	usual, loose := usualHeaders[name], looseHeaders[name]
	switch {
	case name == "" && named == kroner:
		return fieldAmount, looseHeader
	case name == "" && fieldOfUnit[named] != "":
		return fieldOfUnit[named], usualHeader
	case named.isLength() && (usual == fieldRoute || usual == fieldMileage):
		return fieldKm, usualHeader
	case named.isLength() && (usual == fieldAmount || loose == fieldAmount):
		return fieldKm, looseHeader // "Sum km"
	case named != noUnit && usual == fieldPrivate:
		return "", unknownHeader // "Km privat"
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

func headerWords(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.Is(unicode.Sc, r) })
}

// cutHeaderUnit splits "Beløp (NOK)", "distance_km" and "Avstand i mil" into a folded name and a unit.
// Other remarks in brackets, as in "Dato (dd.mm.åå)", are left out.
func cutHeaderUnit(header string) (name string, named unit) {
	header = shortMed.ReplaceAllString(header, "${1}med $2")
	if medOrMetres.MatchString(header) {
		return fold(header), noUnit
	}
	outside, remark, _ := strings.Cut(strings.ReplaceAll(header, "[", "("), "(")
	for _, word := range headerWords(outside) {
		switch u := unitNamed(word); {
		case u != noUnit && named == noUnit:
			named = u
		case !strings.EqualFold(word, "i") && !strings.EqualFold(word, "in"):
			name += fold(word)
		}
	}
	for _, word := range headerWords(remark) {
		switch u := unitNamed(word); {
		case u == noUnit:
		case named != noUnit && u != named:
			return fold(header), noUnit // "Km (kr)" is not a plain distance
		default:
			named = u
		}
	}
	return name, named
}
