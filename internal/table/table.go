package table

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
)

// The largest table that is read.
const (
	MaxBytes   = 256 << 20
	MaxLines   = 5_000_000
	MaxCells   = 20_000_000
	MaxColumns = 10_000
)

// Table is a header and the rows under it.
type Table struct {
	file      string
	delimiter byte
	title     []record // above the header
	header    record
	rows      []record
	marks     []marks // by column
	fileMarks marks
	warnings  []string
}

// ReadFile is [Parse] for a file of observations, which must not have a row of
// totals. One that is too large is refused unread.
func ReadFile(path string, expected ...string) (*Table, error) {
	data, err := Load(path)
	if err != nil {
		return nil, err
	}
	t, err := Parse(data, path, expected...)
	if err != nil {
		return nil, err
	}
	return t, t.refuseTotals()
}

// Load returns the bytes of a file that is within [MaxBytes].
func Load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	if info, err := file.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, tooLarge(path)
	}
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1)) // a pipe states no size
	if len(data) > MaxBytes {
		return nil, tooLarge(path)
	}
	return data, err
}

func tooLarge(name string) error {
	return fmt.Errorf("%s: the file passes the limit of %d MiB", name, MaxBytes>>20)
}

// Parse reads a table; name stands for it in messages. The header is the row
// that holds one of the expected column names. If there is none, it is the row
// of names just above the numbers. A table may have no rows.
func Parse(data []byte, name string, expected ...string) (*Table, error) {
	text, err := textOf(data, name, MaxLines)
	if err != nil {
		return nil, err
	}
	t, err := cut(text, name, expected)
	switch {
	case err != nil:
		return nil, err
	case t.header.cells == nil:
		return nil, &Error{File: name, Line: t.rows[0].line, Message: "no header found; put a row of column names above the data"}
	}
	// R and pandas write row numbers in an unnamed first column.
	if err := t.scan(digits); err != nil {
		return nil, err
	}
	return t, nil
}

func textOf(data []byte, name string, maxLines int) (string, error) {
	text, err := decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	if lines := strings.Count(text, "\n"); lines > maxLines {
		return "", fmt.Errorf("%s: the file has %d lines, and the limit is %d", name, lines, maxLines)
	}
	return text, nil
}

// cut divides text into a title, a header and rows. With no header, all are rows.
func cut(text, name string, expected []string) (*Table, error) {
	l := detectLayout(text, expected)
	records, fault := split(text, l.delimiter, math.MaxInt)
	switch {
	case fault != nil:
		fault.File = name
		return nil, fault
	case len(records) == 0:
		return nil, fmt.Errorf("%s: the file is empty", name)
	case l.header < 0:
		return &Table{file: name, rows: records}, nil
	}
	t := &Table{file: name, delimiter: l.delimiter, title: records[:l.header], header: records[l.header]}
	// Files that were joined end to end repeat the header.
	t.rows = slices.DeleteFunc(records[l.header+1:], func(r record) bool { return slices.Equal(r.cells, t.header.cells) })
	if i := slices.IndexFunc(t.title, func(r record) bool { return countNumbers(r) > 0 }); i >= 0 {
		t.warn(t.title[i].line, "it holds a number, but is above the header on line %d, and is not read", t.header.line)
	}
	return t, nil
}

// scan checks that the rows line up with the header, and notes their decimal marks.
// A first column with no name may hold the cells for which label is true.
func (t *Table) scan(label func(cell string) bool) error {
	t.marks = make([]marks, t.header.width())
	for _, r := range t.rows {
		if len(r.cells) < len(t.marks) && !r.blank {
			return t.errorAt(r.line, len(r.cells), fmt.Sprintf("the cell is missing: the row has %d cells and the header on line %d has %d", len(r.cells), t.header.line, len(t.marks)))
		}
		for i, cell := range r.cells {
			switch {
			case cell == "":
			case t.header.cell(i) != "":
				t.marks[i].note(cell)
			case i > 0 || !label(cell):
				return t.errorAt(r.line, i, fmt.Sprintf("%s has no column name above it on line %d; name the column, or quote cells that hold %q", excerpt(cell), t.header.line, t.delimiter))
			}
		}
	}
	for _, m := range t.marks {
		t.fileMarks = marks{t.fileMarks.point || m.point, t.fileMarks.comma || m.comma}
	}
	return nil
}

func (t *Table) warn(line int, format string, args ...any) {
	t.warnings = append(t.warnings, (&Error{File: t.file, Line: line, Message: fmt.Sprintf(format, args...)}).Error())
}

// Warnings names what was left out or guessed, each time with the file and line.
func (t *Table) Warnings() []string { return t.warnings }

func (t *Table) errorAt(line, column int, message string) error {
	if t.header.cell(column) == Unnamed {
		return &Error{File: t.file, Line: line, Message: message}
	}
	return &Error{File: t.file, Line: line, Column: column + 1, Heading: t.header.cell(column), Message: message}
}

// Delimiter returns the character between the cells.
func (t *Table) Delimiter() byte { return t.delimiter }

// Len returns the number of rows under the header.
func (t *Table) Len() int { return len(t.rows) }

// Line returns the line of the file on which a row starts.
func (t *Table) Line(row int) int { return t.rows[row].line }

// Columns returns the named columns in the file's order.
func (t *Table) Columns() []Column {
	var columns []Column
	for i, heading := range t.header.cells {
		if heading != "" {
			columns = append(columns, Column{t, i})
		}
	}
	return columns
}

// Has reports whether some column has one of the names.
func (t *Table) Has(names ...string) bool {
	return slices.ContainsFunc(t.header.cells, func(heading string) bool { return matches(heading, names) })
}

// Column returns the column with the first of names that the table has. Case,
// spaces, hyphens and underscores do not count, nor does a unit if no heading has
// the name without one. Two such columns are an error.
func (t *Table) Column(names ...string) (Column, error) {
	for _, fits := range []func(string, []string) bool{spells, matches} {
		for i := range names {
			found := slices.DeleteFunc(t.Columns(), func(c Column) bool { return !fits(c.Name(), names[i:i+1]) })
			if len(found) > 1 {
				return Column{}, t.errorAt(t.header.line, found[1].index, fmt.Sprintf("column %d has the same name; rename one", found[0].index+1))
			}
			if len(found) == 1 {
				return found[0], nil
			}
		}
	}
	return Column{}, &Error{File: t.file, Line: t.header.line,
		Message: fmt.Sprintf("no column named %s; the columns are %s", list(names, " or "), Names(t.Columns()))}
}

// Names lists the headings of columns for a message.
func Names(columns []Column) string {
	var names []string
	for _, c := range columns {
		names = append(names, c.Name())
	}
	return list(names, ", ")
}

func list(names []string, separator string) string {
	const most = 30
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, excerpt(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, separator)
}
