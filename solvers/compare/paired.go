package compare

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Paired is the difference between two methods on the same problems.
type Paired struct {
	// Problems is the number that both have run, and Families that of their
	// [problems.Family], which are the pairs of the tests. The first method's measure
	// is higher on Higher families, lower on Lower, and equal on the rest.
	Problems, Families, Higher, Lower int
	// Mean is the first method's measure less the second's, and Low and High
	// bound its 95% confidence interval by Student's t.
	Mean, Low, High float64
	// P is the two-sided p-value of the paired t-test. SignP is that of the exact
	// sign test, which assumes nothing of the differences' distribution. Where all
	// differences are equal there is no t, and P is SignP.
	P, SignP float64
}

// Paired tests method a against method b on a measure such as [Row.Digits].
// Runs pair up by problem, condition and seed; pairs with a measure that is not
// finite are left out. The differences are averaged within each problem, and then
// within each family, so that seeds, sizes and disguises do not pass for more evidence.
// It takes at least two problems. If those are of one family, P is 1 and the interval unbounded.
func (r Results) Paired(a, b string, measure func(Row) float64) (Paired, error) {
	methods := r.Methods()
	r = r.WithBest().Where(func(row Row) bool { return row.Method == a || row.Method == b }).spreadOverSeeds()
	second := map[Key]float64{}
	for _, row := range r {
		if row.Method == b {
			second[row.task()] = measure(row)
		}
	}
	difference := func(row Row) float64 { return measure(row) - second[row.task()] }
	first := r.Where(func(row Row) bool {
		_, paired := second[row.task()]
		return row.Method == a && paired && ieee.Finite(difference(row))
	})

	var p Paired
	var differences []float64
	for _, family := range groupBy(first, func(row Row) string { return problems.Family(row.Problem) }) {
		var each []float64
		for _, rows := range groupBy(family, byInstance) {
			each = append(each, stat.Mean(rows.values(difference), nil))
		}
		p.Problems += len(each)
		d := stat.Mean(each, nil)
		differences = append(differences, d)
		if d > 0 {
			p.Higher++
		} else if d < 0 {
			p.Lower++
		}
	}
	if p.Problems < 2 {
		return Paired{}, fmt.Errorf("%q and %q have %d problems to pair, and the test needs 2; the methods are %q", a, b, p.Problems, methods)
	}

	if p.Families, p.SignP = len(differences), 1; p.Families == 1 {
		p.Mean, p.Low, p.High, p.P = differences[0], math.Inf(-1), math.Inf(1), 1
		return p, nil
	}
	if p.Higher != p.Lower {
		p.SignP = min(1, 2*distuv.Binomial{N: float64(p.Higher + p.Lower), P: 0.5}.CDF(float64(min(p.Higher, p.Lower))))
	}
	mean, deviation := stat.MeanStdDev(differences, nil)
	standardError := stat.StdErr(deviation, float64(p.Families))
	t := distuv.StudentsT{Sigma: 1, Nu: float64(p.Families - 1)}
	margin := t.Quantile(0.975) * standardError
	p.Mean, p.Low, p.High, p.P = mean, mean-margin, mean+margin, p.SignP
	if standardError > 0 {
		p.P = 2 * t.Survival(math.Abs(mean)/standardError)
	}
	return p, nil
}
