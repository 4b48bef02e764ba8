package report

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// LaTeX returns text that any engine sets with no package, and that fits the width of
// an article. A small table is one tabular environment. A larger one is set in 8 pt
// with long words wrapped, and cut into several where it is still too wide or too long.
// Accented Latin letters and Greek are kept. Other scripts are spelled as [U+4E2D].
func (t Table) LaTeX() []byte {
	rows, labels := t.escaped(norm.NFC.String), min(max(t.Labels, 0), len(t.Header))
	if len(rows) <= blockLines*2/3 && fitsAsItIs(rows, labels) {
		return tabular(t.alignment("l", "r"), setCells(rows, labels, nil))
	}
	widths, keys := columnWidths(rows, labels), labels
	if keys < len(t.Header) && t.Header[keys] == "n" {
		keys++ // a size is part of a row's name
	}
	cells := setCells(rows, labels, widths)
	file := fmt.Appendf(nil, "{\\fontsize{8}{9.5}\\selectfont\\setlength{\\tabcolsep}{%gpt}%%\n", paddingPt)
	for _, columns := range panels(widths, keys) {
		alignment := strings.Repeat("l", labels) + strings.Repeat("r", len(columns)-labels)
		for _, block := range blocks(cells, columns) {
			file = fmt.Appendf(file, "\\noindent%s\\par\\medskip\n", tabular(alignment, block))
		}
	}
	return append(file, "}\n"...)
}

// fitsAsItIs reports whether a table fits at an article's own size and padding.
func fitsAsItIs(rows [][]string, labels int) bool {
	const scale, padding, indent = 1.25, 6, 15
	widths, total := make([]float64, len(rows[0])), float64(indent)
	for i, row := range rows {
		for j, cell := range row {
			if widths[j] = max(widths[j], setWidth(cell)); i > 0 && j >= labels {
				widths[j] = max(widths[j], numberWidth(cell))
			}
		}
	}
	for _, width := range widths {
		total += scale*width + 2*padding
	}
	return total <= textWidthPt
}

// latexCell is the lines of one cell, in LaTeX.
type latexCell []string

// setCells wraps words within the widths, if there are any.
func setCells(rows [][]string, labels int, widths []float64) [][]latexCell {
	cells := make([][]latexCell, len(rows))
	for i, row := range rows {
		cells[i] = make([]latexCell, len(rows[0]))
		for j, text := range row {
			switch {
			case i > 0 && j >= labels:
				cells[i][j] = latexCell{latexNumber(text)}
			case widths == nil:
				cells[i][j] = latexCell{latexText(text)}
			default:
				for _, line := range wrap(text, widths[j]) {
					cells[i][j] = append(cells[i][j], latexText(line))
				}
			}
		}
	}
	return cells
}

func height(row []latexCell) int {
	lines := 1
	for _, cell := range row {
		lines = max(lines, len(cell))
	}
	return lines
}

// blocks cuts some columns of a table into pieces of a page at most, each under the header.
func blocks(cells [][]latexCell, columns []int) [][][]latexCell {
	pick := func(row []latexCell) (picked []latexCell) {
		for _, j := range columns {
			picked = append(picked, row[j])
		}
		return picked
	}
	header := pick(cells[0])
	pieces, lines := [][][]latexCell{{header}}, height(header)
	for _, whole := range cells[1:] {
		row := pick(whole)
		if lines += height(row); lines > blockLines && len(pieces[len(pieces)-1]) > 1 {
			pieces, lines = append(pieces, [][]latexCell{header}), height(header)+height(row)
		}
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], row)
	}
	return pieces
}

func tabular(alignment string, rows [][]latexCell) []byte {
	var file bytes.Buffer
	fmt.Fprintf(&file, "\\begin{tabular}{%s}\n\\hline\n", alignment)
	for i, row := range rows {
		for k := range height(row) {
			line := make([]string, len(row))
			for j, cell := range row {
				if k < len(cell) {
					line[j] = cell[k]
				}
			}
			fmt.Fprintf(&file, "%s \\\\\n", strings.Join(line, " & "))
		}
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

// latexSymbols are the characters that are set in mathematics.
var latexSymbols = func() map[rune]string {
	symbols := map[rune]string{}
	for pair := range strings.FieldsSeq(`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ϑvartheta ιiota
		κkappa λlambda μmu µmu νnu ξxi πpi ρrho ϱvarrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta
		ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ≈approx ±pm ×times ·cdot ∞infty →to ℓell`) {
		r, size := utf8.DecodeRuneInString(pair)
		symbols[r] = `\ensuremath{\` + pair[size:] + "}"
	}
	return symbols
}()

// latexSets reports whether LaTeX's default font encoding has a character.
func latexSets(r rune) bool {
	latin := r >= 'À' && r <= 'ž' && !strings.ContainsRune("ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų", r)
	return r <= unicode.MaxASCII || latin || strings.ContainsRune("–—…‘’“”°", r)
}

func latexText(text string) string {
	var set strings.Builder
	for _, r := range latexEscapes.Replace(norm.NFC.String(text)) {
		switch {
		case latexSymbols[r] != "":
			set.WriteString(latexSymbols[r])
		case latexSets(r):
			set.WriteRune(r)
		default:
			fmt.Fprintf(&set, "{[}%U{]}", r)
		}
	}
	return set.String()
}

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
