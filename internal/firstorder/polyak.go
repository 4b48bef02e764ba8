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
	tooDeep       = 30       // until the first gain, δ is also halved once the values have exceeded low by so many δ in all
	mostTries     = 2        // evaluations for each step, on average; more show that steps keep leaving f's domain
	mostRaises    = 10       // in a row

	// Projections are of no use on ill-conditioned pieces, and so this many steps must gain this share of the first δ.
	provingSteps, provingShare = 700, 1e-3
)

// Project takes Polyak's steps from the best point, with cuts that fill at most some bytes.
func Project(s *stage.Shared, event string, bytes float64) error {
	n := len(s.Origin)
	s.Current.Set(s.Best)
	p := &polyak{
		cuts: newCuts(n, s.Units, s.Gate.Box(), bytes), gate: s.Gate, began: s.Gate.Evaluations(),
		life: math.MaxInt, gap: s.Gap(), x: kernel.NewVector(n),
		lowest: slices.Clone(s.Best.X), first: s.Best.F, low: s.Best.F, mark: s.Best.F, depth: firstDepth * max(s.Gate.Gain(), s.Scale.Variation),
	}
	p.least = provingShare * p.depth
	for _, r := range s.Gate.Recent() { // A descent leaves many pieces tied, and each would cost an evaluation to find again.
		p.add(&r.Point, 0)
	}
	err := iterate(s, event, p, s.TolerableRise())
	return s.Review(stage.MeasuresAt(&s.Current), err)
}

type polyak struct {
	*cuts
	gate         *gate.Gate
	began        int // evaluations
	steps, since int // in all, and when the window began
	life         int // the age at which a cut is dropped

	x     []float64
	t     float64 // the latest step began with D = t·diagonal
	still bool    // its projections undid each other, as they can if the level is below the minimum

	lowest           []float64
	low, mark, depth float64 // f there, that at the start of the window, and δ
	first, excess    float64 // f at the start, and the sum of f − low in this window
	gap, least       float64 // the least δ, and the least gain in the trial
	raises           int
}

func (s *polyak) Apply(dst, v []float64) { floats.Scale(s.t, floats.MulTo(dst, s.diagonal, v)) }

func (s *polyak) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	if p.F < s.low {
		s.low = p.F
		copy(s.lowest, p.X)
	}
	if s.steps == provingSteps && s.first-s.low < s.least || s.gate.Evaluations()-s.began > mostTries*(s.steps+provingSteps) {
		return nil, 0
	}
	copy(s.x, p.X)
	if s.steps, s.excess = s.steps+1, s.excess+p.F-s.low; s.low == s.first && s.excess > tooDeep*s.depth {
		s.depth, s.excess, s.since = s.depth/2, 0, s.steps
		copy(s.x, s.lowest)
	}
	if s.steps-s.since >= levelWindow || s.still {
		if s.moveLevel(); s.raises == mostRaises || s.depth < s.gap {
			return nil, 0
		}
		s.equilibrate(levelWindow * len(d))
	}
	c := s.add(p, s.steps)
	s.t = s.lower(c, s.x, overshoot*max(c.at(s.x)-s.low+s.depth, 0))
	s.sweep()
	s.still = slices.Equal(s.x, p.X)
	floats.SubTo(d, s.x, p.X)
	return p.Subgradient, 1 // Observers see the first projection's D, and the whole step.
}

// moveLevel ends a window.
func (s *polyak) moveLevel() {
	s.excess = 0
	gain := s.mark - s.low
	if s.mark, s.since = s.low, s.steps; gain < raise*s.depth {
		s.depth, s.raises = s.depth/2, s.raises+1
		return
	}
	if s.raises = 0; gain > deepen*s.depth {
		s.depth *= 2
	}
}

// sweep projects x on the cuts in turn, until all hold or its work is done.
func (s *polyak) sweep() {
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
			s.lower(c, s.x, overshoot*excess)
			c.used, held = s.steps, 0
		}
	}
}
