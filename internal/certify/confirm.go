package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	returned      = 0.1 // of its distance, within which a descent has come back
	neededReturns = 2   // as one start may lie straight across the kink
	leastStride   = 0.01
)

// shares of the kink's radius are the distances of the descents' starts. There are many, as
// now and then a descent that has not come back ends at the same level by chance.
var shares = []float64{1e-2, 1e-1, 1e-2, 1e-3, 1e-2, 1e-1, 1e-2, 1e-3, 1e-2, 1e-4, 1e-6}

// confirmation tests a certificate on a curved kink by descents from beside the best point.
type confirmation struct {
	*stage.Shared
	descend func() (stage.Measures, error)
	ended   []float64 // where the latest descent did
}

// run confirms the certificate if no descent goes lower, and one ends at the same level. One
// that stops higher on the kink, or elsewhere, is followed by one from the opposite side.
func (c *confirmation) run(radius float64) (bool, error) {
	proved, level, centre := c.Measures, c.Level, slices.Clone(c.Best.X)
	confirmed, returns := false, 0
	for _, share := range shares {
		distance := share * radius
		end, err := c.descendAfter(c.EvaluateNear(&c.Current, c.Best, distance))
		strayed := floats.Norm(c.Units.Over(c.Near.X, floats.SubTo(c.Near.X, c.ended, centre)), 2) > returned*distance
		if err == nil && !c.GainedOn(level) && (end > level+c.Gap() || strayed) {
			end, err = c.descendAfter(c.evaluateAlong(centre, c.ended, -1))
		}
		switch {
		case err != nil:
			return false, err
		case c.GainedOn(level):
			c.Bend = radius
			return false, c.followKink(centre)
		}
		back := end <= level+c.Gap()
		if confirmed = confirmed || back; back && !strayed {
			returns++
		}
		if returns == neededReturns {
			break
		}
	}
	if !confirmed {
		return false, nil
	}
	c.Measures = proved
	return Claim(c.Shared)
}

// followKink goes on along a curved kink, by descents from beyond the best point. The
// stride doubles after a gain and is quartered after none, down to a least share of the last.
func (c *confirmation) followKink(from []float64) error {
	for stride := 2.0; stride > leastStride; {
		level, to := c.Level, slices.Clone(c.Best.X)
		if _, err := c.descendAfter(c.evaluateAlong(from, to, 1+stride)); err != nil {
			return err
		}
		if stride /= 4; c.GainedOn(level) {
			from, stride = to, 2
		}
	}
	return nil
}

// evaluateAlong makes from + t·(to − from) the current point.
func (c *confirmation) evaluateAlong(from, to []float64, t float64) error {
	x := c.Current.X
	floats.AddScaledTo(x, from, t, floats.SubTo(x, to, from))
	c.Gate.Box().Clip(x)
	return c.Current.Evaluate(c.Gate)
}

// descendAfter descends from the current point, unless its evaluation failed with
// err, and returns f at the end.
func (c *confirmation) descendAfter(err error) (float64, error) {
	if c.ended = append(c.ended[:0], c.Current.X...); err != nil {
		return math.Inf(1), gate.UnlessNonFinite(err)
	}
	measures, err := c.descend()
	end := c.Current.F
	copy(c.ended, c.Current.X)
	return end, c.Review(measures, err)
}
