package solvers

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	// Slopes within evenSpread of each other are taken to be in one unit.
	evenSpread = 100
	// A slope that is steeper by slopeJump further along the ray replaces the first.
	slopeJump   = 3
	unitsRounds = 4
	widestUnit  = 1e50
)

// ProbeUnits is [ProbeScale] with a unit for each variable, for [Stage.Units]. The
// unit is the inverse of the variable's steepest slope, at p or where f levels off,
// and the scale is measured in those units. They are nil if the slopes are even enough.
// It takes at most a fifth of the budget.
func ProbeUnits(gate *Gate, p *Point, valueNoise float64) ([]float64, Scale, error) {
	r, slopes, guess := newRay(gate, p, valueNoise), magnitudes(p.Subgradient), 1.0
	dropIdle(slopes, gate.in.Box(), p.F)
	for round := 1; unevenness(slopes) > evenSpread; round++ {
		u := unitsFor(slopes)
		r.beyond = nil
		scale, err := r.measure(u, guess)
		steeper := false
		for i, g := range r.beyond {
			if math.Abs(g) > slopeJump*slopes[i] {
				slopes[i], steeper = math.Abs(g), true
			}
		}
		if err != nil || r.looks <= 0 || !steeper || round == unitsRounds && unevenness(slopes) > evenSpread {
			return u, scale, err
		}
		guess = scale.Length
	}
	scale, err := r.measure(nil, 1)
	return nil, scale, err
}

// unevenness returns the 95th percentile of the positive slopes over their 20th.
func unevenness(slopes []float64) float64 {
	sorted := positiveSample(slopes)
	if len(sorted) == 0 {
		return 1
	}
	return sorted[len(sorted)-1-len(sorted)/20] / sorted[len(sorted)/5]
}

// medianPositive returns the median of the positive entries, or 1.
func medianPositive(v []float64) float64 {
	sorted := positiveSample(v)
	if len(sorted) == 0 {
		return 1
	}
	return sorted[len(sorted)/2]
}

// positiveSample returns the positive entries in order, or a few thousand from all over v.
func positiveSample(v []float64) (sorted []float64) {
	const enough, golden = 4096, math.Phi - 1
	sorted = make([]float64, 0, len(v))
	for _, x := range v {
		if x > 0 {
			sorted = append(sorted, x)
		}
	}
	if all := sorted; len(all) > enough {
		sorted = make([]float64, enough)
		for k := range sorted {
			_, place := math.Modf(golden * float64(k))
			sorted[k] = all[int(place*float64(len(all)))]
		}
	}
	slices.Sort(sorted)
	return sorted
}

func unitsFor(slopes []float64) units {
	typical := medianPositive(slopes)
	u := make(units, len(slopes))
	for i, size := range slopes {
		if u[i] = 1; size > 0 {
			u[i] = min(max(typical/size, 1/widestUnit), widestUnit)
		}
	}
	return u
}

// dropIdle zeroes the slopes that could not change f visibly across the whole box. They
// are what rounding has left of a sum, as over a centred column, and say nothing of units.
func dropIdle(slopes []float64, b *feasible.Box, f float64) {
	for i := 0; b != nil && i < len(slopes); i++ {
		if slopes[i]*(b.Upper[i]-b.Lower[i]) < ieee.Trusted*math.Abs(f) {
			slopes[i] = 0
		}
	}
}
