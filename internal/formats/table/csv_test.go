package table_test

import (
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/formats/table"
)

func TestTextThatExcelWouldChangeGetsAnApostrophe(t *testing.T) {
	t.Parallel()
	for text, marked := range map[string]bool{
		"0010": true, "3-4": true, "1/2": true, "12:30": true, "1,50": true, "1E5": true, "5%": true, "17. mai": true, "Mar-26": true,
		"123456789012": true, "SANN": true, "kr 5 kr": true, "(kr 1e5)": true, "3. september 2026": true,
		"7100": false, "0": false, "P7": false, "mai": false, "Maja 2": false, "3 turer": false, "2026-03-01 Åse Lien": false,
	} {
		var out strings.Builder
		err := table.Table{Rows: table.Rows([][]table.Cell{{table.Text(text)}})}.Write(&out, table.CSV)
		if err != nil || strings.Contains(out.String(), "'"+text) != marked {
			t.Errorf("%s is written as %q (%v)", text, out.String(), err)
		}
	}
}
