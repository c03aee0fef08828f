package console

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func joinSpans(spans []span, open, shut string) (text string) {
	for _, s := range spans {
		if s.Marked {
			s.Text = open + s.Text + shut
		}
		text += s.Text
	}
	return text
}

func TestOnlyTheWordsThatDifferAreMarked(t *testing.T) {
	t.Parallel()
	for _, texts := range [][4]string{
		{"Besøk på Gjøvik", "Besøk på Hamar", "Besøk på [Gjøvik]", "Besøk på [Hamar]"},
		{"Besøk", "Besøk, med omvei", "Besøk", "Besøk[, med omvei]"},
		{"a b c d", "b x d", "[a] b [c] d", "b [x] d"},
		{"", "Ny", "", "[Ny]"},
	} {
		left, right := diffWords(texts[0], texts[1])
		if got := [4]string{texts[0], texts[1], joinSpans(left, "[", "]"), joinSpans(right, "[", "]")}; got != texts {
			t.Errorf("got %q, want %q", got, texts)
		}
	}
}

func TestMarkingLosesNoText(t *testing.T) {
	t.Parallel()
	text := rapid.Map(rapid.StringOf(rapid.SampledFrom([]rune("abå1 ,\n\u00a0\u2003😀"))), strings.TrimSpace)
	for seed := range 500 {
		a, b := text.Example(seed), text.Example(-seed)
		if left, right := diffWords(a, b); joinSpans(left, "", "") != a || joinSpans(right, "", "") != b {
			t.Fatalf("got %v and %v", left, right)
		}
	}
}
