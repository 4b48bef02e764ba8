package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

const pairedNote = " Seeds, sizes and disguised copies of one problem are averaged, and count as one family. " +
	"The interval and p are those of the paired t-test, for one comparison. Each Holm p is corrected for all rows of the table."

// pairedTest is one method against the baseline, under one condition.
type pairedTest struct {
	labels []string
	compare.Paired
}

func pairedTables(results compare.Results, baseline string) []Table {
	var accuracy, speed []pairedTest
	for _, c := range results.Conditions() {
		rows := results.Under(c)
		methods := rows.Methods()
		base := methods[max(0, slices.Index(methods, baseline))]
		cost, _ := evaluationCost(rows, compare.Coarse)
		for _, m := range slices.DeleteFunc(methods, func(m string) bool { return m == base }) {
			// A test that lacks pairs has no row.
			labels := []string{c.String(), m, base}
			if p, err := rows.Paired(m, base, compare.Row.Digits); err == nil && p.Families > 1 {
				accuracy = append(accuracy, pairedTest{labels, p})
			}
			if p, err := rows.Paired(m, base, func(r compare.Row) float64 { return -math.Log(cost(r)) }); err == nil && p.Families > 1 {
				p.Mean, p.Low, p.High = math.Exp(-p.Mean), math.Exp(-p.High), math.Exp(-p.Low)
				speed = append(speed, pairedTest{labels, p})
			}
		}
	}
	return []Table{{
		Name: "paired-accuracy", Title: "Paired test of accuracy", Table: testTable(accuracy, "digits gained", "%.2f"),
		Caption: "A method is more accurate than the baseline if it gains digits, with a Holm p below 0.05. " + digitsNote + pairedNote,
	}, {
		Name: "paired-evaluations", Title: "Paired test of evaluations", Table: testTable(speed, "cost ratio", "%.3g"),
		Caption: "The geometric mean of the evaluations needed for 1e-3 over the baseline's, on the runs that both solve. " +
			"A method is cheaper if that is below 1, with a Holm p below 0.05." + pairedNote,
	}}
}

func testTable(tests []pairedTest, effect, format string) compare.Table {
	t := compare.Table{Labels: 3, Header: []string{
		"noise", "method", "baseline", "families", "better", "worse", effect, "95% low", "95% high", "p", "sign test p", "Holm p", "Holm sign test p",
	}}
	var byT, bySign []float64
	for _, test := range tests {
		byT, bySign = append(byT, test.P), append(bySign, test.SignP)
	}
	byT, bySign = holm(byT), holm(bySign)
	for i, test := range tests {
		row := append(slices.Clone(test.labels), strconv.Itoa(test.Families), strconv.Itoa(test.Higher), strconv.Itoa(test.Lower))
		for _, v := range []float64{test.Mean, test.Low, test.High} {
			row = append(row, fmt.Sprintf(format, v))
		}
		for _, p := range []float64{test.P, test.SignP, byT[i], bySign[i]} {
			row = append(row, fmt.Sprintf("%.2g", p))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
