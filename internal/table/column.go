package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Column is one column of a [Table]. Rows count from 0. Columns compare with ==.
type Column struct {
	table *Table
	index int
}

// Name returns the heading as the file spells it.
func (c Column) Name() string { return c.table.header.cells[c.index] }

// Unit returns the unit that follows the name in the heading, if there is one.
func (c Column) Unit() string {
	_, unit := cutUnit(c.Name())
	return unit
}

// Is reports whether the column has one of the names.
func (c Column) Is(names ...string) bool { return matches(c.Name(), names) }

// Errorf returns an [*Error] that points at a cell.
func (c Column) Errorf(row int, format string, args ...any) error {
	message, line := fmt.Sprintf(format, args...), c.table.Line(row)
	if last := c.table.Len() - 1; last > 0 && c.table.Line(0) == c.table.Line(last) {
		message = fmt.Sprintf("entry %d: %s", row+1, message)
	}
	return c.table.errorAt(line, c.index, message)
}

func (c Column) cell(row int) string { return c.table.rows[row].cell(c.index) }

// Text returns a cell without surrounding space. It undoes [Protect].
func (c Column) Text(row int) string {
	return unprotect(c.cell(row))
}

// Missing reports whether a cell is empty or a usual mark for "no value".
func (c Column) Missing(row int) bool { return missing(c.cell(row)) }

// Failed reports whether a cell holds a spreadsheet's error, such as #N/A.
func (c Column) Failed(row int) bool {
	return strings.HasPrefix(c.cell(row), "#") && !comment(c.cell(row))
}

func missing(cell string) bool {
	return slices.Contains([]string{"", "-", "–", "—", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "nothing"}, strings.ToLower(cell))
}

// Number returns a cell's value, which may be NaN or infinite. A cell such as
// 1,234 follows the decimal mark that other cells of its column prove, or else
// those of the file; without such proof it is an error.
func (c Column) Number(row int) (float64, error) {
	cell := c.cell(row)
	r := read(cell)
	switch {
	case cell == "":
		return 0, c.Errorf(row, "the cell is empty, and a number is needed")
	case !r.any():
		return 0, c.Errorf(row, "%s is not a number", excerpt(cell))
	case !r.byPoint:
		return r.comma, nil
	case !r.ambiguous():
		return r.point, nil
	}
	m := c.table.marks[c.index]
	if m == (marks{}) {
		m = c.table.fileMarks
		if m.point && c.table.delimiter == ',' && !strings.Contains(cell, ",") {
			m.comma = false // a name such as "1,5" casts no doubt on an ordinary CSV
		}
	}
	if m == (marks{}) && c.table.delimiter != ';' && !strings.Contains(cell, ",") {
		m.point = true // nothing hints at a locale with decimal commas
	}
	switch m {
	case marks{point: true}:
		return r.point, nil
	case marks{comma: true}:
		return r.comma, nil
	}
	small, large := r.point, r.comma
	if math.Abs(small) > math.Abs(large) {
		small, large = large, small
	}
	return 0, c.Errorf(row, "%s is ambiguous; write it as %.0f or as %s0", excerpt(cell), large, fmt.Sprintf("%.3f", small))
}

// Finite is [Column.Number] without NaN and the infinities.
func (c Column) Finite(row int) (float64, error) {
	value, err := c.Number(row)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, c.Errorf(row, "%s is not a finite number", excerpt(c.cell(row)))
	}
	return value, err
}

// Count returns a cell that holds a whole number from 0 to 2⁵³.
func (c Column) Count(row int) (int, error) {
	value, err := c.Finite(row)
	if value < 0 || value > min(1<<53, math.MaxInt) || value != math.Trunc(value) {
		return 0, c.Errorf(row, "%s is not a whole number of 0 or more", excerpt(c.cell(row)))
	}
	return int(value), err
}

// Numbers returns the whole column, which must hold finite numbers only.
func (c Column) Numbers() ([]float64, error) {
	values := make([]float64, c.table.Len())
	for row := range values {
		var err error
		if values[row], err = c.Finite(row); err != nil {
			return nil, err
		}
	}
	return values, nil
}
