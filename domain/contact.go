package domain

import (
	"net/mail"
	"strings"
)

const (
	maxEmailBytes         = 254
	maxMemberNumberChars  = 40
	maxPostalAddressChars = 300
)

// Email reads a required address, and returns it in lower case.
func (r *Reader) Email(field, text string) string {
	email := r.optionalEmail(field, text)
	r.Require(field, email != "")
	return email
}

func (r *Reader) optionalEmail(field, text string) string {
	email := strings.ToLower(CleanText(text))
	if email == "" {
		return ""
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > maxEmailBytes {
		r.Add("invalid_email", field, Excerpt(text, quotedChars))
		return ""
	}
	return email
}

// memberNumber returns the number in upper case and without spaces, since registers write one number in several ways.
func (r *Reader) memberNumber(field, text string) string {
	number := r.Text(field, strings.Join(strings.Fields(strings.ToUpper(text)), ""), maxMemberNumberChars, "text_too_long")
	if number == nil {
		return ""
	}
	return *number
}

// postalAddress returns the address's lines, without empty ones.
func (r *Reader) postalAddress(field, text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	address := r.Text(field, strings.Join(lines, "\n"), maxPostalAddressChars, "text_too_long")
	if address == nil {
		return ""
	}
	return *address
}
