package report

import (
	"bytes"
	"encoding/csv"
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
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(t.escaped(table.Protect)) // a buffer cannot fail
	return file.Bytes()
}

// Markdown returns a GitHub-flavoured table.
func (t Table) Markdown() []byte {
	var file bytes.Buffer
	for i, row := range t.escaped(markdownText) {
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

func markdownText(text string) string {
	var escaped strings.Builder
	for _, r := range text {
		if strings.ContainsRune("\\`*_[]<>|&~$:@", r) {
			escaped.WriteByte('\\')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}

// LaTeX returns a tabular environment that needs no package. Letters outside
// Latin-1 are kept, and need an engine that reads Unicode.
func (t Table) LaTeX() []byte {
	var file bytes.Buffer
	fmt.Fprintf(&file, "\\begin{tabular}{%s}\n\\hline\n", t.alignment("l", "r"))
	for i, row := range t.escaped(latexText) {
		for j := max(t.Labels, 0); i > 0 && j < len(row); j++ {
			row[j] = latexNumber(row[j])
		}
		fmt.Fprintf(&file, "%s \\\\\n", strings.Join(row, " & "))
		if i == 0 {
			file.WriteString("\\hline\n")
		}
	}
	file.WriteString("\\hline\n\\end{tabular}\n")
	return file.Bytes()
}

// latexEscapes also braces what \\ would take as its argument on the next row,
// and breaks the ligatures of punctuation.
var latexEscapes = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-{}", "`", "{}`{}", "''", "'{}'{}", `"`, `\texttt{\char34}`,
)

func latexText(text string) string { return latexEscapes.Replace(text) }

// latexNumber sets 1.5e-03 as a power of ten.
func latexNumber(cell string) string {
	var power int
	mantissa, exponent, scientific := strings.Cut(cell, "e")
	switch _, err := fmt.Sscanf(exponent, "%d", &power); {
	case cell == "+Inf":
		return `$\infty$`
	case cell == "" || strings.Trim(cell, "0123456789.+-e") != "":
		return latexText(cell)
	case scientific && err == nil:
		return fmt.Sprintf(`$%s \cdot 10^{%d}$`, mantissa, power)
	}
	return "$" + cell + "$"
}
