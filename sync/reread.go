package sync

import (
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

// A Reading is what support knows about how a faulty app wrote its values. It applies only to values that could not be read.
type Reading struct {
	DateOrder       string `json:"date_order,omitempty" enum:"dmy,mdy" doc:"For a date like 03/04/2026 or 03/04/26."`
	DecimalMark     string `json:"decimal_mark,omitempty" doc:"A comma or a dot, for a number like 1,250."`
	ExpenseTypeCode string `json:"expense_type_code,omitempty" doc:"For a change whose type is missing or unknown."`
}

var (
	// Each pattern has the text before and after the digits as its first and last group.
	dayAndMonth           = regexp.MustCompile(`^(\s*)(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)((?:[T, ].*)?)$`)
	markBeforeThreeDigits = regexp.MustCompile(`^(\D*)(\d{1,3})([.,])(\d{3})(\D*)$`)
)

// checked returns the reading in its standard spelling, and adds its problems to the reader.
func (r Reading) checked(in *domain.Reader, catalog *domain.Catalog) Reading {
	r.DateOrder = domain.ReadChoice(in, "date_order", r.DateOrder, "invalid_choice", "dmy", "mdy")
	r.DecimalMark = domain.ReadChoice(in, "decimal_mark", r.DecimalMark, "invalid_choice", ",", ".")
	if r.ExpenseTypeCode != "" && catalog.TypeByCode(r.ExpenseTypeCode) == nil {
		in.Add("expense_type_belongs_to_org", typeCodeName, domain.Excerpt(r.ExpenseTypeCode, quotedNameChars))
	}
	return r
}

// applyTo returns the conflict with its unreadable values rewritten, as far as the reading explains them.
func (r Reading) applyTo(c domain.Conflict) domain.Conflict {
	c.Fields = maps.Clone(c.Fields)
	for _, problem := range c.Errors {
		f, isField := fieldNamed(problem.Field)
		text, isText := unquote(c.Fields[problem.Field])
		switch kind := f.described().Kind; {
		case !isField:
		case kind == claimfield.Type && r.ExpenseTypeCode != "":
			delete(c.Fields, fieldType.name())
			c.Fields[typeCodeName] = toJSON(r.ExpenseTypeCode)
		case isText && kind == claimfield.Date:
			c.Fields[problem.Field] = toJSON(r.date(text))
		case isText && (kind == claimfield.Money || kind == claimfield.Distance):
			c.Fields[problem.Field] = toJSON(r.number(text))
		}
	}
	c.Contested = nil
	return c
}

// date rewrites a date with dots, which always means that the day comes first.
func (r Reading) date(text string) string {
	parts := dayAndMonth.FindStringSubmatch(text)
	if parts == nil || r.DateOrder == "" {
		return text
	}
	day, month, year := parts[2], parts[3], parts[4]
	if r.DateOrder == "mdy" {
		day, month = month, day
	}
	if len(year) == 2 {
		year = "20" + year
	}
	return day + "." + month + "." + year + parts[5]
}

// number rewrites the one form that has two meanings: a single mark before three digits.
func (r Reading) number(text string) string {
	parts := markBeforeThreeDigits.FindStringSubmatch(text)
	if parts == nil || r.DecimalMark == "" {
		return text
	}
	if parts[3] == r.DecimalMark {
		parts[3] = "."
	} else {
		parts[3] = ""
	}
	return strings.Join(parts[1:], "")
}

// reread carries out an unreadable change with its values read again. Unlike take_device, it overwrites no other writer's value.
func (r *resolver) reread() error {
	c := r.reading.applyTo(r.conflict)
	aboutValues := !slices.ContainsFunc(c.Errors, func(p domain.Problem) bool {
		_, isField := fieldNamed(p.Field)
		return !isField
	})
	if c.Kind != domain.ConflictUnreadable || c.Truncated || !aboutValues {
		return domain.Refuse(domain.Invalid, "cannot_reread", "choice")
	}
	if e := r.expense; e != nil && fieldType.isSet(&e.Fields) {
		if c.Errors.Has("expense_type_required") { // the claim has got its type since
			delete(c.Fields, typeCodeName)
			delete(c.Fields, fieldType.name())
		}
		m, err := planResolution(&c, e, r.catalog, domain.ChoiceReread, r.chosen)
		if err != nil {
			return err
		}
		overwritten := m.altered & unseenFields(e, r.catalog.Type(e.ExpenseTypeID), senderOf(&c), c.BaseVersion) &^ (1 << fieldReceipts)
		if overwritten != 0 {
			return domain.Refuse(domain.Invalid, "cannot_reread/contested", overwritten.names()[0])
		}
	}
	return r.take(&c)
}

// flagRereadDuplicates stops the automatic approval of a submission that resembles another claim, if either was read again.
// The mentor may have typed the lost claim again, and her phone may send that before or after the repair.
func (ce *claimEditor) flagRereadDuplicates(ctx context.Context) error {
	var suspects []*submission
	var days []time.Time
	for i := range ce.submissions {
		if s := &ce.submissions[i]; s.asSubmitted != nil && slices.ContainsFunc(s.found, meansResemblance) {
			suspects, days = append(suspects, s), append(days, *s.asSubmitted.ExpenseDate)
		}
	}
	if suspects == nil {
		return nil
	}
	reread, err := ce.tx.RereadOnDays(ctx, ce.userID, days)
	for _, s := range suspects {
		if slices.Contains(reread, s.expense) || len(matching(s.expense, s.searches, reread)) > 0 {
			s.found = append(s.found, domain.FlagRereadDuplicate)
		}
	}
	return err
}

func meansResemblance(f domain.Flag) bool {
	return f == domain.FlagSuspectedDuplicate || f == domain.FlagSameDayTravel || f == domain.FlagReceiptReused
}

// matching returns the other claims of an expense's mentor that fit one of the searches.
func matching(e *domain.Expense, searches []domain.Lookalike, among []*domain.Expense) []*domain.Expense {
	return slices.DeleteFunc(slices.Clone(among), func(other *domain.Expense) bool {
		return other.ID == e.ID || other.UserID != e.UserID || !slices.ContainsFunc(searches, func(l domain.Lookalike) bool { return l.Matches(other) })
	})
}
