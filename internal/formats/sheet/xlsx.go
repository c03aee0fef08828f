package sheet

import (
	"encoding/xml"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

const maxTabs = 200

// workbook has what the tabs of an XLSX file share.
type workbook struct {
	*xlsxPackage
	strings  []string
	formats  []numberFormat // by style number
	from1904 bool
}

type tab struct {
	name, part string
	hidden     bool
}

func readXLSX(data []byte, limits Limits) ([]grid, error) {
	grids, err := readTabs(data, limits)
	if limit := ProblemsOf(err); limit != nil {
		return nil, limit[0].Err()
	}
	if err != nil {
		return nil, fail("log_unreadable/workbook")
	}
	return grids, nil
}

func readTabs(data []byte, limits Limits) ([]grid, error) {
	pkg, err := openPackage(data, limits)
	if err != nil {
		return nil, err
	}
	book := &workbook{xlsxPackage: pkg}
	tabs, err := book.readIndex()
	if err != nil {
		return nil, err
	}
	grids := make([]grid, 0, len(tabs))
	for _, t := range tabs {
		rows, err := book.readRows(t.part)
		if err != nil {
			return nil, err
		}
		grids = append(grids, grid{name: t.name, rows: rows, hidden: t.hidden, from1904: book.from1904})
	}
	return grids, nil
}

// readIndex lists the tabs, and loads the strings and formats that their cells refer to.
func (b *workbook) readIndex() ([]tab, error) {
	root, err := b.linksOf("")
	if err != nil {
		return nil, err
	}
	main := root.byKind["officeDocument"]
	parts, err := b.linksOf(main)
	if err != nil {
		return nil, err
	}
	var tabs []tab
	err = b.walk(main, xmlVisitor{start: func(element xml.StartElement) error {
		switch element.Name.Local {
		case "workbookPr":
			b.from1904 = b.from1904 || isTrue(attribute(element, "date1904"))
		case "sheet":
			if len(tabs) == maxTabs {
				return tooLarge("log_too_large/tabs", maxTabs)
			}
			state := attribute(element, "state")
			tabs = append(tabs, tab{
				name:   domain.CleanText(attribute(element, "name")),
				part:   parts.byID[attribute(element, "id")],
				hidden: state != "" && state != "visible",
			})
		}
		return nil
	}})
	if err == nil && len(tabs) == 0 {
		err = errors.New("it has no tabs")
	}
	if part := parts.byKind["sharedStrings"]; err == nil && part != "" {
		err = b.readStrings(part)
	}
	if part := parts.byKind["styles"]; err == nil && part != "" {
		err = b.readFormats(part)
	}
	return tabs, err
}

func (b *workbook) readStrings(part string) error {
	var text richText
	return b.walk(part, xmlVisitor{
		start: func(element xml.StartElement) error {
			text.start(element.Name.Local)
			return nil
		},
		end: func(name, content string) error {
			if name != "si" {
				return text.end(name, content)
			}
			whole := text.take()
			b.strings = append(b.strings, whole)
			return b.size.add(0, 1, len(whole))
		},
	})
}

// richText joins the runs of a string, leaving out its pronunciation guide.
type richText struct {
	runs     strings.Builder
	phonetic bool
}

func (t *richText) start(name string) {
	t.phonetic = t.phonetic || name == "rPh"
}

func (t *richText) end(name, content string) error {
	switch {
	case name == "rPh":
		t.phonetic = false
	case name == "t" && !t.phonetic:
		t.runs.WriteString(content)
	}
	if t.runs.Len() > maxTokenBytes {
		return errLongToken
	}
	return nil
}

func (t *richText) take() string {
	defer t.runs.Reset()
	return unescapeText(t.runs.String())
}

// escapedCharacter is how a workbook writes a character that XML does not allow: _x000D_ is a carriage return.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func unescapeText(text string) string {
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern admits only four hex digits
			return string(rune(code))
		})
	}
	return domain.CleanText(lineEnds.Replace(text))
}
