package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/probe"
)

// note takes a local subgradient into G, and reports whether the weights no longer fit.
func (c *certifier) note(subgradient []float64) (unfit bool) {
	for i, v := range subgradient {
		if size := math.Abs(v); size > c.slopes[i] && size > ieee.Negligible {
			first := c.slopes[i] == 0
			if c.slopes[i] = size; first && c.typical > 0 {
				c.weights[i] = c.weight(i)
			}
			unfit = unfit || size*c.weights[i] > unitLeeway*unitLeeway
		}
	}
	return unfit
}

func (c *certifier) weight(i int) float64 {
	if c.held != nil && c.held[i] {
		return 0
	}
	return c.fitted(i) / c.typical
}

// fitted returns the unit of variable i, brought within the leeway of its slopes.
func (c *certifier) fitted(i int) float64 {
	if size := c.slopes[i]; size > 0 {
		return min(max(c.units.Of(i), c.typical/(unitLeeway*size)), unitLeeway*c.typical/size)
	}
	return c.units.Of(i)
}

// reweigh fits the weights to G, and builds the hull anew.
func (c *certifier) reweigh() {
	c.typical = probe.MedianPositive(c.units.Times(c.scaled, c.slopes))
	for i := range c.weights {
		c.weights[i] = c.weight(i)
	}
	for j := range c.known {
		c.known[j].norm = floats.Norm(floats.MulTo(c.scaled, c.known[j].subgradient, c.weights), 2)
	}
	cuts, _ := c.hull.Members()
	cuts = slices.Clone(cuts)
	c.hull.Clear()
	for _, e := range cuts {
		c.admit(e)
	}
}

// learnedUnits returns the units as fitted to G, or nil if they are unchanged.
func (c *certifier) learnedUnits() probe.Units {
	if c.typical == 0 {
		return nil
	}
	u, changed := make(probe.Units, len(c.slopes)), false
	for i := range u {
		u[i] = min(max(c.fitted(i), 1/(probe.WidestUnit*probe.WidestUnit)), probe.WidestUnit*probe.WidestUnit)
		changed = changed || u[i] != c.units.Of(i)
	}
	if !changed {
		return nil
	}
	return u
}

// hold leaves out the variables that a bound stops, which need no cuts of their own.
func (c *certifier) hold() {
	if c.gate.Box() != nil {
		c.held = make([]bool, len(c.slopes))
		for i, g := range c.Centre.Subgradient {
			c.held[i] = c.stops(i, g)
		}
	}
}

// holdAll leaves out every variable on a bound, until a combination points inwards there.
func (c *certifier) holdAll() {
	for i := range c.held {
		c.held[i] = c.stops(i, 1) || c.stops(i, -1)
	}
}

// stops reports whether variable i is on a bound that stops it from following a slope.
func (c *certifier) stops(i int, slope float64) bool {
	return c.gate.Box().Stops(i, c.Centre.X[i], slope, 0)
}

// release frees the held variables in which the aggregate points inwards, and reports whether there were any.
func (c *certifier) release() (freed bool) {
	for i, held := range c.held {
		if held && !c.stops(i, c.Aggregate[i]) {
			c.held[i], freed = false, true
		}
	}
	if freed {
		c.reweigh()
	}
	return freed
}
