package console

import (
	"regexp"
	"strings"
)

// maxComparedWords bounds the table of diffWords. A longer text is marked as a whole.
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

// A word takes the space before it along. A sign is a word of its own, so that a comma does not mark the word before it.
var word = regexp.MustCompile(`\s*(?:[\pL\pN\pM]+|\S)`)

// diffWords marks the words of each text that are not in their longest common subsequence.
func diffWords(left, right string) (leftSpans, rightSpans []span) {
	a, b := word.FindAllString(left, maxComparedWords+1), word.FindAllString(right, maxComparedWords+1)
	if max(len(a), len(b)) > maxComparedWords {
		return singleSpan(left, true), singleSpan(right, true)
	}
	same := func(i, j int) bool { return strings.TrimSpace(a[i]) == strings.TrimSpace(b[j]) }
	// common[i][j] is how many words a[i:] and b[j:] share.
	common := make([][]int, len(a)+1)
	for i := len(a); i >= 0; i-- {
		common[i] = make([]int, len(b)+1)
		for j := len(b) - 1; j >= 0 && i < len(a); j-- {
			if common[i][j] = max(common[i+1][j], common[i][j+1]); same(i, j) {
				common[i][j] = common[i+1][j+1] + 1
			}
		}
	}
	for i, j := 0, 0; i < len(a) || j < len(b); {
		switch {
		case i < len(a) && j < len(b) && same(i, j):
			leftSpans, rightSpans = appendWord(leftSpans, a[i], false), appendWord(rightSpans, b[j], false)
			i, j = i+1, j+1
		case j == len(b) || i < len(a) && common[i+1][j] >= common[i][j+1]:
			leftSpans, i = appendWord(leftSpans, a[i], true), i+1
		default:
			rightSpans, j = appendWord(rightSpans, b[j], true), j+1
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
