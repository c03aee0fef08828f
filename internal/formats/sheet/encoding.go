package sheet

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// byteOrderMarks lists UTF-32 before UTF-16, whose mark begins the same way.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
}

// codePages are those behind Excel's "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)" in Norway. The first wins a tie.
var codePages = []struct {
	name    string
	charmap *charmap.Charmap
}{
	{"windows-1252", charmap.Windows1252},
	{"macintosh", charmap.Macintosh},
	{"ibm850", charmap.CodePage850},
}

const (
	norwegianLetters = "æøåÆØÅ"
	usualCharacters  = "äöüéèêëáàâíïîóòôúùûñçßšžÄÖÜÉÈÁÓÇŠŽ–—‘’“”«»…•·€£§°½¼¾×\u00a0"
	sniffedBytes     = 4096
	// maxAccentRun is the longest run of letters beyond ASCII in a Western word; other scripts have longer ones.
	maxAccentRun = 3
)

// decode converts a text file to UTF-8. It returns a note if it had to guess the code page.
func decode(data []byte, name string) (text string, notes []LogProblem, err error) {
	known, err := knownEncoding(data, name)
	if err != nil {
		return "", nil, err
	}
	if known != nil {
		decoded, err := known.NewDecoder().Bytes(data)
		if err != nil {
			return "", nil, fail("log_encoding/damaged")
		}
		return strings.TrimPrefix(string(decoded), "\ufeff"), nil, nil
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if utf8.Valid(data) {
		return undoDoubleEncoding(string(data)), nil, nil
	}
	return guessCodePage(data)
}

func knownEncoding(data []byte, name string) (encoding.Encoding, error) {
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(data, []byte(bom.mark)) {
			return bom.encoding, nil
		}
	}
	if name == "" || bytes.HasPrefix(data, []byte("\ufeff")) {
		return unmarkedUTF16(data), nil
	}
	if named, err := htmlindex.Get(name); err == nil {
		return named, nil
	}
	if named, err := ianaindex.IANA.Encoding(name); err == nil && named != nil {
		return named, nil
	}
	return nil, fail("log_option/encoding", excerpt(name))
}

// unmarkedUTF16 recognizes UTF-16 by the zero in every second byte of Latin text.
func unmarkedUTF16(data []byte) encoding.Encoding {
	data = data[:min(len(data), sniffedBytes)]
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch pairs := len(data) / 2; {
	case zeros[1] > pairs/2 && zeros[0] <= pairs/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > pairs/2 && zeros[1] <= pairs/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// undoDoubleEncoding repairs "BelÃ¸p": what Excel saves after it has opened UTF-8 as Windows-1252.
// No real text is valid UTF-8 once it has been taken back through that code page.
func undoDoubleEncoding(text string) string {
	if !strings.Contains(text, "Ã") {
		return text
	}
	original, err := charmap.Windows1252.NewEncoder().String(text)
	if err != nil || !utf8.ValidString(original) {
		return text
	}
	return strings.TrimPrefix(original, "\ufeff")
}

// guessCodePage picks the code page in which the bytes beyond ASCII are the most likely letters.
func guessCodePage(data []byte) (text string, notes []LogProblem, err error) {
	mostlyUTF8 := hasNorwegianUTF8(data)
	best, bestScore := -1, 0
	for i, page := range codePages {
		if score := likelihood(data, page.charmap, mostlyUTF8); score > bestScore {
			best, bestScore = i, score
		}
	}
	if best < 0 {
		return "", nil, NewProblem("log_encoding/not_western").With(encodingChoices("windows-1250", "windows-1251", "windows-1257")...).Err()
	}
	var out strings.Builder
	walkRunes(data, codePages[best].charmap, mostlyUTF8, func(r rune, _ bool) { out.WriteRune(r) })
	name := codePages[best].name
	if mostlyUTF8 {
		name = "UTF-8 + " + name
	}
	note := NewProblem("log_encoding/guessed", name)
	for i, page := range codePages {
		if i != best {
			note = note.With(encodingChoices(page.name)...)
		}
	}
	return out.String(), []LogProblem{note}, nil
}

func encodingChoices(names ...string) (choices []Choice) {
	for _, name := range names {
		choices = append(choices, NewChoice("encoding", name, "log.choice."+name))
	}
	return choices
}

// hasNorwegianUTF8 recognizes a UTF-8 file in which only a pasted line is in a code page.
func hasNorwegianUTF8(data []byte) bool {
	for _, letter := range norwegianLetters + "äöüéë–" {
		if bytes.Contains(data, []byte(string(letter))) {
			return true
		}
	}
	return false
}

func likelihood(data []byte, page *charmap.Charmap, keepUTF8 bool) int {
	score, run, longestRun := 0, 0, 0
	walkRunes(data, page, keepUTF8, func(r rune, fromPage bool) {
		if !fromPage {
			run = 0
			return
		}
		run++
		switch {
		case strings.ContainsRune(norwegianLetters, r):
			score += 3
		case strings.ContainsRune(usualCharacters, r):
			score += 2
		default:
			score -= 2
		}
		if run > longestRun && !strings.ContainsRune(norwegianLetters+"–—…\u00a0", r) {
			longestRun = run
		}
	})
	if longestRun > maxAccentRun {
		return 0
	}
	return score
}

func walkRunes(data []byte, page *charmap.Charmap, keepUTF8 bool, visit func(r rune, fromPage bool)) {
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		fromPage := data[0] >= utf8.RuneSelf && (size == 1 || !keepUTF8)
		if fromPage {
			r, size = page.DecodeByte(data[0]), 1
		}
		visit(r, fromPage)
		data = data[size:]
	}
}
