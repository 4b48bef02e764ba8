package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Vectors returns the columns of a file that gives one or more vectors: a table,
// a JSON object of lists, or a single vector as a column, a row or a list in
// brackets. A single vector that the file does not name has the heading [Unnamed].
// Unlike [Parse] it keeps empty rows, which may stand for empty cells.
func Vectors(path string, expected ...string) (*Table, error) {
	data, err := Load(path)
	if err != nil {
		return nil, err
	}
	text, err := textOf(data, path, MaxCells)
	if err != nil {
		return nil, err
	}
	t, err := vectorsIn(text, path, expected)
	if err == nil {
		err = cmp.Or(t.refuseTotals(), t.scan(func(cell string) bool { return digits(cell) || !read(cell).any() }))
	}
	if err != nil {
		return nil, err
	}
	t.doubtLabels()
	t.doubtGroups()
	return t, nil
}

// doubtGroups warns of a cell such as 1.250 that is read as 1250. One mistyped
// decimal mark elsewhere in its column is enough for that.
func (t *Table) doubtGroups() {
	for _, c := range t.Columns() {
		for row := range t.rows {
			cell := c.cell(row)
			if mark := len(cell) - len(".250"); mark < 1 || cell[mark] != '.' && cell[mark] != ',' {
				continue
			}
			r := read(cell)
			if value, err := c.Number(row); err == nil && r.ambiguous() && math.Abs(value) > min(math.Abs(r.point), math.Abs(r.comma)) {
				t.warn(t.Line(row), "%s is read as %.0f, since other cells have another decimal mark", excerpt(cell), value)
				break
			}
		}
	}
}

// Unnamed is the heading of a vector that has none in its file.
const Unnamed = "values"

// Blank reports whether a row from [Vectors] is an empty line, or an empty cell at
// the end of a single row. Either may as well be padding.
func (t *Table) Blank(row int) bool { return t.rows[row].blank }

func vectorsIn(text, path string, expected []string) (*Table, error) {
	if jsonStart.MatchString(text) {
		return objectIn(text, path, expected)
	}
	text = revealHeader(text, expected)
	lines := linesOf(text)
	single := &Table{file: path, delimiter: '\t', header: record{cells: []string{Unnamed}}}
	filled := filledOf(lines)
	switch {
	case len(filled) == 0 || allValues(filled[0].text):
		return single, single.readLines(lines, false)
	case bracketed(filled):
		return single, single.readList(filled)
	}

	t, err := cut(text, path, expected)
	switch {
	case err != nil:
		return nil, err
	case t.header.width() > 1:
		for _, l := range lines {
			if l.number > t.header.line && strings.Trim(l.text, rowDelimiters+`"`) == "" {
				t.rows = append(t.rows, record{line: l.number, blank: true})
			}
		}
		slices.SortStableFunc(t.rows, func(a, b record) int { return a.line - b.line })
		return t, nil
	}
	if !matches(t.header.cell(0), expected) {
		// The guess may have taken a spoilt first value for the heading or a title.
		above := slices.Concat(t.title, []record{t.header})
		if i := slices.IndexFunc(above, func(r record) bool { return spoiltValue(r.cell(0)) }); i == 0 {
			return single, single.readLines(lines, false)
		} else if i > 0 {
			t.header = above[i-1]
		}
		t.warn(t.header.line, "%s is taken for a heading, and the numbers start below it", excerpt(t.header.cell(0)))
	}
	heading := t.header.cell(0)
	single.header, single.warnings = record{line: t.header.line, cells: []string{heading}}, t.warnings
	return single, single.readLines(slices.DeleteFunc(lines, func(l line) bool {
		return l.number <= t.header.line || strings.Trim(l.text, rowDelimiters+`"`) == heading
	}), true)
}

// allValues reports whether each cell of a row is a number or a mark for none.
func allValues(row string) bool {
	return !slices.ContainsFunc(cellsOf(row), func(cell string) bool { return !missing(cell) && !read(cell).any() })
}

var numberLike = regexp.MustCompile(`^\PL*(\d|$)|^\S*[.,]\d|\d[.,]\d+\S*$`)

// spoiltValue reports whether a cell is more like a value gone wrong than a name.
func spoiltValue(cell string) bool {
	return missing(cell) || failedFormula.MatchString(cell) || numberLike.MatchString(cell)
}

var (
	seriesHeader    = regexp.MustCompile(`^(?:sep=.\n)?\s*?((?:"")? *[,;\t]) *"?0"?[,;\t ]*(\n\s*\S)`)
	commentedHeader = regexp.MustCompile(`^((?:[ \t]*(?:#.*)?\n)*)# *(.*)\n\s*[-+.\d]`)
)

// revealHeader rewrites two headers that do not look like one: ",0", which pandas
// gives to a series with no name, and the comment in which NumPy names columns.
func revealHeader(text string, expected []string) string {
	if at := seriesHeader.FindStringSubmatchIndex(text); at != nil {
		return text[:at[3]] + Unnamed + text[at[4]:]
	}
	at := commentedHeader.FindStringSubmatchIndex(text)
	if at == nil {
		return text
	}
	names := cellsOf(text[at[4]:at[5]])
	known := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !matches(name, expected) })
	below, _, _ := strings.Cut(strings.TrimSpace(text[at[5]:]), "\n")
	if len(known) > 1 && len(cellsOf(below)) == len(names) {
		return text[:at[3]] + text[at[4]:]
	}
	return text
}
