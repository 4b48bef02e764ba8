package firstorder

import (
	"cmp"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	coolingHeat   = 10   // the first step, in r/√K
	coolingDepth  = 3    // powers of ten by which the steps shrink, beside 1 − t
	coolingFloor  = 0.2  // the share of R by which even a variable at rest moves
	coolingSeed   = 1e-3 // the first n·R, as a share of the variation
	seedSteps     = 100  // over K², the same where K steps are too few to grow from that
	reheating     = 0.2  // the share of its reach that the next cooling of a run keeps
	meanMemory    = 4    // m spans √K/meanMemory steps,
	squaresMemory = 2    // and v √K/squaresMemory
)

// CoolAlone measures the problem at the current point, and takes the steps from
// there, or with none given as many as the budget allows.
func CoolAlone(s *stage.Shared, steps int) error {
	_, scale, err := probe.MeasureUnits(s.Gate, &s.Current, s.ValueNoise)
	if err != nil {
		return err
	}
	return iterate(s, "", newCooling(cmp.Or(steps, max(s.Gate.Left(), 1)), slices.Clone(s.Current.X), scale.Variation, nil), scale.Variation+2*s.ValueNoise)
}

// Cool takes the steps from the best point, with shorter ones at each call.
func Cool(s *stage.Shared, event string, steps int) error {
	before, share := s.Level, math.Pow(reheating, float64(s.Coolings))
	from := make([]float64, len(s.Origin))
	for i, x := range s.Best.X {
		from[i] = x + share*(s.Origin[i]-x)
	}
	s.Current.Set(s.Best)
	c := newCooling(cmp.Or(steps, max(s.Gate.Left(), 1)), from, share*s.Scale.Variation, s.FirstSlopes)
	err := iterate(s, event, c, s.TolerableRise())
	err = s.Review(stage.MeasuresAt(&s.Current), err)
	if s.Coolings++; s.GainedOn(before) {
		s.CoolingUnits = c.units(s.Units)
	}
	return err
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

func (s *coolingState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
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
func (s *coolingState) units(old probe.Units) probe.Units {
	const atRest = 0.1
	u, ratios := make(probe.Units, len(s.reach)), make([]float64, len(s.reach))
	for i, top := range s.largest {
		if top > ieee.Negligible {
			u[i] = math.Sqrt(s.reach[i]*top/s.share+atRest) / top
			ratios[i] = u[i] / old.Of(i)
		}
	}
	typical := probe.MedianPositive(ratios)
	for i, ratio := range ratios {
		if u[i] = old.Of(i); ratio > 0 {
			u[i] *= min(max(ratio/typical, 1/probe.WidestUnit), probe.WidestUnit)
		}
	}
	return u
}
