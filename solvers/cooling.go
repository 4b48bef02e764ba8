package solvers

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Cooling takes K steps with no descent test, long at first and ever shorter, each
// variable in a unit that it learns. It suits thousands of kinks, which every step
// crosses, and sampled subgradients. With m and v moving averages of g and g², as in
// [Adam], and t = k/K, step k is
//
//	x_i ← x_i − (10/√K)·10^(−3t²)·(1 − t)·(r_i + 0.2·R/G_i)·m_i/√v_i,
//
// where r_i is the largest |x_i − x0_i| so far, G_i the largest |g_i|, and R the largest
// mean of r_i·G_i. Taking the distance travelled as the step is from Ivgi, Hinder and
// Carmon (2023). It needs no step size, and never reports [Converged]. Under declared
// noise it returns its last point.
type Cooling struct {
	Steps int // K; default the whole budget
}

const (
	coolingHeat   = 10   // the first step, in r/√K
	coolingDepth  = 3    // powers of ten by which the steps shrink, beside 1 − t
	coolingFloor  = 0.2  // the share of R by which even a variable at rest moves
	coolingSeed   = 1e-3 // the first n·R, as a share of the variation
	seedSteps     = 100  // over K², the same where K steps are too few to grow from that
	meanMemory    = 4    // m spans √K/meanMemory steps,
	squaresMemory = 2    // and v √K/squaresMemory
)

// Run implements [Method].
func (m Cooling) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Cooling")
	if fields.Int("Steps", m.Steps, 1, 1, math.MaxInt); fields.Err() != nil {
		return Result{}, fields.Err()
	}
	return walkAlone(gate, x0, settings, func(p *Point) (stepper, float64, error) {
		_, scale, err := ProbeUnits(gate, p, settings.ValueNoise)
		if m.Steps == 0 {
			m.Steps = max(gate.in.Left(), 1)
		}
		return newCooling(m.Steps, slices.Clone(p.X), scale.Variation, nil), scale.Variation + 2*settings.ValueNoise, err
	})
}

type coolingState struct {
	moments
	steps          int
	origin         []float64
	reach, largest []float64 // r and G
	share, sum     float64   // R, and the latest Σ r_i·G_i
}

// newCooling measures r from the origin. slopes may hold the first G.
func newCooling(steps int, origin []float64, variation float64, slopes []float64) *coolingState {
	n, root := len(origin), math.Sqrt(float64(steps))
	s := &coolingState{
		moments: newMoments(n, max(1-meanMemory/root, 0.5), max(1-squaresMemory/root, 0.75)), steps: steps,
		origin: origin, reach: kernel.NewVector(n), largest: kernel.NewVector(n), share: min(max(coolingSeed, seedSteps/math.Pow(float64(steps), 2)), 1) * variation / float64(n),
	}
	copy(s.largest, slopes)
	return s
}

func (s *coolingState) step(d []float64, p *Point) (mean []float64, newest float64) {
	if s.count == s.steps {
		return nil, 0
	}
	s.floorSquares()
	t := float64(s.count) / float64(s.steps)
	rate := min(coolingHeat/math.Sqrt(float64(s.steps)), 1) * math.Pow(10, -coolingDepth*t*t) * (1 - t)
	newest = s.add(p.Subgradient)
	s.pass.Cool(&s.sum, kernel.Cooling{
		Diagonal: s.diagonal, Reach: s.reach, Largest: s.largest, Square: s.square, X: p.X, Origin: s.origin, G: p.Subgradient,
	}, rate, coolingFloor*s.share)
	s.direct(d)
	s.share = max(s.share, s.sum/float64(len(d)))
	return s.mean, newest
}

// floorSquares keeps a variable from running away along a flat ray, where its slope is
// only rounding. v falls slowly, so it is enough to do that now and then.
func (s *coolingState) floorSquares() {
	const period, share = 16, 1e-9
	if s.count%period == period-1 {
		for i, top := range s.largest {
			s.square[i] = max(s.square[i], share*top*share*top)
		}
	}
}

// units returns √(r_i·G_i/R + 0.1)/G_i, scaled to agree with the old units at the median.
func (s *coolingState) units(old units) units {
	const atRest = 0.1
	u, ratios := make(units, len(s.reach)), make([]float64, len(s.reach))
	for i, top := range s.largest {
		if top > ieee.Negligible {
			u[i] = math.Sqrt(s.reach[i]*top/s.share+atRest) / top
			ratios[i] = u[i] / old.of(i)
		}
	}
	typical := medianPositive(ratios)
	for i, ratio := range ratios {
		if u[i] = old.of(i); ratio > 0 {
			u[i] *= min(max(ratio/typical, 1/widestUnit), widestUnit)
		}
	}
	return u
}
