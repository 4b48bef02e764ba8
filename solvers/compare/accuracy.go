package compare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Convergence returns for each method the median Y, over its runs, of the lowest
// true error within X evaluations, and at least 1e-10. A run that has ended keeps
// its last error. Methods whose rows have no Progress are left out.
func (r Results) Convergence() []Curve {
	traced, longest := map[string]bool{}, 1
	for _, row := range r {
		if row.Progress != nil {
			traced[row.Method], longest = true, max(longest, row.Evaluations)
		}
	}
	common := r.WithBest().Where(func(row Row) bool { return traced[row.Method] }).Common()
	return common.curves(func(rows Results) (x, y []float64) {
		for k := 1; k <= checkpointFrom(longest); k = checkpointFrom(k + 1) {
			if e := median(rows.values(func(row Row) float64 { return row.errorWithin(k) })); ieee.Finite(e) {
				x, y = append(x, float64(min(k, longest))), append(y, max(e, errorFloor))
			}
		}
		return x, y
	})
}

func (r Row) errorWithin(evaluations int) float64 {
	for _, s := range slices.Backward(r.Progress) {
		if s.Evaluation <= evaluations {
			return r.errorOf(s.F)
		}
	}
	return math.Inf(1)
}

// AccuracyBySize returns for each method the mean of [Row.Digits] at each n.
func (r Results) AccuracyBySize() []Curve {
	return r.WithBest().Common().meanDigits(func(row Row) float64 { return float64(row.N) })
}

// AccuracyByLevel returns for each method the mean of [Row.Digits] at each noise
// level, exact runs being level 0. Give it the rows of one noise model.
func (r Results) AccuracyByLevel() []Curve {
	return r.WithBest().Common().meanDigits(func(row Row) float64 { return row.Condition.Level })
}

func (r Results) meanDigits(axis func(Row) float64) []Curve {
	return r.curves(func(rows Results) (x, y []float64) {
		groups := groupBy(rows, axis)
		slices.SortFunc(groups, func(a, b Results) int { return cmp.Compare(axis(a[0]), axis(b[0])) })
		for _, group := range groups {
			x, y = append(x, axis(group[0])), append(y, stat.Mean(group.values(Row.Digits), nil))
		}
		return x, y
	})
}

// Deviation is how much the final value varies with the seed: the sample
// standard deviation over seeds, averaged over the problems of one size.
type Deviation struct {
	Method    string
	Condition Condition
	N         int
	// F is that of the true value, and NoisyF that of the value the method
	// reported. Each is NaN if no problem has two finite values.
	F, NoisyF float64
}

// Deviations returns one for each method, condition and size whose runs have seeds.
func (r Results) Deviations() []Deviation {
	var deviations []Deviation
	seeded := r.Where(func(row Row) bool { return row.Condition != Condition{} || row.Seed != 0 })
	for _, rows := range groupBy(seeded, func(row Row) Key { return Key{Method: row.Method, Condition: row.Condition, N: row.N} }) {
		spread := func(value func(Row) float64) float64 {
			var each []float64
			for _, seeds := range groupBy(rows, byInstance) {
				if values := slices.DeleteFunc(seeds.values(value), func(v float64) bool { return !ieee.Finite(v) }); len(values) > 1 {
					each = append(each, stat.StdDev(values, nil))
				}
			}
			return stat.Mean(each, nil)
		}
		deviations = append(deviations, Deviation{
			Method: rows[0].Method, Condition: rows[0].Condition, N: rows[0].N,
			F: spread(func(row Row) float64 { return row.F }), NoisyF: spread(func(row Row) float64 { return row.NoisyF }),
		})
	}
	return deviations
}
