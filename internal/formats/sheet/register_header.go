package sheet

import (
	"slices"
	"strings"
)

// The fields of a member register.
const (
	fieldMemberNumber field = "member_number"
	fieldName         field = "name"
	fieldFirstName    field = "first_name"
	fieldMiddleName   field = "middle_name"
	fieldLastName     field = "last_name"
	fieldEmail        field = "email"
	fieldChapter      field = "chapter"
	fieldRegion       field = "region"
	fieldRole         field = "role"
	fieldAddress      field = "address"
	fieldAddress2     field = "address_2"
	fieldPostcode     field = "postcode"
	fieldTown         field = "town"
	fieldCountry      field = "country"
	fieldAccount      field = "account_number"
)

// registerHeaders are in the form that fold returns.
var registerHeaders = invert(map[field]string{
	fieldMemberNumber: "medlemsnummer medlemsnr medlemnr medlemnummer medlnr medlemsid medlemid " +
		"membernumber memberno membernr memberid membershipnumber membershipno membershipid",
	fieldName:       "navn namn fulltnavn medlemsnavn name fullname membername",
	fieldFirstName:  "fornavn fornamn forenamn forogmellomnavn firstname firstnames givenname givennames forename",
	fieldMiddleName: "mellomnavn mellomnamn middlename",
	fieldLastName:   "etternavn etternamn lastname surname familyname",
	fieldEmail:      "epost epostadresse epostadr email emailadresse emailaddress mail mailadresse",
	fieldChapter:    "lokallag lokallagsnavn lokalforening lokalavdeling chapter localchapter chaptername",
	fieldRegion:     "region fylkeslag",
	fieldRole:       "rolle role",
	fieldAddress: "adresse adresse1 adresselinje1 gateadresse veiadresse " +
		"address address1 addressline1 streetaddress street postaladdress mailingaddress",
	fieldAddress2: "adresse2 adresselinje2 address2 addressline2",
	fieldPostcode: "postnummer postnr postcode postalcode zip zipcode",
	fieldTown:     "poststed poststad postnrsted postnrogsted city town",
	fieldCountry:  "land country",
	fieldAccount: "kontonummer kontonr bankkonto bankkontonummer bankkontonr " +
		"accountnumber accountno bankaccount bankaccountnumber",
})

// looseRegisterHeaders count only when no column has one of the registerHeaders for their field.
var looseRegisterHeaders = invert(map[field]string{
	fieldChapter: "lag avdeling branch",
	fieldAddress: "postadresse",
	fieldTown:    "sted by",
	fieldAccount: "konto iban",
})

// A registerLayout has the indexes of each field's columns. More than one column for a field is an error.
type registerLayout map[field][]int

func registerLayoutOf(row gridRow) registerLayout {
	usual, loose := registerLayout{}, registerLayout{}
	for i, c := range row.cells {
		name, _, _ := strings.Cut(excerpt(c.text), "(") // a remark, as in "E-post (privat)"
		name = fold(name)
		if f := registerHeaders[name]; f != "" {
			usual[f] = append(usual[f], i)
		} else if f := looseRegisterHeaders[name]; f != "" {
			loose[f] = append(loose[f], i)
		}
	}
	for f, columns := range loose {
		if usual[f] == nil {
			usual[f] = columns
		}
	}
	return usual
}

// isHeader reports whether the layout has two fields, and one that can identify a person.
func (l registerLayout) isHeader() bool {
	identifying := []field{fieldMemberNumber, fieldEmail, fieldName, fieldLastName}
	return len(l) >= 2 && slices.ContainsFunc(identifying, func(f field) bool { return l[f] != nil })
}

func (l registerLayout) cell(row gridRow, f field) cell {
	if l[f] == nil {
		return cell{}
	}
	return row.at(l[f][0])
}

// findRegisterHeader returns the row near the top that names the most fields, and its index. The index is -1 if no row is a header.
func findRegisterHeader(g grid) (best registerLayout, index int) {
	index = -1
	for i, row := range g.rows[:min(len(g.rows), maxRowsAboveHeader+1)] {
		if l := registerLayoutOf(row); l.isHeader() && len(l) > len(best) {
			best, index = l, i
		}
	}
	return best, index
}

// registerFinder is the tableFinder for a member register.
type registerFinder struct{}

func (registerFinder) bestScore(g grid) int {
	l, _ := findRegisterHeader(g)
	return len(l)
}

func (registerFinder) hasTable(g grid) bool {
	_, header := findRegisterHeader(g)
	return header >= 0 && header+1 < len(g.rows)
}
