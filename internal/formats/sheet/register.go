package sheet

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
)

// A Register is a list of people from a member register.
type Register struct {
	People []Person
	// IgnoredColumns are the headers of the columns that were not read.
	IgnoredColumns []string
	// Notes tell how the file was read, where the reader had to choose.
	Notes domain.Problems
}

// A Person is one row of a register. Every value may be empty, and the caller checks them.
type Person struct {
	Line                                     int
	MemberNumber, Name, Email, PostalAddress string
	Chapter, Region, AccountNumber           string
	// Role is a domain.Role if RoleText is a known word for one.
	Role     domain.Role
	RoleText string
	// Problems say why the row's cells cannot be trusted.
	Problems domain.Problems
}

// RegisterOptions say how to read a register. Tab and Encoding may be empty.
type RegisterOptions struct {
	Tab, Encoding string
	Limits        Limits
}

// ReadRegister reads people from a CSV or XLSX file. It returns an Invalid error if no row can be trusted.
// No error quotes a cell below the header, since it may contain a bank account.
func ReadRegister(data []byte, options RegisterOptions) (*Register, error) {
	g, notes, err := load(data, registerFinder{}, Options{Answers: Answers{Tab: options.Tab, Encoding: options.Encoding}, Limits: options.Limits})
	if err != nil {
		return nil, registerError(err)
	}
	layout, headerAt := findRegisterHeader(g)
	if headerAt < 0 {
		return nil, domain.Refuse(domain.Invalid, "register_header/none", "")
	}
	header := g.rows[headerAt]
	register := &Register{}
	for _, note := range notes {
		register.Notes = append(register.Notes, note.Problem)
	}
	register.IgnoredColumns, err = layout.check(header)
	if err != nil {
		return nil, err
	}
	for _, row := range g.rows[headerAt+1:] {
		switch other := registerLayoutOf(row); {
		case maps.EqualFunc(other, layout, slices.Equal): // the header again, as in a file that was made for printing
		case other.isHeader():
			return nil, domain.Refuse(domain.Invalid, "log_unreadable/second_table", "", strconv.Itoa(row.line))
		case isRegisterTotal(row):
		case g.separator != 0 && slices.ContainsFunc(row.cells[min(len(header.cells), len(row.cells)):], func(c cell) bool { return c.text != "" }):
			problem := domain.NewProblem("log_row/too_many_cells", "", strconv.Itoa(len(row.cells)), strconv.Itoa(len(header.cells)), string(g.separator))
			problem.Code = "unreadable_row"
			register.People = append(register.People, Person{Line: row.line, Problems: domain.Problems{problem}})
		default:
			register.People = append(register.People, layout.person(row, header))
		}
	}
	if len(register.People) == 0 {
		return nil, domain.Refuse(domain.Invalid, "register_empty", "")
	}
	return register, nil
}

// registerError turns an *Error into an Invalid error. That has no choices, so its message lists the tabs.
func registerError(err error) error {
	problems := ProblemsOf(err)
	if problems == nil {
		return err
	}
	if problems[0].Code != "log_tab" {
		return domain.Problems{problems[0].Problem}.Err()
	}
	var tabs []string
	for _, choice := range problems[0].Choices {
		tabs = append(tabs, choice.Value)
	}
	return domain.Refuse(domain.Invalid, "register_tab", "sheet", quoteAll(tabs))
}

// check returns the headers that are not read, or an error if it is unclear which column has a field.
func (l registerLayout) check(header gridRow) (ignored []string, err error) {
	read := map[int]bool{}
	for _, f := range slices.Sorted(maps.Keys(l)) {
		columns := l[f]
		if len(columns) > 1 {
			return nil, domain.Refuse(domain.Invalid, "register_header/twice", "", excerpt(header.at(columns[0]).text), excerpt(header.at(columns[1]).text))
		}
		read[columns[0]] = true
	}
	for i, c := range header.cells {
		if !read[i] && c.text != "" {
			ignored = append(ignored, excerpt(c.text))
		}
	}
	return ignored, nil
}

var countLabel = regexp.MustCompile(`(?i)^(?:antall|count|number of)(?:$|[\s:])`)

