package firstorder

import (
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

	shortestRound, longestFirstRound = 100, 500
)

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
	reserve := min(2*s.Samples()+gate.AuditCost+3, s.Gate.Config().Budget/5) // for the final comparison
	var history []averagingRound
	var mean gate.Point // of the latest whole round
	for ; ; steps *= 2 {
		last := s.Gate.Left()-reserve < 3*steps
		if last {
			a.rate *= math.Sqrt(float64(steps) / float64(max(s.Gate.Left()-reserve, 1)))
			steps = s.Gate.Left() - reserve - 1
		}
		if steps < min(shortestRound, s.Gate.Config().Budget/5) {
			return spendBudget(s, nil)
		}
		round, err := averageOnce(s, reason, a, steps)
		if err != nil {
			// No evaluations are left for a comparison, so the round's mean of f must do.
			if k := len(history); k > 1 && s.Noise > 0 && history[k-1].value < s.Level+s.Noise/2 {
				*s.Best, s.Measures = mean, stage.MeasuresAt(&mean)
			}
			return err
		}
		mean.Set(&s.Current)
		if history = append(history, round); averagedEnough(s, history) || a.count < steps {
			return s.Accept(stage.MeasuresAt(&s.Current), nil)
		} else if last {
			return spendBudget(s, s.Accept(stage.MeasuresAt(&mean), nil))
		}
	}
}

// spendBudget ends a run that has kept back evaluations which it did not need.
func spendBudget(s *stage.Shared, err error) error {
	for err == nil {
		err = gate.UnlessNonFinite(s.EvaluateNear(&s.Near, s.Best, stage.NoiseNudge*s.Scale.Length))
	}
	return err
}

// averagingRound is the outcome of one round.
type averagingRound struct {
	heat         float64 // T for the next
	value, doubt float64 // the mean of f, and its standard error
}

// averageOnce takes steps from the current point, and leaves their evaluated mean there.
func averageOnce(s *stage.Shared, reason string, a *averagingState, steps int) (averagingRound, error) {
	p, n := &s.Current, float64(len(s.Origin))
	from := slices.Clone(p.X)
	a.begin(steps, from)
	if err := iterate(s, s.Describe(fmt.Sprintf("%s; %d steps", reason, steps)), a, s.TolerableRise()); err != nil {
		return averagingRound{}, err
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
	count := float64(a.count)
	mean := a.values / count
	return averagingRound{heat: a.rate * n / 2, value: a.first + mean, doubt: math.Sqrt(max(a.squares/count-mean*mean, 0) / count)}, gate.UnlessNonFinite(err)
}

func averagedEnough(s *stage.Shared, history []averagingRound) bool {
	now := history[len(history)-1]
	if len(history) > 1 && now.heat < s.Tolerance*min(s.Scale.Variation, 1+math.Abs(now.value)) {
		return true
	}
	if len(history) < 5 {
		return false
	}
	then := history[len(history)-3]
	return now.heat > then.heat*littleGain && now.value > then.value-2*then.doubt && now.heat < 2*then.heat
}

// averagingState is the stepper of one round after another.
type averagingState struct {
	covariance   *covariance
	rate, factor float64 // η, and the latest multiple of C⁻¹
	steps, count int

	from, sum              []float64 // sum is of weight·(x − from)
	weight                 float64
	first, values, squares float64 // the sums are of f − first

	pass kernel.Pass
}

func (a *averagingState) begin(steps int, from []float64) {
	a.steps, a.count, a.from, a.weight, a.values, a.squares = steps, 0, from, 0, 0, 0
	clear(a.sum)
}

func (a *averagingState) step(d []float64, p *gate.Point) (mean []float64, newest float64) {
	const longest = 5 // times the mean of gᵀC⁻¹g
	t := float64(a.count) / float64(a.steps)
	if a.count == 0 {
		a.first = p.F
	} else {
		w := min(1, t/burnIn)
		a.pass.Combine(d, []float64{1, -1}, p.X, a.from) // d is free until the step
		a.pass.Combine(d, []float64{w}, d)
		a.pass.Combine(a.sum, []float64{1, 1}, a.sum, d)
		a.pass.Run()
		a.weight, a.values, a.squares = a.weight+w, a.values+p.F-a.first, a.squares+(p.F-a.first)*(p.F-a.first)
	}
	if a.count == a.steps {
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
