package cli

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers"
)

// The columns of a file of linear constraints, besides lower and upper.
var (
	rowHeadings   = []string{"row", "constraint", "name"}
	indexHeadings = []string{"index", "column", "col"}
	valueHeadings = []string{"value", "coefficient"}
	senseHeadings = []string{"sense"}
	rhsHeadings   = []string{"rhs"}
)

// senses say whether the right-hand side is a lower side, and whether an upper one.
var senses = map[string][2]bool{
	"<=": {false, true}, "≤": {false, true}, ">=": {true, false}, "≥": {true, false}, "=": {true, true}, "==": {true, true},
}

// rowFile is a table of linear constraints. A dense one has a line for each constraint and
// a column for each variable. A sparse one has a line for each coefficient.
type rowFile struct {
	*table.Table
	path                     string
	lower, upper, sense, rhs *table.Column // nil if the table lacks it
	rest                     []table.Column
	warn                     func(string)
}

// readRows reads the linear constraints on n variables.
func readRows(path string, n int, warn func(string)) ([]solvers.LinearConstraint, error) {
	t, err := table.ReadFile(path, slices.Concat(lowerKind.headings, upperKind.headings, rhsHeadings)...)
	if err != nil {
		return nil, err
	}
	f := &rowFile{Table: t, path: path, rest: t.Columns(), warn: warn}
	f.lower, f.upper = f.take(lowerKind.headings, &err), f.take(upperKind.headings, &err)
	f.sense, f.rhs = f.take(senseHeadings, &err), f.take(rhsHeadings, &err)
	name, index := f.take(rowHeadings, &err), f.take(indexHeadings, &err)
	switch sides := f.lower != nil || f.upper != nil; {
	case err != nil:
		return nil, err
	case (f.sense != nil) == sides || (f.rhs != nil) == sides:
		return nil, fmt.Errorf("%s needs the columns lower or upper, or else sense and rhs; it has %s", path, table.Names(t.Columns()))
	case t.Len() == 0:
		return nil, fmt.Errorf("%s holds no constraints", path)
	}
	for _, warning := range t.Warnings() {
		warn(warning)
	}
	if index == nil {
		return f.dense(n)
	}
	value := f.take(valueHeadings, &err)
	if err == nil && (name == nil || value == nil) {
		err = fmt.Errorf("%s has the column %q, so it is sparse, and needs the columns row and value too", path, index.Name())
	}
	if err != nil {
		return nil, err
	}
	return f.sparse(n, *name, *index, *value)
}

// take returns the column with one of the names, or nil, and keeps the first error.
func (f *rowFile) take(names []string, first *error) *table.Column {
	if !f.Has(names...) {
		return nil
	}
	c, err := f.Column(names...)
	*first, f.rest = cmp.Or(*first, err), slices.DeleteFunc(f.rest, func(other table.Column) bool { return other == c })
	return &c
}

func openRow() solvers.LinearConstraint {
	return solvers.LinearConstraint{Lower: lowerKind.none, Upper: upperKind.none}
}

var numbered = regexp.MustCompile(`^(\D*)(\d+)\D?$`)

// sortNumbered puts columns such as x2, x0, x1 in order, if all are named alike.
func sortNumbered(columns []table.Column) {
	numbers, stems := map[table.Column]int{}, map[string]bool{}
	for _, c := range columns {
		match := numbered.FindStringSubmatch(c.Name())
		if match == nil {
			return
		}
		numbers[c], _ = strconv.Atoi(match[2])
		stems[match[1]] = true
	}
	if len(stems) == 1 {
		slices.SortStableFunc(columns, func(a, b table.Column) int { return cmp.Compare(numbers[a], numbers[b]) })
	}
}

func (f *rowFile) dense(n int) ([]solvers.LinearConstraint, error) {
	if len(f.rest) != n {
		return nil, fmt.Errorf("%s has %d columns of coefficients (%s), but n = %d", f.path, len(f.rest), table.Names(f.rest), n)
	}
	sortNumbered(f.rest)
	rows := make([]solvers.LinearConstraint, f.Len())
	for line := range rows {
		row := openRow()
		for i, c := range f.rest {
			if c.Text(line) == "" {
				continue
			}
			if v, err := c.Finite(line); err != nil {
				return nil, err
			} else if v != 0 {
				row.Index, row.Value = append(row.Index, i), append(row.Value, v)
			}
		}
		if err := cmp.Or(f.addSides(&row, line), f.checkBounded(row, line)); err != nil {
			return nil, err
		}
		rows[line] = row
	}
	return rows, nil
}

