package compare

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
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
		if isFinite(s.Seconds) {
			seconds = fmt.Sprintf("%.2f", s.Seconds)
		}
		t.Rows = append(t.Rows, []string{
			s.Condition.String(), s.Method, strconv.Itoa(s.Runs), strconv.Itoa(s.Solved[Coarse]), strconv.Itoa(s.Solved[Fine]),
			fmt.Sprintf("%.1e", s.MedianError), strconv.Itoa(s.Evaluations), seconds, strconv.Itoa(s.Failed),
		})
	}
	return t
}

// String returns the summary table.
func (r Results) String() string { return r.SummaryTable().String() }

// Table is a table of plain text. Every row is as long as Header.
type Table struct {
	Header []string
	Rows   [][]string
	// Labels is the number of leading columns that hold words; numbers follow.
	Labels int
}

// String aligns the table for a terminal: words to the left, numbers to the right.
func (t Table) String() string {
	rows := append([][]string{t.Header}, t.Rows...)
	widths := make([]int, len(t.Header))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			width := widths[i]
			if i < t.Labels {
				width = -width
			}
			line += fmt.Sprintf("%*s  ", width, cell)
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}
