package solvers

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// begin evaluates and measures the problem at the start.
func (a *autoRun) begin() (err error) {
	a.best.X, a.scale = slices.Clone(a.origin), Scale{Length: 1, Variation: 1}
	if err = a.best.Evaluate(a.gate); err != nil {
		return err
	}
	a.level = a.best.F
	if !a.Without.Scale {
		a.scale, err = ProbeScale(a.gate, &a.best, a.noise)
	}
	return err
}

// rescale takes the distance travelled as the length, and measures the variation
// near the best point, since f may be far steeper where the run began.
func (a *autoRun) rescale() error {
	const share = 0.01
	p := &a.current
	p.X = floats.SubTo(p.X, a.origin, a.best.X)
	length := floats.Norm(p.X, 2)
	if length < a.scale.Length*share {
		return nil
	}
	// The slope is taken nearer still while that shows growth beyond quadratic.
	slope := math.Inf(1)
	for near := share; near > 1e-9; near *= share {
		for i, x := range a.best.X {
			p.X[i] = x + near*(a.origin[i]-x)
		}
		if err := p.Evaluate(a.gate); err != nil {
			return unlessNonFinite(err)
		}
		// The variation follows from the slope, which noise in f does not spoil.
		nearer := math.Abs(floats.Dot(floats.SubTo(p.X, a.origin, a.best.X), p.Subgradient))
		if nearer > slope*share/4 {
			break
		}
		slope = nearer
	}
	if scale := (Scale{Length: length, Variation: max(slope, rounding(a.level)/share)}); scale.usable() {
		a.scale = scale
	}
	return nil
}

// average returns f at the current point. It evaluates again, so close by that an
// exact f cannot differ much, and where it does differ it averages and estimates
// the noise. The points are not the same, so as to catch noise that depends on x.
func (a *autoRun) average() (float64, error) {
	const glance, samples = 2, 24
	centre, declared := &a.current, a.settings.ValueNoise > 0
	if !declared && a.Without.NoiseDetection {
		return centre.F, nil
	}
	near := &a.near
	sum, low, high, explained := 0.0, 0.0, 0.0, 0.0
	for k := 1; k <= samples; k++ {
		if err := a.evaluateNear(near, centre, 1e-13); err != nil {
			return centre.F, unlessNonFinite(err)
		}
		deviation := near.F - centre.F
		sum, low, high = sum+deviation, min(low, deviation), max(high, deviation)
		explained = max(explained, 4*floats.Distance(near.X, centre.X, 2)*max(near.norm(), centre.norm()))
		if k == glance && !declared && high-low <= explained+1e3*rounding(centre.F)+a.certificate().Locality/100 {
			a.noise = 0
			return centre.F, nil
		}
	}
	if !declared {
		a.noise = 0.6 * (high - low)
	}
	return centre.F + sum/samples, nil
}

// evaluateNear makes p a random point within a share of the length from centre.
func (a *autoRun) evaluateNear(p, centre *Point, share float64) error {
	random := rand.New(rand.NewPCG(1, uint64(a.gate.evaluations)))
	nudge := share * a.scale.Length / math.Sqrt(float64(len(centre.X)))
	p.X = append(p.X[:0], centre.X...)
	for i, x := range p.X {
		p.X[i] += (nudge + 2*rounding(x)) * (2*random.Float64() - 1)
	}
	return p.Evaluate(a.gate)
}

func unlessNonFinite(err error) error {
	if errors.Is(err, ErrNonFinite) {
		return nil
	}
	return err
}
