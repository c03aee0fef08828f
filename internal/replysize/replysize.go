// Package replysize measures and shortens what goes into a sync reply, so that the reply has a size limit.
package replysize

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

const (
	// wholeConflictsBytes is how much of a list of conflicts is sent before unreadable text is shortened.
	wholeConflictsBytes = 256 << 10
	// A shortened conflict keeps this much of the change as text, and this much of its unreadable values together.
	shortTextBytes = 1 << 10
	minValueBytes  = 16

	// In JSON, one byte of text takes at most six, as in \u003c.
	maxEscapeBytes = 6
	// These are upper limits for an expense without its texts and lists, for a receipt in both lists, and for a message's own words.
	expenseBytes = 2700
	receiptBytes = 2 * 67
	problemBytes = 350
)

// Problems returns an upper limit for the size of the problems as JSON, in any language.
func Problems(problems domain.Problems) (size int) {
	for _, p := range problems {
		size += problemBytes + maxEscapeBytes*len(p.Field)
		for _, arg := range p.Args {
			size += maxEscapeBytes * len(arg)
		}
	}
	return size
}

// Conflict returns an upper limit for the size of the conflict as JSON.
func Conflict(c domain.Conflict) int {
	size := Problems(c.Errors)
	c.Errors = nil
	text, _ := json.Marshal(c) // a conflict contains only valid JSON
	return size + len(text) + len(`,[]`)
}

// Expense returns an upper limit for the size of the expense as JSON. It is much cheaper than encoding it.
func Expense(e *domain.Expense) int {
	size := expenseBytes + receiptBytes*len(e.Receipts) + Problems(e.Errors) + textBytes(e.RejectionReason) + textBytes(e.AmountReason)
	for i := range claimfield.All {
		if f := &claimfield.All[i]; f.Kind == claimfield.Text {
			size += textBytes(*claimfield.At[*string](f, &e.Fields))
		}
	}
	for _, name := range e.Passengers {
		size += textBytes(&name) + len(`"",`)
	}
	if e.RuleSnapshot != nil {
		size += textBytes(&e.RuleSnapshot.RuleName)
	}
	var list List
	for _, c := range e.Conflicts {
		size += Conflict(list.Next(c))
	}
	return size
}

func textBytes(text *string) int {
	if text == nil {
		return 0
	}
	return maxEscapeBytes * len(*text)
}

// A List shortens the conflicts of one list as they are read. The first ones stay whole.
type List struct{ bytes int }

// Next returns the next conflict as it is sent.
func (l *List) Next(c domain.Conflict) domain.Conflict {
	if l.bytes <= wholeConflictsBytes {
		l.bytes += Conflict(c)
	}
	if l.bytes <= wholeConflictsBytes {
		return c
	}
	return Shorten(c)
}

// ShortenList replaces each conflict with the form in which it is sent.
func ShortenList(conflicts []domain.Conflict) {
	var list List
	for i, c := range conflicts {
		conflicts[i] = list.Next(c)
	}
}

// Shorten returns the conflict with its unreadable text cut. It keeps every key, and every value that could be read.
func Shorten(c domain.Conflict) domain.Conflict {
	if c.Sent != nil && len(*c.Sent) > shortTextBytes {
		c.Sent, c.Truncated = new(cut(*c.Sent, shortTextBytes)), true
	}
	var unreadable []string
	for name, value := range c.Fields {
		isTypeCode := name == "expense_type_code" && len(value) <= shortTextBytes
		if claimfield.Named(name) == nil && !isTypeCode || len(value) > maxEscapeBytes*domain.MaxTextChars+len(`""`) ||
			c.Kind == domain.ConflictUnreadable && slices.Contains(c.Contested, name) {
			unreadable = append(unreadable, name)
		}
	}
	c.Fields = maps.Clone(c.Fields)
	for _, name := range unreadable {
		room := max(shortTextBytes/len(unreadable), minValueBytes)
		text := string(c.Fields[name])
		_ = json.Unmarshal(c.Fields[name], &text) // any other value than a string is cut as JSON text
		if len(text) > room {
			c.Fields[name], _ = json.Marshal(cut(text, room))
			c.Truncated = true
		}
	}
	return c
}

// cut returns a copy, so that the long text can be freed.
func cut(text string, bytes int) string { return strings.Clone(strings.ToValidUTF8(text[:bytes], "")) }
