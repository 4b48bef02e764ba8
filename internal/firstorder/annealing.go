package firstorder

import (
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Annealing is [Adam] with a rate for each variable and a short memory.
type Annealing struct {
	Rates []float64
	Steps int
	Depth float64 // powers of ten by which the last steps shrink, beside the cosine
}

// Run takes the steps from the current point.
func (m Annealing) Run(s *stage.Shared) error {
	_, err := m.run(s, "")
	return err
}

// run also returns the mean of f over the last steps.
func (m Annealing) run(s *stage.Shared, event string) (tally, error) {
	const beta1, beta2 = 0.9, 0.98 // With a longer memory, the steps would shrink with the subgradients.
	state := &annealingState{Annealing: m, moments: newMoments(len(m.Rates), beta1, beta2)}
	err := iterate(s, event, state, math.Inf(1))
	if state.values.count == 0 {
		state.values.add(s.Current.F)
	}
	return state.values, err
}

const (
	firstRate, rateRatio   = 0.1, 3.0 // as a share of the typical length in a variable, and between trials
	mostTrials, trialSteps = 8, 120
	trialShare             = 40  // a trial takes at most one part in this many of the budget
	scoredShare            = 0.4 // of a trial's steps
	horizonPower           = 0.3 // of the number of steps, by which the best rate falls
	annealingDepth         = 3
)

// Anneal finds a rate by short trials from the origin, and then spends the budget from there.
func Anneal(s *stage.Shared, reason string) error {
	var origin gate.Point
	origin.X = slices.Clone(s.Origin)
	if err := origin.Evaluate(s.Gate); err != nil {
		return gate.UnlessNonFinite(err)
	}
	n := len(origin.X)
	attempt := func(rate float64, steps int) (tally, error) {
		s.Current.Set(&origin)
		rates := slices.Repeat([]float64{rate}, n)
		rates = s.Units.Times(rates, rates)
		return Annealing{rates, steps, annealingDepth}.run(s, s.Describe(fmt.Sprintf("%s; %d steps at the rate %.3g", reason, steps, rate)))
	}
	short := max(min(trialSteps, s.Gate.Left()/trialShare), 1)
	first := firstRate * max(s.Scale.Length, s.Length(origin.X)) / math.Sqrt(float64(n))
	best, ratio := first, rateRatio
	var lowest tally
	for k, rate := 0, first; k < mostTrials; k, rate = k+1, rate*ratio {
		values, err := attempt(rate, short)
		if gate.UnlessNonFinite(err) != nil {
			return err
		} else if slices.Equal(s.Current.X, origin.X) {
			return nil
		}
		// A rate that is far too low shows only as no worse, so a tie is a reason to go on upwards.
		if err == nil && (lowest.count == 0 || values.mean < lowest.mean) {
			best, lowest = rate, values
		} else if ratio < 1 || err != nil || values.above(lowest) {
			if ratio < 1 || best > first {
				break
			}
			rate, ratio = first, 1/rateRatio
		}
	}
	steps := max(s.Gate.Left()-reserve(s), 1)
	_, err := attempt(best*math.Pow(float64(short)/float64(steps), horizonPower), steps)
	spent := s.Gate.Left() <= reserve(s)
	if err = s.Review(stage.MeasuresAt(&s.Current), gate.UnlessNonFinite(err)); spent {
		return spendBudget(s, err)
	}
	return err
}

type annealingState struct {
	Annealing
	moments
	values tally // of the steps that are scored
}

func (s *annealingState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	if float64(s.count) >= (1-scoredShare)*float64(s.Steps) {
		s.values.add(p.F)
	}
	if s.count == s.Steps {
		return nil, 0
	}
	t := float64(s.count) / float64(s.Steps)
	share := cosineDecay(s.count, s.Steps) * math.Pow(10, -s.Depth*math.Pow(t, 8))
	newest = s.add(p.Subgradient)
	s.pass.Adam(s.diagonal, s.square, share, ieee.Negligible)
	s.pass.Multiply(s.diagonal, s.diagonal, s.Rates)
	s.direct(d)
	return s.mean, newest
}

func cosineDecay(step, steps int) float64 {
	return (1 + math.Cos(math.Pi*float64(step)/float64(steps))) / 2
}
