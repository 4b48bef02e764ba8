package report

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

// Table is a table with its title.
type Table struct {
	// Name is safe as a file name.
	Name, Title, Caption string
	compare.Table
}

// escaped returns the header and the rows, with escape applied to the cells that
// may hold names: the header's, and those of the label columns.
func (t Table) escaped(escape func(string) string) [][]string {
	var rows [][]string
	for i, row := range append([][]string{t.Header}, t.Rows...) {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = cell; i == 0 || j < t.Labels {
				cells[j] = escape(legible(cell))
			}
		}
		rows = append(rows, cells)
	}
	return rows
}

// CSV returns the table for a spreadsheet. A name that would be run as a formula
// gets an apostrophe in front.
func (t Table) CSV() []byte {
	var file []byte
	for _, row := range t.escaped(table.Protect) {
		file = table.AppendRow(file, row)
	}
	return file
}

// Markdown returns a GitHub-flavoured table.
func (t Table) Markdown() []byte {
	var file bytes.Buffer
	for i, row := range t.escaped(markdownEscapes.Replace) {
		fmt.Fprintf(&file, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&file, "|%s\n", t.alignment(" --- |", " ---: |"))
		}
	}
	return file.Bytes()
}

func (t Table) alignment(left, right string) string {
	labels := min(max(t.Labels, 0), len(t.Header))
	return strings.Repeat(left, labels) + strings.Repeat(right, len(t.Header)-labels)
}

var markdownEscapes = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`,
	"[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`, "://", `\://`,
)
