package console

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/sergi/go-diff/diffmatchpatch"
)

// maxComparedWords limits the work of diffWords. A longer text is marked as a whole.
const maxComparedWords = 500

// A span is a part of a text. It is marked if the other version lacks it.
type span struct {
	Text   string
	Marked bool
}

func singleSpan(text string, marked bool) []span {
	if text == "" {
		return nil
	}
	return []span{{text, marked}}
}

// word matches a word with the space before it. A punctuation mark is its own word, so that a new comma marks only itself.
var word = regexp.MustCompile(`\s*(?:[\pL\pN\pM]+|\S)`)

// diffWords splits both texts into spans, and marks the words that differ.
func diffWords(left, right string) (leftSpans, rightSpans []span) {
	a, b := word.FindAllString(left, maxComparedWords+1), word.FindAllString(right, maxComparedWords+1)
	if max(len(a), len(b)) > maxComparedWords {
		return singleSpan(left, true), singleSpan(right, true)
	}
	// The library compares characters, so each distinct word becomes one character.
	codes := map[string]rune{}
	encode := func(words []string) (encoded []rune) {
		for _, text := range words {
			text = strings.TrimSpace(text)
			codes[text] = cmp.Or(codes[text], rune(len(codes)+1))
			encoded = append(encoded, codes[text])
		}
		return encoded
	}
	for _, part := range diffmatchpatch.New().DiffMainRunes(encode(a), encode(b), false) {
		marked := part.Type != diffmatchpatch.DiffEqual
		for range part.Text {
			if part.Type != diffmatchpatch.DiffInsert {
				leftSpans, a = appendWord(leftSpans, a[0], marked), a[1:]
			}
			if part.Type != diffmatchpatch.DiffDelete {
				rightSpans, b = appendWord(rightSpans, b[0], marked), b[1:]
			}
		}
	}
	return leftSpans, rightSpans
}

// appendWord adds a word. The space before a mark stays outside it.
func appendWord(spans []span, text string, marked bool) []span {
	if len(spans) == 0 {
		return singleSpan(text, marked)
	}
	last := &spans[len(spans)-1]
	if last.Marked == marked {
		last.Text += text
		return spans
	}
	if bare := strings.TrimSpace(text); marked {
		last.Text, text = last.Text+strings.TrimSuffix(text, bare), bare
	}
	return append(spans, span{text, marked})
}