// isRegisterTotal recognizes a line such as "Antall medlemmer; 12" below the people.
func isRegisterTotal(row gridRow) bool {
	filled := slices.DeleteFunc(slices.Clone(row.cells), func(c cell) bool { return c.text == "" })
	hasText := slices.ContainsFunc(filled[1:], func(c cell) bool { return !isFigure(c) })
	return !hasText && (totalsLabel.MatchString(filled[0].text) || countLabel.MatchString(filled[0].text))
}

var roleNames = invert(map[domain.Role]string{
	domain.RolePeerMentor:  "likeperson likepersoner likemann frivillig medlem peermentor mentor volunteer member",
	domain.RoleSupport:     "brukerstotte support",
	domain.RoleCoordinator: "koordinator likepersonskoordinator likepersonkoordinator coordinator",
	domain.RoleAuditor:     "revisor auditor",
	domain.RoleOrgAdmin:    "administrator admin orgadmin",
})

var (
	// A spreadsheet or a script may write the member number 1001 as 1001.0 or 1.001, and a long one as 1,23E+11.
	groupedDigits  = regexp.MustCompile(`^[1-9]\d{0,2}(?:[.,]\d{3})+$`)
	zeroDecimals   = regexp.MustCompile(`^(\d+)[.,]0{1,2}$`)
	scientificForm = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$`)
	// Excel drops the zeros that the postcodes of Oslo begin with.
	norwegianPostcode = regexp.MustCompile(`^\d{2,4}$`)
	// linkedEmail matches "mailto:kari@example.org" and "Kari <kari@example.org>".
	linkedEmail = regexp.MustCompile(`(?i)^mailto:(\S+)$|^[^<>@]*<([^<>]+)>$`)
	noValue     = newWordSet("- – — n/a N/A null NULL nan NaN") // in these cases only, since Nan is a name
)

func (l registerLayout) person(row, header gridRow) Person {
	p := Person{Line: row.line}
	read := func(f field) string {
		c := l.cell(row, f)
		if c.kind == errorCell || c.kind == dateCell || scientificForm.MatchString(c.text) {
			p.Problems.Add("register_cell", "", excerpt(l.cell(header, f).text))
			return ""
		}
		if noValue[c.text] {
			return ""
		}
		return zeroDecimals.ReplaceAllString(c.text, "$1")
	}
	p.MemberNumber, p.AccountNumber = norm.NFKC.String(read(fieldMemberNumber)), read(fieldAccount)
	if groupedDigits.MatchString(p.MemberNumber) {
		p.MemberNumber = strings.NewReplacer(".", "", ",", "").Replace(p.MemberNumber)
	}
	p.Email = linkedEmail.ReplaceAllString(read(fieldEmail), "$1$2")
	p.Chapter, p.Region, p.RoleText = oneLine(read(fieldChapter)), oneLine(read(fieldRegion)), oneLine(read(fieldRole))
	p.Role = roleNames[fold(p.RoleText)]

	first, last, whole := read(fieldFirstName), read(fieldLastName), oneLine(read(fieldName))
	if first == "" && last != "" && !strings.Contains(whole, last) { // beside "Etternavn", "Navn" may be the first name
		first, whole = whole, ""
	}
	p.Name = cmp.Or(whole, oneLine(first, read(fieldMiddleName), last))

	if l[fieldAddress] == nil { // a town alone must not replace a whole address
		return p
	}
	postcode, country := read(fieldPostcode), read(fieldCountry)
	if slices.Contains([]string{"norge", "noreg", "norway", "no"}, fold(country)) {
		country = ""
	}
	if digits := strings.ReplaceAll(oneLine(postcode), " ", ""); country == "" && norwegianPostcode.MatchString(digits) {
		postcode = strings.Repeat("0", 4-len(digits)) + digits
	}
	p.PostalAddress = strings.TrimSpace(strings.Join([]string{read(fieldAddress), read(fieldAddress2), oneLine(postcode, read(fieldTown)), country}, "\n"))
	return p
}

// oneLine joins the words of some texts with single spaces.
func oneLine(texts ...string) string {
	return strings.Join(strings.Fields(strings.Join(texts, " ")), " ")
}
