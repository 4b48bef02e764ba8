package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

// A row is the linear constraint lower ≤ slopeᵀr ≤ upper, which is stated in x times height.
type row struct {
	slope                []float64
	lower, upper, height float64
}

// plantRow adds a row, which may repeat the one before, and its share of the Lagrangian's subgradient to rest.
func (p *planted) plantRow(d planter, rest []float64) {
	a := row{slope: d.vector(p.N), lower: d.among(math.Inf(-1), math.Inf(-1), -1, 0, 0), upper: d.among(math.Inf(1), 0.5, 0, 0), height: 1}
	if last := len(p.rows) - 1; last >= 0 && d.IntN(4) == 0 {
		a.slope = scaled(d.among(1, -2), p.rows[last].slope)
	}
	if a.lower == 0 {
		floats.AddScaled(rest, -d.among(0, 0.5, 2), a.slope)
	}
	if a.upper == 0 {
		floats.AddScaled(rest, d.among(0, 1, 3), a.slope)
	}
	if p.RawUnits {
		a.height = d.among(1e-3, 1, 1e3)
	}
	p.rows = append(p.rows, a)
}

// linearConstraints returns the rows as a run is given them.
func (p *planted) linearConstraints() (list []solvers.LinearConstraint) {
	for _, a := range p.rows {
		var c solvers.LinearConstraint
		centre := 0.0
		for i, slope := range a.slope {
			if slope != 0 {
				c.Index, c.Value = append(c.Index, i), append(c.Value, a.height*slope/p.units[i])
				centre += slope * math.Round(2*p.minimizer[i]/p.units[i]) / 2 // Halves, so that repeated rows agree.
			}
		}
		c.Lower, c.Upper = a.height*(centre+a.lower), a.height*(centre+a.upper)
		list = append(list, c)
	}
	return list
}

// inRows reports whether x meets the rows, to the rounding of its largest entry.
func (p *planted) inRows(x []float64) bool {
	const share = 1e-12
	r := p.offset(x)
	return !slices.ContainsFunc(p.rows, func(a row) bool {
		value, slack := dot(a.slope, r), share*norm(a.slope)*(1+(norm(x)+norm(p.minimizer))/floats.Min(p.units))
		return !(a.lower-slack <= value && value <= a.upper+slack)
	})
}

// rowSlack returns a row's multiplier times the distance to the side that its sign names.
func (p *planted) rowSlack(k int, y float64, x []float64) float64 {
	a := p.rows[k]
	switch value := dot(a.slope, p.offset(x)); {
	case y > 0:
		return y * a.height * (a.upper - value)
	case y < 0:
		return y * a.height * (a.lower - value)
	}
	return 0
}

// addActiveRows adds every multiple of the right sign, for the sides within reach of x.
func (p *planted) addActiveRows(z *zonotope, x []float64, reach float64) {
	for _, a := range p.rows {
		value := dot(a.slope, p.offset(x))
		if value-a.lower <= reach*norm(a.slope) {
			z.addRay(a.slope, math.Inf(-1), 0)
		}
		if a.upper-value <= reach*norm(a.slope) {
			z.addRay(a.slope, 0, math.Inf(1))
		}
	}
}