func (f *rowFile) sparse(n int, name, index, value table.Column) ([]solvers.LinearConstraint, error) {
	var rows []solvers.LinearConstraint
	var firstLines []int
	places, entries, least := map[string]int{}, map[[2]int]int{}, n
	for line := range f.Len() {
		if name.Text(line) == "" || name.Failed(line) {
			return nil, name.Errorf(line, "each line must name its constraint")
		}
		k, known := places[name.Text(line)]
		if !known {
			k, places[name.Text(line)] = len(rows), len(rows)
			rows, firstLines = append(rows, openRow()), append(firstLines, line)
		}
		if err := f.addSides(&rows[k], line); err != nil {
			return nil, err
		}
		if index.Text(line) == "" && value.Text(line) == "" {
			continue // it gives only the sides
		}
		i, badIndex := index.Count(line)
		v, badValue := value.Finite(line)
		switch earlier, repeated := entries[[2]int{k, i}]; {
		case badIndex != nil || badValue != nil:
			return nil, cmp.Or(badIndex, badValue)
		case i >= n:
			return nil, index.Errorf(line, "the index is %d, and must be from 0 to n − 1 = %d", i, n-1)
		case repeated:
			return nil, index.Errorf(line, "line %d has given this coefficient already", f.Line(earlier))
		}
		rows[k].Index, rows[k].Value, entries[[2]int{k, i}], least = append(rows[k].Index, i), append(rows[k].Value, v), line, min(least, i)
	}
	for k, row := range rows {
		if err := f.checkBounded(row, firstLines[k]); err != nil {
			return nil, err
		}
	}
	if len(f.rest) > 0 {
		f.warn(fmt.Sprintf("%s: these columns are not read: %s", f.path, table.Names(f.rest)))
	}
	if least > 0 {
		f.warn(f.path + ": no index is 0, which is that of the first variable")
	}
	return rows, nil
}

// sides returns those that a line gives, and an infinity for the others.
func (f *rowFile) sides(line int) (lower, upper float64, err error) {
	lower, upper = lowerKind.none, upperKind.none
	if f.lower != nil {
		lower, err = lowerKind.cell(*f.lower, line)
	}
	if f.upper != nil && err == nil {
		upper, err = upperKind.cell(*f.upper, line)
	}
	if f.sense == nil || f.sense.Text(line) == "" && f.rhs.Text(line) == "" {
		return lower, upper, err
	}
	sense, known := senses[f.sense.Text(line)]
	if !known {
		return 0, 0, f.sense.Errorf(line, "%.40q is none of <=, >= and =", f.sense.Text(line))
	}
	rhs, err := f.rhs.Finite(line)
	if sense[0] {
		lower = rhs
	}
	if sense[1] {
		upper = rhs
	}
	return lower, upper, err
}

// addSides gives a constraint the sides on one of its lines.
func (f *rowFile) addSides(row *solvers.LinearConstraint, line int) error {
	lower, upper, err := f.sides(line)
	differs := func(given, earlier float64) bool {
		return given != earlier && !math.IsInf(given, 0) && !math.IsInf(earlier, 0)
	}
	switch {
	case err != nil:
		return err
	case differs(lower, row.Lower) || differs(upper, row.Upper):
		return f.errorf(line, "an earlier line gives this constraint other sides")
	}
	if row.Lower, row.Upper = max(row.Lower, lower), min(row.Upper, upper); row.Lower > row.Upper {
		return f.errorf(line, "the lower side %g is above the upper side %g", row.Lower, row.Upper)
	}
	return nil
}

func (f *rowFile) checkBounded(row solvers.LinearConstraint, line int) error {
	if math.IsInf(row.Lower, 0) && math.IsInf(row.Upper, 0) {
		return f.errorf(line, "this constraint has neither a lower nor an upper side")
	}
	return nil
}

func (f *rowFile) errorf(line int, format string, args ...any) error {
	return &table.Error{File: f.path, Line: f.Line(line), Message: fmt.Sprintf(format, args...)}
}
