package firstorder

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	overshoot = 1.5  // a projection's length, over the distance to the half-space
	satisfied = 0.01 // a cut that exceeds the level by this share of δ holds
	sweepWork = 20   // entries of sparse cuts that a step may visit, for each variable
	leastIdle = 300  // steps for which a cut is kept though it holds; n/2 if that is more

	firstDepth    = 0.1      // δ, as a share of what the run has gained
	levelWindow   = 100      // steps between changes of δ
	deepen, raise = 0.5, 0.1 // the gains in a window, over δ, that double and halve it
	mostRaises    = 10       // in a row
)

// Project takes Polyak's steps from the best point, with cuts that fill at most some bytes.
func Project(s *stage.Shared, event string, bytes float64) error {
	n := len(s.Origin)
	s.Current.Set(s.Best)
	p := &polyak{
		cuts: newCuts(n, s.Units, s.Gate.Box(), bytes), life: math.MaxInt, gap: s.Gap(), mean: kernel.NewVector(n), x: kernel.NewVector(n),
		lowest: slices.Clone(s.Best.X), low: s.Best.F, mark: s.Best.F, depth: firstDepth * max(s.Gate.Gain(), s.Scale.Variation),
	}
	for _, r := range s.Gate.Recent() { // A descent leaves many pieces tied, and each would cost an evaluation to find again.
		p.add(&r.Point, 0)
	}
	err := iterate(s, event, p, s.TolerableRise())
	return s.Review(stage.MeasuresAt(&s.Current), err)
}

type polyak struct {
	*cuts
	steps, since int // in all, and when the window began
	life         int // the age at which a cut is dropped

	x, mean []float64
	t       float64 // the latest D is t·diagonal
	still   bool    // its projections undid each other, as they can if the level is below the minimum

	lowest           []float64
	low, mark, depth float64 // f there, that at the start of the window, and δ
	gap              float64 // the least δ
	raises           int
}

func (s *polyak) Apply(dst, v []float64) { floats.Scale(s.t, floats.MulTo(dst, s.diagonal, v)) }

func (s *polyak) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	if p.F < s.low {
		s.low = p.F
		copy(s.lowest, p.X)
	}
	if s.steps++; s.steps-s.since >= levelWindow || s.still {
		if s.moveLevel(); s.raises == mostRaises || s.depth < s.gap {
			return nil, 0
		}
		s.equilibrate(levelWindow * len(d))
	}
	copy(s.x, p.X)
	own := s.lower(s.add(p, s.steps), s.x, overshoot*(p.F-s.low+s.depth))
	if s.t = own + s.sweep(); s.t == 0 {
		return nil, 0
	}
	s.still = slices.Equal(s.x, p.X)
	floats.SubTo(d, s.x, p.X)
	floats.Scale(-1/s.t, floats.DivTo(s.mean, d, s.diagonal))
	return s.mean, own / s.t
}

// moveLevel ends a window.
func (s *polyak) moveLevel() {
	gain := s.mark - s.low
	if s.mark, s.since = s.low, s.steps; gain < raise*s.depth {
		s.depth, s.raises = s.depth/2, s.raises+1
		return
	}
	if s.raises = 0; gain > deepen*s.depth {
		s.depth *= 2
	}
}

// sweep projects x on the cuts in turn, until all hold or its work is done. It returns the sum of the step sizes.
func (s *polyak) sweep() (t float64) {
	n, slack := len(s.x), satisfied*s.depth
	for work, held := sweepWork*n, 0; work > 0 && held < len(s.all); {
		c := s.visit()
		work -= c.work()
		switch excess := c.at(s.x) - s.low + s.depth; {
		case s.steps-c.born > s.life:
			s.drop()
		case excess <= slack:
			if held++; s.steps-c.used > max(leastIdle, n/2) {
				s.drop()
			}
		case c.at(s.lowest) > s.low+slack: // f is not convex, so other cuts will go stale too.
			s.life = n
			s.drop()
		default:
			t, c.used, held = t+s.lower(c, s.x, overshoot*excess), s.steps, 0
		}
	}
	return t
}
