package certify

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// linearization returns the trial's linearization error at the centre.
func (c *certifier) linearization() float64 {
	return c.Centre.F - c.Trial.F + kernel.Dot(floats.SubTo(c.scaled, c.Trial.X, c.Centre.X), c.Trial.Subgradient)
}

// look evaluates at the current length along the direction, and returns the
// linearization error as a share of the gap.
func (c *certifier) look() (float64, error) {
	const outside = 1e4 // the share for a point where f is not finite
	c.T = c.length / c.units.Length(c.scaled, c.Direction)
	floats.AddScaledTo(c.Trial.X, c.Centre.X, c.T, c.Direction)
	if c.gate.Box().Clip(c.Trial.X); slices.Equal(c.Trial.X, c.Centre.X) {
		c.Trial.Set(c.Centre)
		c.primals.trial = c.primals.centre
	} else if err := c.Trial.Evaluate(c.gate); errors.Is(err, gate.ErrNonFinite) {
		c.Trial.F = math.Inf(1)
		return outside, nil
	} else if err != nil {
		return 0, err
	} else {
		c.primals.trial = c.gate.Primal().Latest()
	}
	c.lower = c.Trial.F < c.Centre.F-c.gap
	c.addNormal()
	return math.Abs(c.linearization()) / (c.leeway * c.gap), nil
}

// addNormal adds a normal vector of the box to the trial's subgradient, so that it
// rises in every variable that a bound has stopped.
func (c *certifier) addNormal() {
	b := c.gate.Box()
	if b == nil {
		return
	}
	for i, d := range c.Direction {
		switch g := &c.Trial.Subgradient[i]; {
		case d < 0 && c.Trial.X[i] == b.Lower[i]:
			*g = min(*g, -c.slopes[i])
		case d > 0 && c.Trial.X[i] == b.Upper[i]:
			*g = max(*g, c.slopes[i])
		}
	}
}

// shorten cuts the length for an error that is a share of the gap, as if f were quadratic.
func (c *certifier) shorten(share float64) {
	const least, most = 3, 1e6
	c.length /= max(min(math.Sqrt(2*share), most), least)
}

// drawDirection takes a random direction in the variables that are not held, if there are any.
func (c *certifier) drawDirection() bool {
	random := c.gate.Random()
	for i := range c.Direction {
		if c.Direction[i] = 0; c.held == nil || !c.held[i] {
			c.Direction[i] = math.Copysign(c.units.Of(i), random.Float64()-0.5) * (1 + random.Float64())
		}
	}
	return floats.Norm(c.Direction, 1) > 0
}

// probe looks in a random direction, for the slopes of variables that have none at the centre.
func (c *certifier) probe() error {
	const looks = 6
	if !c.drawDirection() {
		return nil
	}
	for range looks {
		share, err := c.look()
		if err != nil || c.lower {
			return err
		}
		if share <= 1 {
			c.note(c.Trial.Subgradient)
			break
		}
		c.shorten(share)
	}
	return nil
}

// search seeks a trial within the gap whose slope along the direction is no steeper
// than half that of the combination, so that its cut shortens the combination.
func (c *certifier) search(slope float64) (found bool, err error) {
	const looks, smallShare, stretch = 30, 0.1, 1.3
	short, long, growth := 0.0, math.Inf(1), 4.0
	for range looks {
		share, err := c.look()
		switch {
		case err != nil || c.lower:
			return false, err
		case !(share <= 1):
			long = c.length
			c.shorten(share)
		case kernel.Dot(c.Direction, c.Trial.Subgradient) < slope/2:
			short = c.length
			c.length, growth = c.length*growth, growth*2
		default:
			if share < smallShare {
				c.length = min(stretch*c.length, max(c.length, c.reach))
			}
			return true, nil
		}
		if short > 0 && !math.IsInf(long, 1) {
			c.length = math.Sqrt(short * long)
		}
	}
	return false, nil
}

// extrapolate follows a direction of descent for as long as f falls.
func (c *certifier) extrapolate() error {
	for growth, f := 4.0, math.Inf(1); c.Trial.F < f; growth *= 2 {
		f, c.length = c.Trial.F, c.length*growth
		if _, err := c.look(); err != nil {
			return err
		}
	}
	return nil
}
