package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// On a kink that curves, such as that of w·|‖x‖² − 1|, subgradients turn as x moves
// along it. If w is large they cancel a slope along the kink within a tiny distance,
// so a certificate holds anywhere on it. A convex f has no such kinks.

// turning bounds the fall of f along a curved kink that the combination could hide.
func (c *certifier) turning() (sum float64) {
	cuts, weights := c.hull.Members()
	for j, e := range cuts {
		sum += weights[j] * e.sweep
	}
	return sum
}

// inValley reports whether f is smooth at the centre, and yet a cut owes its slope to turning.
// That happens in a flat valley that curves, where a descent stops long before the end.
func (c *certifier) inValley() bool {
	const turned = 100 // a cut's sweep, in gaps
	cuts, _ := c.hull.Members()
	return c.smooth() && slices.ContainsFunc(cuts, func(e *cut) bool { return e.sweep > turned*c.gap })
}

// smooth reports whether the centre's own slopes are small beside those around it.
func (c *certifier) smooth() bool {
	const share = 0.1
	for i, g := range c.Centre.Subgradient {
		if c.weights[i] > 0 && math.Abs(g) > share*c.slopes[i] {
			return false
		}
	}
	return true
}

// bend looks to both sides, well beyond the cuts, for a linearization error below
// rounding. It returns the slope there over the negative curvature, or 0 if it finds none.
func (c *certifier) bend(length float64) (radius float64, err error) {
	slope := floats.Norm(c.units.Times(c.scaled, c.slopes), 2)
	near := c.turning() / slope
	far := max(3000*near, 30*math.Sqrt(c.blur*length/slope)) // where a radius of about the length shows
	c.drawDirection()
	c.tiltAcross()
	for _, c.length = range []float64{30 * near, 30 * near, far, far} {
		floats.Scale(-1, c.Direction)
		if _, err := c.look(); err != nil || c.lower {
			return 0, err
		}
		if e := c.linearization(); e < -4*c.blur-ieee.Trusted*c.Trial.Change(c.Centre) && ieee.Finite(e) {
			return slope * c.length * c.length / (-2 * e), nil
		}
	}
	return 0, nil
}

// tiltAcross adds as much of the centre's subgradient to the direction. One that runs along
// a curved kink would leave it on the convex side both ways.
func (c *certifier) tiltAcross() {
	along := c.units.Length(c.scaled, c.Direction)
	across := c.units.Times(c.scaled, c.Centre.Subgradient)
	for i, held := range c.held {
		if held {
			across[i] = 0
		}
	}
	if share := math.Copysign(along, floats.Dot(c.Direction, c.Centre.Subgradient)) / floats.Norm(across, 2); ieee.Finite(share) {
		floats.AddScaled(c.Direction, share, c.units.Times(across, across))
	}
}

// atCorner reports whether the evaluations near the centre show a concave kink. Subgradients from
// its two sides may cancel though f falls along it.
func (c *certifier) atCorner() bool {
	const compared, share = 32, 0.01 // of the terms of a linearization, which is more than curvature explains
	var near []*gate.Point
	recent := c.gate.Recent()
	for i := range recent {
		if c.units.Length(c.scaled, floats.SubTo(c.scaled, recent[i].X, c.Centre.X)) <= c.reach {
			near = append(near, &recent[i].Point)
		}
	}
	stride := len(near)/compared + 1
	for i := 0; i < len(near); i += stride {
		for j := 0; j < len(near); j += stride {
			p, q := near[i], near[j]
			if excess := p.F + kernel.Dot(p.Subgradient, floats.SubTo(c.scaled, q.X, p.X)) - q.F; excess > 4*c.blur && excess > share*p.Change(q) {
				return true
			}
		}
	}
	return false
}
