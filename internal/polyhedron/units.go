package polyhedron

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	betterBalance = 0.5 // the share of the rows' imbalance that units may leave
	balancePasses = 50
)

// slopeUnits returns the power of two for each variable that brings its slope near the median.
func slopeUnits(g []float64) []float64 {
	slopes := make([]float64, 0, len(g))
	for _, v := range g {
		if v != 0 {
			slopes = append(slopes, math.Abs(v))
		}
	}
	slices.Sort(slopes)
	units := slices.Repeat([]float64{1}, len(g))
	for j, v := range g {
		if v != 0 {
			units[j] = math.Ldexp(1, math.Ilogb(slopes[len(slopes)/2])-math.Ilogb(v))
		}
	}
	return units
}

// rowUnits returns powers of two that bring the coefficients of each row near one size.
func (p *Polyhedron) rowUnits() []float64 {
	logs, excess, count := make([]float64, p.n), make([]float64, p.n), make([]float64, p.n)
	for range balancePasses {
		for _, h := range p.all[:p.given] {
			mean := 0.0
			for _, e := range h.sparse {
				mean += (math.Logb(e.value) + logs[e.at]) / float64(len(h.sparse))
			}
			for _, e := range h.sparse {
				excess[e.at] += math.Logb(e.value) + logs[e.at] - mean
				count[e.at]++
			}
		}
		for j := range logs {
			logs[j] -= excess[j] / max(count[j], 1)
			excess[j], count[j] = 0, 0
		}
	}
	for j, v := range logs {
		logs[j] = math.Ldexp(1, int(math.Round(v)))
	}
	return logs
}

// inUnits returns the polyhedron in the variables x/unit, or nil unless that makes the
// coefficients of its rows clearly more even in size.
func (p *Polyhedron) inUnits(units []float64) *Polyhedron {
	all := make([]constraint, len(p.all))
	for i, h := range p.all {
		row := slices.Clone(h.sparse)
		for k, e := range row {
			row[k].value *= units[e.at]
		}
		all[i] = newConstraint(row, h.lower, h.upper)
	}
	if !(imbalance(all) < betterBalance*imbalance(p.all)) {
		return nil
	}
	return assemble(p.n, p.given, all)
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
