package domain

import (
	"log/slog"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"
)

// An AccountNumber is a Norwegian bank account's 11 digits. It is whole in JSON and SQL, and masked when it is printed or logged.
type AccountNumber string

// Masked returns the number with all but its last four digits hidden.
func (n AccountNumber) Masked() AccountNumber {
	hidden := max(0, len(n)-4)
	return AccountNumber(strings.Repeat("*", hidden)) + n[hidden:]
}

func (n AccountNumber) String() string { return string(n.Masked()) }

// LogValue keeps the whole number out of a log.
func (n AccountNumber) LogValue() slog.Value { return slog.StringValue(n.String()) }

// A BankAccount is where one member's money is sent.
type BankAccount struct {
	UserID          uuid.UUID      `json:"user_id" db:"user_id"`
	AccountNumber   *AccountNumber `json:"account_number" db:"account_number" doc:"Null if there is none. Only the owner and admins see it whole."`
	ChangedAt       *time.Time     `json:"changed_at" db:"changed_at"`
	ChangedByUserID *uuid.UUID     `json:"changed_by_user_id" db:"changed_by_user_id"`
	Needed          bool           `json:"needed" db:"needed" doc:"The organization pays through the bank, so it needs the account."`
}

var (
	accountNumberPattern      = regexp.MustCompile(`^(?:NO(\d\d))?(\d{11})$`)
	organizationNumberPattern = regexp.MustCompile(`^(?:NO)?(\d{9})(?:MVA)?$`)
	bicPattern                = regexp.MustCompile(`^[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?$`)
)

// AccountNumber reads a Norwegian account number or IBAN, with any spaces, points or dashes.
// Its problem, invalid_account_number, never quotes the text.
func (r *Reader) AccountNumber(field, text string) *AccountNumber {
	if CleanText(text) == "" {
		return nil
	}
	parts := accountNumberPattern.FindStringSubmatch(withoutSeparators(text))
	switch {
	case parts == nil:
		r.Add("invalid_account_number", field)
	case !hasCheckDigit(parts[2]), parts[1] != "" && !isNorwegianIBAN(parts[1], parts[2]):
		r.Add("invalid_account_number/check_digit", field)
	default:
		return new(AccountNumber(parts[2]))
	}
	return nil
}

func (r *Reader) organizationNumber(field, text string) *string {
	if CleanText(text) == "" {
		return nil
	}
	parts := organizationNumberPattern.FindStringSubmatch(withoutSeparators(text))
	if parts == nil || !hasCheckDigit(parts[1]) {
		r.Add("invalid_organization_number", field)
		return nil
	}
	return &parts[1]
}

func (r *Reader) bic(field, text string) *string {
	if CleanText(text) == "" {
		return nil
	}
	bic := withoutSeparators(text)
	if !bicPattern.MatchString(bic) {
		r.Add("invalid_bic", field)
		return nil
	}
	return &bic
}

func withoutSeparators(text string) string {
	return strings.Map(func(c rune) rune {
		if c == '.' || unicode.IsSpace(c) || unicode.In(c, unicode.Pd, unicode.Cf) {
			return -1
		}
		return unicode.ToUpper(c)
	}, text)
}

// hasCheckDigit checks the last digit, modulo 11. The others are weighted by 2 to 7, repeated from the right.
// Only zeros would pass that check, but are not a number.
func hasCheckDigit(digits string) bool {
	last := len(digits) - 1
	sum := int(digits[last] - '0')
	for i := range last {
		sum += int(digits[last-1-i]-'0') * (2 + i%6)
	}
	return sum > 0 && sum%11 == 0
}

// isNorwegianIBAN checks the IBAN's own two check digits, modulo 97. In that sum, "NO" is written 2324.
func isNorwegianIBAN(checkDigits, accountNumber string) bool {
	number, err := strconv.ParseUint(accountNumber+"2324"+checkDigits, 10, 64)
	return err == nil && number%97 == 1
}
