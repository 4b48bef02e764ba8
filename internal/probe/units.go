package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	// Slopes within evenSpread of each other are taken to be in one unit.
	evenSpread = 100
	// A slope that is steeper by slopeJump further along the ray replaces the first.
	slopeJump   = 3
	unitsRounds = 4
	// WidestUnit bounds a unit, and its inverse.
	WidestUnit = 1e50
)

// Units is the change of variables x = units∘z. Nil means z = x.
type Units []float64

// Of returns the unit of variable i.
func (u Units) Of(i int) float64 {
	if u == nil {
		return 1
	}
	return u[i]
}

// Times sets dst = units∘v: a point or step to the user's units, or a subgradient
// to the stage's.
func (u Units) Times(dst, v []float64) []float64 {
	if u == nil {
		copy(dst, v)
		return dst
	}
	return floats.MulTo(dst, v, u)
}

// Over sets dst = v/units, which undoes Times.
func (u Units) Over(dst, v []float64) []float64 {
	if u == nil {
		copy(dst, v)
		return dst
	}
	return floats.DivTo(dst, v, u)
}

// Length returns that of a step, in the units. It overwrites scratch, which may be the step.
func (u Units) Length(scratch, step []float64) float64 { return floats.Norm(u.Over(scratch, step), 2) }

// MeasureUnits is [MeasureScale] with a unit for each variable: the inverse of its
// steepest slope, at p or where f levels off. They are nil if the slopes are even enough.
func MeasureUnits(g *gate.Gate, p *gate.Point, noise float64) (Units, Scale, error) {
	r, slopes, guess := newRay(g, p, noise), Magnitudes(p.Subgradient), 1.0
	dropIdle(slopes, g.Box(), p.F)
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

// MedianPositive returns the median of the positive entries, or 1.
func MedianPositive(v []float64) float64 {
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

func unitsFor(slopes []float64) Units {
	typical := MedianPositive(slopes)
	u := make(Units, len(slopes))
	for i, size := range slopes {
		if u[i] = 1; size > 0 {
			u[i] = min(max(typical/size, 1/WidestUnit), WidestUnit)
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

// Magnitudes returns the absolute values.
func Magnitudes(v []float64) []float64 {
	m := make([]float64, len(v))
	for i, x := range v {
		m[i] = math.Abs(x)
	}
	return m
}
