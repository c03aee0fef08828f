package domain

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// MaxTextChars is the maximum length of descriptions, routes, notes and reasons, in characters.
const MaxTextChars = 2000

// MaxNameChars is the maximum length of names and references, in characters.
const MaxNameChars = 200

// CleanText trims and NFC-normalizes free text, drops NUL and replaces invalid Unicode.
func CleanText(text string) string {
	text = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "")
	return norm.NFC.String(strings.TrimSpace(text))
}

// Excerpt returns the start of a text, cleaned so that it can be stored and quoted in a message.
func Excerpt(text string, maxChars int) string {
	chars := 0
	for at := range text {
		chars++
		if chars > maxChars {
			return CleanText(text[:at]) + "…"
		}
	}
	return CleanText(text)
}
