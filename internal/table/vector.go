package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Vectors returns the columns of a file that gives one or more vectors, and
// whether the file names them. A file with a header is read as by [Parse]. One
// without holds a single vector, as one column or one row of numbers; the result
// then has one column, called name.
func Vectors(path, name string, expected ...string) (t *Table, named bool, err error) {
	data, err := Load(path)
	if err != nil {
		return nil, false, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", path, err)
	}
	rows := bareRows(text)
	if rows == nil {
		t, err = Parse(data, path, expected...)
		return t, true, err
	}
	t = &Table{file: path, delimiter: '\t', header: record{cells: []string{name}}, marks: make([]marks, 1)}
	if t.rows, err = t.oneEach(rows); err != nil {
		return nil, false, err
	}
	for _, r := range t.rows {
		t.marks[0].note(r.cells[0])
	}
	return t, false, nil
}

// bareRows returns the lines of a text whose first cell is a number, each as one
// cell and without comments. It returns nil for any other text.
func bareRows(text string) []record {
	var rows []record
	line := 0
	for content := range strings.Lines(text) {
		line++
		content = strings.TrimSpace(content)
		if strings.Trim(content, rowDelimiters) == "" || content[0] == '#' {
			continue
		}
		if rows == nil && slices.ContainsFunc(cellsOf(content), func(cell string) bool { return cell != "" && !read(cell).any() }) {
			return nil
		}
		rows = append(rows, record{line: line, cells: []string{content}})
	}
	return rows
}

const rowDelimiters = "\t;|, "

// cellsOf cuts a row of numbers. Unlike [split] it takes any number of cells.
// Commas are decimal marks only beside another delimiter.
func cellsOf(row string) []string {
	row = strings.TrimRight(row, rowDelimiters)
	cells := strings.Fields(row)
	if i := strings.IndexAny(row, "\t;|"); i >= 0 {
		cells = strings.Split(row, row[i:i+1])
	} else if len(cells) == 1 || strings.Contains(row, ", ") || strings.Contains(row, " ,") {
		cells = strings.Split(row, ",")
	}
	if strings.HasPrefix(row, `"`) {
		if quoted, fault := split(row, ',', math.MaxInt); fault == nil && len(quoted) == 1 && countNumbers(quoted[0]) == len(quoted[0].cells) {
			return quoted[0].cells
		}
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(strings.TrimSpace(cell), `"`)
	}
	return cells
}

// oneEach returns a record for each number of a single row or a single column.
func (t *Table) oneEach(rows []record) ([]record, error) {
	var records []record
	for _, r := range rows {
		cells := cellsOf(r.cells[0])
		if len(rows) > 1 && len(cells) > 1 {
			return nil, &Error{File: t.file, Line: r.line, Message: fmt.Sprintf(
				"%s may be several numbers; give one row, one column, or a header such as %q above the columns", excerpt(r.cells[0]), t.header.cells[0])}
		}
		for i := range cells {
			records = append(records, record{line: r.line, cells: cells[i : i+1]})
		}
	}
	return records, nil
}
