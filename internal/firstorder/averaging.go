package firstorder

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	firstHeat  = 0.06 // the first T, as a share of the noise in f,
	leastHeat  = 1e-6 // and at least of the variation
	rateFactor = 2.5  // c
	rateLeeway = 100  // the most by which a round changes η
	burnIn     = 0.1  // the share of a round whose iterates count less
	littleGain = 0.7  // the share of T left after two doublings

	// A round is given up once the mean of its last recentSteps values has risen by more
	// than the noise and this share of the variation. The next is shorter in step by retreat.
	riseShare, recentSteps, retreat = 0.1, 50, 10

	shortestRound, longestFirstRound = 100, 500
)

// ErrRise ends an averaging whose steps raise f, however short.
var ErrRise = errors.New("averaging raises f")

// Average averages from the best point, until that gains no more or the budget is spent.
func Average(s *stage.Shared, reason string) error {
	far := s.Scale.Variation // by how much f may still fall
	if s.Descended {
		far = 0
	}
	n := float64(len(s.Origin))
	s.Current.Set(s.Best)
	a := &averagingState{covariance: newCovariance(len(s.Origin), s.Units, s.Gate.Box() == nil), sum: make([]float64, len(s.Origin))}
	steps := min(max(4*len(s.Origin), shortestRound), longestFirstRound)
	a.rate = max(2*max(firstHeat*s.Noise, leastHeat*s.Scale.Variation)/n, far/math.Sqrt(n*float64(steps)))
	reserve := reserve(s)
	var history []averagingRound
	var mean gate.Point // of the latest whole round
	mean.Set(s.Best)
	margin, highestRate := far+max(s.Noise, riseShare*s.Scale.Variation), math.Inf(1)
	for a.ceiling = s.Level + margin; ; steps *= 2 {
		a.rate = min(a.rate, highestRate)
		last := s.Gate.Left()-reserve < 3*steps
		if last {
			a.rate *= math.Sqrt(float64(steps) / float64(max(s.Gate.Left()-reserve, 1)))
			steps = s.Gate.Left() - reserve - 1
		}
		if steps < min(shortestRound, s.Gate.Config().Budget/5) {
			return spendBudget(s, nil)
		}
		a.recent = a.ceiling - margin
		round, err := averageOnce(s, reason, a, steps)
		if errors.Is(err, ErrRise) {
			if s.Current.Set(&mean); highestRate < math.Inf(1) {
				return cmp.Or(s.Accept(stage.MeasuresAt(&mean), nil), ErrRise)
			}
			highestRate, steps, a.covariance = a.rate/retreat, steps/2, newCovariance(len(s.Origin), s.Units, s.Gate.Box() == nil)
			continue
		} else if err != nil {
			// No evaluations are left for a comparison, so the round's mean of f must do.
			if k := len(history); k > 1 && s.Noise > 0 && history[k-1].values.mean < s.Level+s.Noise/2 {
				*s.Best, s.Measures = mean, stage.MeasuresAt(&mean)
			}
			return err
		}
		mean.Set(&s.Current)
		a.ceiling = min(a.ceiling, round.values.mean+margin)
		if history = append(history, round); averagedEnough(s, history) || a.count < steps {
			return s.Accept(stage.MeasuresAt(&s.Current), nil)
		} else if last {
			return spendBudget(s, s.Accept(stage.MeasuresAt(&mean), nil))
		}
	}
}

// reserve returns the evaluations to keep back for the final comparison.
func reserve(s *stage.Shared) int {
	return min(3*s.Samples()+gate.AuditCost+3, s.Gate.Config().Budget/5)
}

// spendBudget ends a run that has kept back evaluations which it did not need.
func spendBudget(s *stage.Shared, err error) error {
	for err == nil {
		err = gate.UnlessNonFinite(s.EvaluateNear(&s.Near, s.Best, s.Nudge()))
	}
	return err
}

// averagingRound is the outcome of one round.
type averagingRound struct {
	heat   float64 // T for the next
	values tally
}

// averageOnce takes steps from the current point, and leaves their evaluated mean there.
func averageOnce(s *stage.Shared, reason string, a *averagingState, steps int) (averagingRound, error) {
	p, n := &s.Current, float64(len(s.Origin))
	from := slices.Clone(p.X)
	a.begin(steps, from)
	if err := iterate(s, s.Describe(fmt.Sprintf("%s; %d steps", reason, steps)), a, s.TolerableRise()); err != nil {
		return averagingRound{}, err
	} else if a.recent > a.ceiling {
		return averagingRound{}, ErrRise
	}
	floats.Scale(1/a.weight, a.sum)
	s.Near.X = floats.AddTo(kernel.Sized(s.Near.X, len(from)), from, a.sum)
	s.Gate.Box().Clip(s.Near.X)
	err := s.Near.Evaluate(s.Gate)
	if err == nil {
		p.Set(&s.Near)
	}
	rate := rateFactor * a.covariance.norm(a.sum) / math.Sqrt(2*n*float64(steps))
	a.rate = min(max(rate, a.rate/rateLeeway), a.rate*rateLeeway)
	return averagingRound{heat: a.rate * n / 2, values: a.values}, gate.UnlessNonFinite(err)
}

func averagedEnough(s *stage.Shared, history []averagingRound) bool {
	now := history[len(history)-1]
	if len(history) > 1 && now.heat < s.Tolerance*min(s.Scale.Variation, 1+math.Abs(now.values.mean)) {
		return true
	}
	if len(history) < 5 {
		return false
	}
	then := history[len(history)-3]
	return now.heat > then.heat*littleGain && now.values.mean > then.values.mean-2*then.values.doubt() && now.heat < 2*then.heat
}

// averagingState is the stepper of one round after another.
type averagingState struct {
	covariance   *covariance
	rate, factor float64 // η, and the latest multiple of C⁻¹
	steps, count int

	from, sum       []float64 // sum is of weight·(x − from)
	weight          float64
	values          tally
	recent, ceiling float64 // a moving average of f, and where that ends the round

	pass kernel.Pass
}

func (a *averagingState) begin(steps int, from []float64) {
	a.steps, a.count, a.from, a.weight, a.values = steps, 0, from, 0, tally{}
	clear(a.sum)
}

func (a *averagingState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	const longest = 5 // times the mean of gᵀC⁻¹g
	t := float64(a.count) / float64(a.steps)
	if a.count > 0 {
		w := min(1, t/burnIn)
		a.pass.Combine(d, []float64{1, -1}, p.X, a.from) // d is free until the step
		a.pass.Combine(d, []float64{w}, d)
		a.pass.Combine(a.sum, []float64{1, 1}, a.sum, d)
		a.pass.Run()
		a.weight += w
		a.values.add(p.F)
		a.recent += (p.F - a.recent) / recentSteps
	}
	if a.count == a.steps || a.recent > a.ceiling {
		return nil, 0
	}
	a.count++
	limit := longest * float64(len(d))
	size := a.covariance.add(d, p.Subgradient, limit)
	a.factor = a.rate * min(1, limit/size)
	a.pass.Combine(d, []float64{-a.factor}, d)
	a.pass.Run()
	return p.Subgradient, 1
}

func (a *averagingState) Apply(dst, v []float64) {
	a.covariance.solve(dst, v)
	floats.Scale(a.factor, dst)
}
