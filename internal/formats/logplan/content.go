package logplan

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const maxQuotedChars = 100

// content is what a row and a claim have in common, in a form that can be compared.
type content struct {
	day       string // 2026-03-01
	typeID    uuid.UUID
	isMileage bool
	// The figures have two decimals, or are empty. A mileage claim's amount is the server's, and is left out.
	distanceKm, amountNOK      string
	description, route, tripID string
	receipts                   []string
}

func (c *content) setFigures(kind *domain.ExpenseType, distanceKm, amountNOK *domain.Amount) {
	c.isMileage, c.distanceKm = kind != nil && kind.IsMileage(), formatAmount(distanceKm)
	if !c.isMileage {
		c.amountNOK = formatAmount(amountNOK)
	}
}

func formatAmount(figure *domain.Amount) string {
	if figure == nil {
		return ""
	}
	return figure.String()
}

// figure returns the number that decides what is paid.
func (c content) figure() string {
	if c.isMileage {
		return c.distanceKm
	}
	return c.amountNOK
}

// summary describes a claim in a message.
func (c content) summary() string {
	text := c.day + ", " + c.amountNOK + " kr"
	if c.isMileage {
		text = c.day + ", " + c.distanceKm + " km"
	}
	if words := strings.Trim(oneLine(c.description)+", "+oneLine(c.route), ", "); words != "" {
		text += `, "` + domain.Excerpt(words, maxQuotedChars) + `"`
	}
	return text
}

// digest leaves the receipts out: they are only ever added, and their files may be on one computer only.
func (c content) digest() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %s %s %s %q", c.day, c.typeID, c.distanceKm, c.amountNOK, c.text()))
	return fmt.Sprintf("%x", sum[:12])
}

func (c content) text() string {
	return oneLine(c.description) + "\n" + oneLine(c.route) + "\n" + c.tripID
}

func (c content) plainText() string {
	return asciiLetters(c.description) + "\n" + asciiLetters(c.route)
}

func (c content) hasText() bool { return c.description+c.route != "" }

// hasCompatibleText compares the texts that both have, since a column may have been added or removed.
func (c content) hasCompatibleText(other content) bool {
	agree := func(a, b string) bool { return a == "" || b == "" || asciiLetters(a) == asciiLetters(b) }
	return agree(c.description, other.description) && agree(c.route, other.route) && agree(c.tripID, other.tripID)
}

// fields returns the whole row as the fields of a change. An empty cell is left out, so it never clears anything.
func (c content) fields() map[string]any {
	return c.changedFields(content{})
}

// changedFields returns the fields in which the row differs from the claim.
func (c content) changedFields(claim content) map[string]any {
	fields := map[string]any{}
	for name, values := range map[string][2]string{
		"expense_date": {c.day, claim.day},
		"distance_km":  {c.distanceKm, claim.distanceKm},
		"amount_nok":   {c.amountNOK, claim.amountNOK},
		"trip_id":      {c.tripID, claim.tripID},
		"description":  {c.description, claim.description},
		"route":        {c.route, claim.route},
	} {
		if values[0] != "" && !sameText(values[0], values[1]) {
			fields[name] = values[0]
		}
	}
	if c.typeID != claim.typeID {
		fields["expense_type_id"] = c.typeID
	}
	if added := c.receiptsNotIn(claim); len(added) > 0 {
		fields["receipts"] = slices.Concat(claim.receipts, added)
	}
	return fields
}

func (c content) receiptsNotIn(claim content) []string {
	return slices.DeleteFunc(slices.Clone(c.receipts), func(digest string) bool {
		return slices.Contains(claim.receipts, digest)
	})
}

func (c content) sameMoney(other content) bool {
	return c.day == other.day && c.typeID == other.typeID && c.figure() == other.figure()
}

// sameText does not count it as an edit when a code page has turned some letters into question marks.
func sameText(row, claim string) bool {
	damaged := func(text string) int { return strings.Count(text, "?") + strings.Count(text, "\ufffd") }
	hasLostLetters := damaged(row) > damaged(claim) && asciiLetters(row) == asciiLetters(claim) &&
		strings.ContainsFunc(claim, func(r rune) bool { return r > unicode.MaxASCII })
	return hasLostLetters || oneLine(row) == oneLine(claim)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// asciiLetters returns the ASCII letters and digits of a text, which no encoding changes.
func asciiLetters(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
}
