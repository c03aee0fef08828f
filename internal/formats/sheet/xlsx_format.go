package sheet

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"
)

// maxFormats is above the 65,490 cell styles that Excel allows.
const maxFormats = 100_000

// numberFormat is what a cell's format says about the number in it.
type numberFormat struct {
	isDate bool
	unit   unit
}

func (b *workbook) readFormats(part string) error {
	custom := map[string]numberFormat{}
	inCellStyles := false
	return b.walk(part, xmlVisitor{
		start: func(element xml.StartElement) error {
			id := attribute(element, "numFmtId")
			switch name := element.Name.Local; {
			case len(custom)+len(b.formats) > maxFormats:
				return tooLarge("log_too_large/styles", maxFormats)
			case name == "numFmt":
				custom[id] = parseFormat(attribute(element, "formatCode"))
			case name == "cellXfs":
				inCellStyles = true
			case name == "xf" && inCellStyles:
				format, isCustom := custom[id]
				if !isCustom {
					format.isDate = isBuiltInDate(id)
				}
				b.formats = append(b.formats, format)
			}
			return nil
		},
		end: func(name, _ string) error {
			inCellStyles = inCellStyles && name != "cellXfs"
			return nil
		},
	})
}

func isBuiltInDate(formatID string) bool {
	id, _ := strconv.Atoi(formatID) // a missing ID means 0, the general format
	return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
}

// formatLiteral matches what a format displays literally: "km", \k, [$€-407], [Red], and the padding _x and *x.
var formatLiteral = regexp.MustCompile(`"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£])`)

func parseFormat(code string) numberFormat {
	const maxFormatBytes = 1024
	positive, _, _ := strings.Cut(code[:min(len(code), maxFormatBytes)], ";")
	var shown strings.Builder
	for _, match := range formatLiteral.FindAllStringSubmatch(positive, -1) {
		shown.WriteString(strings.Join(match[1:], ""))
	}
	placeholders := strings.ToLower(formatLiteral.ReplaceAllString(positive, ""))
	return numberFormat{
		isDate: strings.ContainsAny(placeholders, "dmyhs") && !strings.ContainsAny(placeholders, "#0") &&
			placeholders != "standard",
		unit: unitNamed(shown.String()),
	}
}
