package conformance

import (
	"fmt"
	"math"
	"slices"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
)

// Under bounds the loop minimizes f plus the indicator function of the box, and every
// law holds for the elements (ξ + ν, β + νᵀd), with ν in the normal cone at x + d.

var normalCone = law{"normal-cone", "solvers.Iteration", "x and x + d lie in the box, and ν in its normal cone at x + d"}

// drawBox draws bounds of the order of width. Some are infinite, and some equal.
func drawBox(t *rapid.T, n int, width float64) (lower, upper []float64) {
	lower, upper = scaled(width, Vectors(n).Draw(t, "corner")), make([]float64, n)
	for i, corner := range lower {
		upper[i] = corner + width*pick(t, "side", math.Inf(1), 1, 4, 1e-3, 0)
		if sometimes(t, "unbounded below") {
			lower[i] = math.Inf(-1)
		}
	}
	return lower, upper
}

func inBox(x, lower, upper []float64, slack float64) bool {
	for i, v := range x {
		if lower != nil && !(v >= lower[i]-slack) || upper != nil && !(v <= upper[i]+slack) {
			return false
		}
	}
	return true
}

func (m *moment) checkNormal() error {
	if m.Normal == nil {
		return nil
	}
	h := m.heading()
	slack := h.tolerance*h.mass() + rounding(1, norm(m.X))
	end := moved(m.X, 1, m.Direction)
	if !inBox(m.X, m.Lower, m.Upper, 0) || !inBox(end, m.Lower, m.Upper, slack) {
		return fmt.Errorf("x = %s and x + d = %s, with the bounds %s and %s", abridge(m.X), abridge(end), abridge(m.Lower), abridge(m.Upper))
	}
	for i, normal := range m.Normal {
		if normal < 0 && end[i] > m.Lower[i]+slack || normal > 0 && end[i] < m.Upper[i]-slack {
			return fmt.Errorf("ν[%d] = %g where x + d = %g, between the bounds %g and %g", i, normal, end[i], m.Lower[i], m.Upper[i])
		}
	}
	return nil
}

// lift adds a normal vector to an element.
func (m *moment) lift(e *bundle.Element, normal []float64) *bundle.Element {
	if norm(normal) == 0 {
		return e
	}
	lifted := *e
	lifted.Slope, lifted.Locality = moved(e.Slope, 1, normal), e.Locality+dot(normal, m.Direction)
	return &lifted
}

// checkRevision gives all elements the ν that went with the weights. Weights that are best
// together with ν are best for that ν. If the direction has changed the shift since, the
// kit finds that ν again. That needs all of D, and a D that is not singular to rounding.
func (m *moment) checkRevision(c choice, reshifted bool, holds func(choice) error) error {
	normal, slope := m.Normal, m.Slope
	if normal == nil {
		return holds(c)
	}
	if reshifted {
		var step []float64
		if len(m.X) <= wholeUpTo {
			step, normal = boxStep(c.d, m.Aggregate.Slope, m.X, m.Lower, m.Upper)
		}
		if step == nil {
			return nil
		}
		slope = dot(step, m.Aggregate.Slope)
	}
	const share = 1e-3 // of the predicted descent
	c.gap, c.cancelled = share*math.Abs(m.Aggregate.Locality-slope), norm(normal)
	return holds(m.liftChoice(c, func(*bundle.Element) []float64 { return normal }))
}

// liftNull gives each element the ν that brings it nearest to ξ̃ + ν.
func (m *moment) liftNull(c choice) choice {
	if m.Normal == nil {
		return c
	}
	target := moved(m.Aggregate.Slope, 1, m.Normal)
	c.cancelled = norm(m.Normal)
	return m.liftChoice(c, func(e *bundle.Element) []float64 {
		normal := moved(target, -1, e.Slope)
		for i, side := range m.Normal {
			if normal[i]*side <= 0 {
				normal[i] = 0
			}
		}
		return normal
	})
}

func (m *moment) liftChoice(c choice, normalOf func(*bundle.Element) []float64) choice {
	lifted := map[*bundle.Element]*bundle.Element{}
	for _, e := range slices.Concat(c.offered, c.required, []*bundle.Element{c.previous}) {
		lifted[e] = m.lift(e, normalOf(e))
	}
	for _, list := range []*[]*bundle.Element{&c.Elements, &c.offered, &c.required} {
		*list = slices.Clone(*list)
		for j, e := range *list {
			(*list)[j] = lifted[e]
		}
	}
	c.previous = lifted[c.previous]
	return c
}

func withBounds(t rapid.TB, method Declaration) {
	inf := math.Inf(1)
	for _, a := range []attempt{square(5, -4, 7, -9), absolute(5, -4, 7, -9), absolute(2, -3, 1, 0.5)} {
		a.settings.Lower, a.settings.Upper = []float64{1, -inf, 1, -1}, []float64{inf, -1, 1, 2}
		a.minimum = 3
		o := a.solve(t, method)
		o.wantArrival(o.F <= 3+10*solved, "the minimum 3")
	}
}
