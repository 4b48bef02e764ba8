package polyhedron

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Units are adopted if they leave at most this share of the rows' imbalance.
const betterBalance = 0.5

// inUnits returns a unit for each variable, the power of two that brings its slope near
// the median, and the polyhedron in the variables x/unit. A slope may be small by chance,
// so both are nil unless the rows agree, by having coefficients of more even size.
func (p *Polyhedron) inUnits(g []float64) ([]float64, *Polyhedron) {
	slopes := make([]float64, 0, p.n)
	for _, v := range g {
		if v != 0 {
			slopes = append(slopes, math.Abs(v))
		}
	}
	slices.Sort(slopes)
	units := slices.Repeat([]float64{1}, p.n)
	for j, v := range g {
		if v != 0 {
			units[j] = math.Ldexp(1, math.Ilogb(slopes[len(slopes)/2])-math.Ilogb(v))
		}
	}
	all := make([]constraint, len(p.all))
	for i, h := range p.all {
		row := slices.Clone(h.sparse)
		for k, e := range row {
			row[k].value *= units[e.at]
		}
		all[i] = newConstraint(row, h.lower, h.upper)
	}
	if !(imbalance(all) < betterBalance*imbalance(p.all)) {
		return nil, nil
	}
	return units, assemble(p.n, p.given, all)
}

// imbalance sums the squared deviations of log|coefficient| within each row.
func imbalance(all []constraint) (sum float64) {
	var logs []float64
	for _, h := range all {
		logs = logs[:0]
		for _, e := range h.sparse {
			logs = append(logs, math.Log(math.Abs(e.value)))
		}
		if len(logs) > 1 {
			sum += stat.PopVariance(logs, nil) * float64(len(logs))
		}
	}
	return sum
}
