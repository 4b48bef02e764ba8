package compare

import (
	"fmt"
	"strconv"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Summary sums up one method's runs under one condition.
type Summary struct {
	Method    string
	Condition Condition
	Runs      int
	// Solved counts, by [Target], the runs whose returned point meets it.
	Solved [2]int
	// Failed counts the runs for which [Row.Failed] holds.
	Failed      int
	MedianError float64
	// Evaluations and Seconds are totals. Seconds is NaN if a run's is.
	Evaluations int
	Seconds     float64
}

// Summaries returns one summary for each condition and method.
func (r Results) Summaries() []Summary {
	var summaries []Summary
	for _, under := range groupBy(r.WithBest(), byCondition) {
		for _, rows := range groupBy(under, byMethod) {
			s := Summary{Method: rows[0].Method, Condition: rows[0].Condition, Runs: len(rows), MedianError: median(rows.values(Row.RelativeError))}
			for _, row := range rows {
				for t := range s.Solved {
					if row.Solved(Target(t)) {
						s.Solved[t]++
					}
				}
				if row.Failed() {
					s.Failed++
				}
				s.Evaluations += row.Evaluations
				s.Seconds += row.Seconds
			}
			summaries = append(summaries, s)
		}
	}
	return summaries
}

// SummaryTable returns the summaries as text.
func (r Results) SummaryTable() Table {
	t := Table{Labels: 2, Header: []string{"noise", "method", "runs", "solved 1e-3", "solved 1e-5", "median error", "evaluations", "seconds", "failed"}}
	for _, s := range r.Summaries() {
		seconds := ""
		if ieee.Finite(s.Seconds) {
			seconds = fmt.Sprintf("%.2f", s.Seconds)
		}
		t.Rows = append(t.Rows, []string{
			s.Condition.String(), s.Method, strconv.Itoa(s.Runs), strconv.Itoa(s.Solved[Coarse]), strconv.Itoa(s.Solved[Fine]),
			fmt.Sprintf("%.1e", s.MedianError), strconv.Itoa(s.Evaluations), seconds, strconv.Itoa(s.Failed),
		})
	}
	return t
}

// String returns the summary table, narrow enough for a terminal: each condition
// heads a block of its own.
func (r Results) String() string {
	var rows [][]string
	condition := ""
	for _, row := range r.SummaryTable().Rows {
		if row[0] != condition {
			condition = row[0]
			rows = append(rows, nil, []string{"[" + condition + "]", "runs", "≤1e-3", "≤1e-5", "median error", "evals", "seconds", "failed"})
		}
		rows = append(rows, row[1:])
	}
	if rows == nil {
		return "no runs\n"
	}
	return Table{Labels: 1, Header: rows[1], Rows: rows[2:]}.String()
}
