package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	totalLabel   = regexp.MustCompile(`(?i)^((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|summa|gesamt|yhteensä) ?:?$`)
	averageLabel = regexp.MustCompile(`(?i)^(mean|average|avg|median|count|all) ?:?$`)
)

// refuseTotals finds a row that sums up the others, by its label.
func (t *Table) refuseTotals() error {
	const longest = 20
	for _, r := range t.rows {
		for i, cell := range r.cells {
			if cell != "" && cell[0] > '9' && len(cell) < longest && totalLabel.MatchString(cell) {
				return t.errorAt(r.line, i, excerpt(cell)+" marks a row of totals; delete the row, or rename it if it is data")
			}
			if cell != "" && !digits(cell) {
				break
			}
		}
	}
	return nil
}

// doubtLabels warns if the first column suggests that the rows are not simply the
// entries of a vector, in order.
func (t *Table) doubtLabels() {
	rows := slices.DeleteFunc(slices.Clone(t.rows), func(r record) bool { return r.blank })
	if len(rows) < 2 || t.header.width() < 2 {
		return
	}
	last, above := rows[len(rows)-1], rows[:len(rows)-1]
	named := !slices.ContainsFunc(above, func(r record) bool { return missing(r.cells[0]) || read(r.cells[0]).any() })
	if named && (last.cells[0] == "" || averageLabel.MatchString(last.cells[0])) {
		t.warn(last.line, "the row is read as an entry; delete it if it sums up the others")
	}
	hashed := func(r record) bool { return strings.HasPrefix(r.cells[0], "#") }
	if i := slices.IndexFunc(rows, hashed); i >= 0 && slices.ContainsFunc(rows, func(r record) bool { return !hashed(r) }) {
		t.warn(rows[i].line, "the row has several cells, so it is read in spite of its #")
	}
	if first, err := strconv.Atoi(rows[0].cells[0]); err == nil && t.header.cells[0] == "" {
		for i, r := range rows {
			if r.cells[0] != strconv.Itoa(first+i) {
				t.warn(r.line, "the first column has no name, and does not count the rows; it is not read")
				break
			}
		}
	}
}
