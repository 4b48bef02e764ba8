package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// Tables returns the standard tables, leaving out those with no rows. The paired
// tests are against the method named baseline, or else against the first.
func Tables(results compare.Results, baseline string) []Table {
	results = results.WithBest()
	shown, _ := detailed(results)
	tables := []Table{{
		Name: "summary", Title: "Summary", Table: results.SummaryTable(),
		Caption: "The error is (f − f*)/(1 + |f*|) for the true f at the returned point. Evaluations and seconds are totals. Failed runs ended in an error, a panic, at the time limit or without a value.",
	}}
	if slices.ContainsFunc(results, func(r compare.Row) bool { return r.Constrained }) {
		tables[0].Caption += " With constraints the error counts in both directions, and is infinite at a violation above 1e-6."
	}
	tables = append(tables, parameterTable(shown, baseline))
	tables = append(tables, pairedTables(shown, baseline)...)
	tables = append(tables, sweepTable(results))
	tables = append(tables, failureTable(results), statusTable(shown))
	tables = append(tables, deviationTables(shown)...)
	tables = append(tables, problemTable(shown))
	tables = slices.DeleteFunc(tables, func(t Table) bool { return len(t.Rows) == 0 })
	names := fileNames{}
	for i := range tables {
		tables[i].Name = names.claim(tables[i].Name)
	}
	return tables
}

func failureTable(results compare.Results) Table {
	t := Table{Name: "failures", Title: "Failed runs", Table: compare.Table{Labels: 3, Header: []string{"run", "status", "message"}}}
	for _, r := range results.Where(compare.Row.Failed) {
		t.Rows = append(t.Rows, []string{r.String(), r.Status, r.Message})
	}
	return t
}

func statusTable(results compare.Results) Table {
	t := Table{Name: "statuses", Title: "How the runs ended", Table: compare.Table{Labels: 3, Header: []string{"noise", "method", "status", "runs"}}}
	for _, c := range results.Conditions() {
		rows := results.Under(c).Where(func(r compare.Row) bool { return r.Status != "" })
		for _, m := range rows.Methods() {
			counts := map[string]int{}
			for _, r := range rows {
				if r.Method == m {
					counts[r.Status]++
				}
			}
			for _, status := range slices.Sorted(maps.Keys(counts)) {
				t.Rows = append(t.Rows, []string{c.String(), m, status, strconv.Itoa(counts[status])})
			}
		}
	}
	return t
}

func deviationTables(results compare.Results) []Table {
	deviations := results.Deviations()
	slices.SortStableFunc(deviations, func(a, b compare.Deviation) int { return cmp.Compare(a.N, b.N) })
	table := func(kind string, value func(compare.Deviation) float64) Table {
		p := newPivot("method", "n")
		for _, m := range results.Methods() {
			for _, d := range deviations {
				if d.Method == m && !math.IsNaN(value(d)) {
					p.set([2]string{m, strconv.Itoa(d.N)}, d.Condition.String(), fmt.Sprintf("%.2e", value(d)))
				}
			}
		}
		return Table{
			Name: "deviations-" + kind, Title: "Standard deviation of the " + kind + " f", Table: p.table(),
			Caption: "The sample standard deviation over seeds of the " + kind + " value at the returned point, averaged over the problems of each size.",
		}
	}
	return []Table{
		table("noisy", func(d compare.Deviation) float64 { return d.NoisyF }),
		table("true", func(d compare.Deviation) float64 { return d.F }),
	}
}

func problemTable(results compare.Results) Table {
	p := newPivot("problem", "n")
	errors := map[compare.Key]float64{}
	for _, r := range results.Under(compare.Condition{}) {
		r.Seed = 0
		if worst, seen := errors[r.Key]; !seen || r.RelativeError() > worst {
			errors[r.Key] = r.RelativeError()
			cell := fmt.Sprintf("%.1e", r.RelativeError())
			if r.Infeasible() {
				cell = "infeasible"
			}
			p.set([2]string{r.Problem, strconv.Itoa(r.N)}, r.Method, cell)
		}
	}
	return Table{Name: "problems", Title: "Error on each problem", Table: p.table(), Caption: "The relative error with the exact oracle; the largest, if a method has several runs."}
}

// pivot gathers cells by a name and a size, and by a column.
type pivot struct {
	labels  [2]string
	rows    [][2]string
	columns []string
	cells   map[[2]string]map[string]string
}

func newPivot(name, size string) *pivot {
	return &pivot{labels: [2]string{name, size}, cells: map[[2]string]map[string]string{}}
}

func (p *pivot) set(row [2]string, column, cell string) {
	if p.cells[row] == nil {
		p.rows, p.cells[row] = append(p.rows, row), map[string]string{}
	}
	if !slices.Contains(p.columns, column) {
		p.columns = append(p.columns, column)
	}
	p.cells[row][column] = cell
}

func (p *pivot) table() compare.Table {
	t := compare.Table{Labels: 1, Header: slices.Concat(p.labels[:], p.columns)}
	for _, row := range p.rows {
		cells := []string{row[0], row[1]}
		for _, column := range p.columns {
			cells = append(cells, p.cells[row][column])
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}
