package compare

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Table is a table of plain text. No row is longer than Header.
type Table struct {
	Header []string
	Rows   [][]string
	// Labels is the number of leading columns that hold words; numbers follow.
	Labels int
}

// String aligns the table for a terminal: words to the left, numbers to the right.
func (t Table) String() string {
	rows := append([][]string{t.Header}, t.Rows...)
	widths := make([]int, len(t.Header))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			width := widths[i]
			if i < t.Labels {
				width = -width
			}
			line += fmt.Sprintf("%*s  ", width, cell)
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}
