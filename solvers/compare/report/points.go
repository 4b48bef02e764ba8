package report

import (
	"strconv"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// pointTable lists the corners of a profile's step functions, in full precision.
func pointTable(f Figure) Table {
	t := Table{Name: f.Name, Table: compare.Table{Labels: 1, Header: []string{"method", f.X.Label, f.Y.Label}}}
	for _, c := range f.Curves {
		for i := range c.X {
			t.Rows = append(t.Rows, []string{c.Method, strconv.FormatFloat(c.X[i], 'g', -1, 64), strconv.FormatFloat(c.Y[i], 'g', -1, 64)})
		}
	}
	return t
}
