package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"github.com/bundlekit/bundlekit/internal/table"
)

// labelHeadings name the columns that are there for people.
var labelHeadings = []string{"name", "variable", "parameter"}

// vectorFile is a file of vectors, with the columns that were taken from it.
type vectorFile struct {
	*table.Table
	path  string
	taken []table.Column
	start bool // it gives the start, so its empty lines are no cells
}

// vectorFiles are the files that the flags name.
type vectorFiles struct {
	dir    string
	opened []*vectorFile
	warn   func(message string)
}

// vector returns the vector of a flag's value. With no value it takes its column of
// the start's file, if there is one.
func (files *vectorFiles) vector(k vectorKind, value string, start *vectorFile) (v vector, err error) {
	v.kind = k
	if value == "" {
		if start != nil && start.Has(k.headings...) {
			v, err = start.vector(k, files.warn)
		}
	} else if v.values, err = k.list(value); err != nil {
		notList := err
		var file *vectorFile
		if file, err = files.open(inFolder(files.dir, value)); errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("there is no such file, and %w", notList)
		} else if err == nil {
			v, err = file.vector(k, files.warn)
		}
	}
	if err != nil {
		return vector{}, fmt.Errorf("--%s: %w", k.flag, err)
	}
	return v, nil
}

func inFolder(dir, name string) string {
	if dir == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}

func (files *vectorFiles) open(path string) (*vectorFile, error) {
	for _, file := range files.opened {
		if filepath.Clean(file.path) == filepath.Clean(path) {
			return file, nil
		}
	}
	t, err := table.Vectors(path, vectorHeadings...)
	if err != nil {
		return nil, err
	}
	file := &vectorFile{Table: t, path: path}
	files.opened = append(files.opened, file)
	return file, nil
}

// review warns of guesses, of columns that no flag took, and of units that differ.
func (files *vectorFiles) review() {
	var withUnits []table.Column
	for _, file := range files.opened {
		for _, warning := range file.Warnings() {
			files.warn(warning)
		}
		for _, c := range file.Columns() {
			switch taken := slices.Contains(file.taken, c); {
			case taken && c.Unit() != "":
				withUnits = append(withUnits, c)
			case taken || c.Is(labelHeadings...):
			case c.Is(vectorHeadings...):
				files.warn(fmt.Sprintf("%s: the column %q is not read, as no flag takes that vector from it", file.path, c.Name()))
			default:
				files.warn(fmt.Sprintf("%s: the column %.60q is not read; the names that count are x0, lower and upper", file.path, c.Name()))
			}
		}
	}
	if slices.ContainsFunc(withUnits, func(c table.Column) bool { return c.Unit() != withUnits[0].Unit() }) {
		files.warn(fmt.Sprintf("the columns %s have different units, and nothing is converted", table.Names(withUnits)))
	}
}

// column returns the column of a kind, or the only one if it is not the other bound.
func (f *vectorFile) column(k vectorKind) (table.Column, error) {
	if all := f.Columns(); len(all) == 1 && !f.Has(slices.Concat(lowerKind.headings, upperKind.headings)...) {
		return all[0], nil
	}
	return f.Column(k.headings...)
}

func (f *vectorFile) vector(k vectorKind, warn func(string)) (vector, error) {
	column, err := f.column(k)
	if err != nil {
		return vector{}, err
	}
	f.taken, f.start = append(f.taken, column), f.start || math.IsNaN(k.none)
	v := vector{kind: k, file: f}
	firstBlank := f.Len()
	for row := range f.Len() {
		value := k.none
		if f.Blank(row) {
			firstBlank = min(firstBlank, row)
		} else if value, err = k.cell(column, row); err != nil {
			return vector{}, err
		} else {
			v.values, v.trailing = append(v.values, value), row+1
		}
		v.padded = append(v.padded, value)
	}
	if f.start || firstBlank == f.Len() {
		v.padded = nil
	}
	if !v.given() {
		return vector{}, fmt.Errorf("%s holds no numbers", f.path)
	}
	// Empty lines at the end of a file are too common to mention.
	if math.IsNaN(k.none) && firstBlank < f.Len() && f.Line(firstBlank) <= f.Line(v.trailing-1) {
		warn(column.Errorf(firstBlank, "this empty cell and any others are skipped, which leaves %d numbers", len(v.values)).Error())
	}
	return v, nil
}

func (k vectorKind) cell(column table.Column, row int) (float64, error) {
	if column.Missing(row) && !column.Failed(row) && !math.IsNaN(k.none) {
		return k.none, nil
	}
	value, err := column.Number(row)
	if err == nil && !k.allows(value) {
		err = column.Errorf(row, "%g is not %s", value, k.allowed())
	}
	return value, err
}
