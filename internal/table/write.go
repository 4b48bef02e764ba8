package table

import (
	"regexp"
	"strings"
)

// formula matches the start of what a spreadsheet would run. Spreadsheets may also
// split a line at semicolons and tabs, and then heed no quotation marks.
var (
	formula   = regexp.MustCompile(`(^|[;\t])(['"\s]*[-=+@])`)
	protected = regexp.MustCompile(`(^|[;\t])'(['"\s]*[-=+@])`)
)

// Protect puts an apostrophe before text that a spreadsheet would run as a formula.
func Protect(text string) string { return formula.ReplaceAllString(text, "$1'$2") }

func unprotect(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return protected.ReplaceAllString(cell, "$1$2")
}

// AppendRow appends a line of CSV. Unlike encoding/csv it quotes every cell that
// a spreadsheet might split.
func AppendRow(data []byte, cells []string) []byte {
	for i, cell := range cells {
		if i > 0 {
			data = append(data, ',')
		}
		if strings.ContainsAny(cell, ",;\t\"\r\n") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		data = append(data, cell...)
	}
	return append(data, '\n')
}
