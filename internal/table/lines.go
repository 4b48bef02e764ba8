package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// line is a line of a file, not yet cut into cells.
type line struct {
	number int
	text   string
}

const rowDelimiters = "\t;|, "

func (l line) blank() bool   { return strings.TrimSpace(strings.Trim(l.text, rowDelimiters)) == "" }
func (l line) comment() bool { return comment(strings.Trim(l.text, rowDelimiters)) }

func linesOf(text string) (lines []line) {
	for content := range strings.Lines(text) {
		lines = append(lines, line{len(lines) + 1, strings.Trim(content, " \n")})
	}
	return lines
}

func filledOf(lines []line) []line {
	return slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.blank() || l.comment() })
}

// cellsOf cuts a row of numbers, without the empty cells that pad it. Unlike [split]
// it takes any number of cells. Commas are decimal marks only beside another delimiter.
func cellsOf(row string) []string {
	row = strings.TrimSpace(strings.TrimRight(row, rowDelimiters))
	cells := strings.FieldsFunc(row, func(c rune) bool { return c == ' ' })
	if i := strings.IndexAny(row, "\t;|"); i >= 0 {
		cells = strings.Split(row, row[i:i+1])
	} else if len(cells) <= 1 || strings.Contains(row, ", ") || strings.Contains(row, " ,") {
		cells = strings.Split(row, ",")
	}
	if strings.Contains(row, `"`) {
		if quoted, fault := split(row, ',', math.MaxInt); fault == nil && len(quoted) == 1 && countNumbers(quoted[0]) == len(quoted[0].cells) {
			return quoted[0].cells
		}
	}
	for i, cell := range cells {
		cells[i] = strings.Trim(strings.TrimSpace(cell), `"`)
	}
	return cells
}

// readLines gives a table of one column the numbers of a single row or column.
// Under a heading, a line that can be one number is one.
func (t *Table) readLines(lines []line, headed bool) error {
	filled := filledOf(lines)
	if len(filled) == 1 && strings.ContainsAny(filled[0].text, rowDelimiters) && (!headed || len(cellsOf(filled[0].text)) > 1 && !oneNumber(filled[0].text)) {
		t.readRow(filled[0])
		return nil
	}
	valueOf, err := t.columnForm(filled, headed)
	if err != nil {
		return err
	}
	for _, l := range lines {
		switch {
		case l.blank():
			t.rows = append(t.rows, record{line: l.number, blank: true})
		case !l.comment():
			t.rows = append(t.rows, record{line: l.number, cells: []string{valueOf(l.text)}})
		case len(filled) > 0 && l.number > filled[0].number && !strings.Contains(l.text, " "):
			t.warn(l.number, "%s is taken for a comment", excerpt(l.text))
		}
	}
	return nil
}

var tightComma = regexp.MustCompile(`\d,\d`)

func (t *Table) readRow(l line) {
	pad := func(delimiters string) {
		for range len(strings.ReplaceAll(delimiters, " ", "")) {
			t.rows = append(t.rows, record{line: l.number, blank: true})
		}
	}
	pad(l.text[:len(l.text)-len(strings.TrimLeft(l.text, "\t "))])
	cells := cellsOf(l.text)
	for i := range cells {
		t.rows = append(t.rows, record{line: l.number, cells: cells[i : i+1]})
	}
	pad(l.text[len(strings.TrimRight(l.text, rowDelimiters)):])
	if !strings.ContainsAny(l.text, "\t;|\"") && strings.Contains(l.text, ", ") && tightComma.MatchString(l.text) {
		t.warn(l.number, "every comma is taken to part two numbers, with or without a space after it")
	}
}

func wholeLine(text string) string {
	return strings.TrimSpace(strings.TrimRight(text, rowDelimiters))
}

func oneNumber(text string) bool { return text[0] != ',' && read(wholeLine(text)).any() }

// columnForm returns the way to take the value from each of the lines of a column,
// and warns if there is another.
func (t *Table) columnForm(filled []line, headed bool) (valueOf func(text string) string, err error) {
	var several []line // could be cut
	var misfit *line   // must be cut
	for i, l := range filled {
		if len(cellsOf(l.text)) > 1 {
			if several = append(several, l); misfit == nil && !oneNumber(l.text) {
				misfit = &filled[i]
			}
		}
	}
	twoColumns := len(several) > 0 && len(several) == len(filled) && (!headed || len(filled) == 1)
	switch {
	case misfit != nil && numbered(filled):
		t.warn(filled[0].number, "the first column is taken for row numbers")
		return func(text string) string { return cellsOf(text)[1] }, nil
	case twoColumns && !headed && !strings.Contains(filled[0].text, ","): // more like a matrix than digit groups
		misfit = &filled[0]
		fallthrough
	case misfit != nil:
		return nil, &Error{File: t.file, Line: misfit.number, Message: fmt.Sprintf(
			"%s is not one number; give one row, one column, or a header above the columns", excerpt(misfit.text))}
	case twoColumns:
		t.warn(filled[0].number, "%s is taken for one number, not for two columns", excerpt(filled[0].text))
	case !headed && zeroAboveFloats(filled):
		t.warn(filled[0].number, "0 is taken for the first number; if pandas wrote it as a heading, save with header=False")
	}
	return func(text string) string {
		if cells := cellsOf(text); len(cells) == 1 {
			return cells[0]
		}
		return wholeLine(text)
	}, nil
}

// numbered reports whether each line is its number, from 0 or from 1, and a value.
func numbered(lines []line) bool {
	first := 0
	if cellsOf(lines[0].text)[0] == "1" {
		first = 1
	}
	for i, l := range lines {
		if cells := cellsOf(l.text); len(cells) != 2 || cells[0] != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(lines) > 1
}

// zeroAboveFloats reports whether the first line is 0, and all others are written as
// Python writes floats. pandas saves a series like that, with 0 for its name.
func zeroAboveFloats(lines []line) bool {
	return len(lines) > 1 && lines[0].text == "0" && !slices.ContainsFunc(lines[1:], func(l line) bool { return digits(strings.TrimPrefix(l.text, "-")) })
}
