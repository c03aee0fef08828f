package console

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"regexp"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// acceptedField is the checkbox with which a user accepts a form's warnings.
const acceptedField = "accepted_warnings"

// usualRanges has the figures where an extra digit or a missing decimal mark would pay out money.
var usualRanges = []struct {
	field           string
	lowest, highest int64
}{
	{"rate_per_km", 1, 10},
	{"passenger_rate_per_km", 0, 3},
	{"tax_free_rate_per_km", 1, 10},
	{"receipt_threshold", 0, 5000},
	{"max_amount_threshold", 0, 5000},
	{"max_km_threshold", 0, 500},
	{"daily_auto_approval_limit_nok", 0, 20_000},
}

// usualDays has the dates where a mistyped year is hard to undo, with how far from today they usually are.
var usualDays = []struct {
	field                 string
	daysBefore, daysAfter int
}{
	{"posting_day", 400, 31},
	{"valid_from", 3 * 366, 400},
}

// Norwegian ledger accounts have four digits. Some organizations add more.
var usualAccount = regexp.MustCompile(`^\d{4,8}$`)

// needsConfirmation reports whether the form has warnings that the user has not accepted. Then the handler must show
// the form again instead of saving it. The warnings are the given ones, and any likely typo in a changed field.
func (req *request) needsConfirmation(given ...domain.Problem) bool {
	warnings := append(domain.Problems(given).In(req.lang), req.likelyTypos()...)
	if len(warnings) == 0 {
		return false
	}
	// The checkbox's value is a digest, so that accepting one warning does not accept a later, different one.
	hash := sha256.New()
	for _, warning := range warnings {
		fmt.Fprintln(hash, warning.Message, req.value(warning.Field))
	}
	req.form.warningsDigest = fmt.Sprintf("%.8x", hash.Sum(nil))
	req.form.unconfirmed = req.value(acceptedField) != req.form.warningsDigest
	if req.form.unconfirmed {
		req.status, req.form.problems = http.StatusUnprocessableEntity, warnings
	}
	return req.form.unconfirmed
}

// likelyTypos skips a value that cannot be read at all, because the use case refuses that.
func (req *request) likelyTypos() (typos domain.Problems) {
	seen, _ := url.ParseQuery(req.value("seen")) // without it, every field counts as changed
	changed := func(field string) string {
		if seen.Get(field) == req.value(field) {
			return ""
		}
		return domain.CleanText(req.value(field))
	}
	warn := func(field, key string, args ...any) {
		args = append([]any{req.fieldLabel(field)}, args...)
		typos = append(typos, domain.Problem{Field: field, Message: req.t(key, args...)})
	}
	for _, usual := range usualRanges {
		value, err := domain.ParseNumber(changed(usual.field), "kroner", "kr.", "kr", "nok", "km")
		if err == nil && value.IsPositive() && (value.LessThan(decimal.NewFromInt(usual.lowest)) || value.GreaterThan(decimal.NewFromInt(usual.highest))) {
			warn(usual.field, "warning:unusual_number", changed(usual.field), req.number(usual.lowest), req.number(usual.highest))
		}
	}
	for _, usual := range usualDays {
		day := new(domain.Reader).Date(usual.field, changed(usual.field), req.zone)
		if day != nil && (day.Before(req.now.AddDate(0, 0, -usual.daysBefore)) || day.After(req.now.AddDate(0, 0, usual.daysAfter))) {
			warn(usual.field, "warning:unusual_day", req.day(day))
		}
	}
	for _, field := range []string{"account", "credit_account", "taxable_account"} {
		if account := changed(field); account != "" && !usualAccount.MatchString(account) {
			warn(field, "warning:unusual_account", domain.Excerpt(account, excerptChars))
		}
	}
	return typos
}
