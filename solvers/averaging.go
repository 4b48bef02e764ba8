package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Averaging is the stochastic subgradient method with averaged iterates (Polyak and
// Juditsky 1992), for noise with mean zero. With C a moving average of ggᵀ, it steps
//
//	x ← x − η·min(1, 5n/gᵀC⁻¹g)·C⁻¹g,
//
// which no linear change of variables affects. Beyond n = 200, or with bounds, it keeps
// only C's diagonal. It runs in rounds of doubling length K, each from the mean of the
// last, with η = 2.5R/√(nK), where R is the C-norm of the last round's move. So it
// needs no step size, and the error of the iterates is about T = ηn/2.
//
// It ends as [NoiseFloor] once T < ε·min(V, 1 + |f|), with V the problem's variation,
// or once two doublings have lowered neither T nor f by much. It returns the last
// mean, evaluated, and reports the noise that it found. If it finds none, it is [Stalled].
type Averaging struct{}

const (
	firstHeat  = 0.06 // the first T, as a share of the noise in f,
	leastHeat  = 1e-6 // and at least of the variation
	rateFactor = 2.5  // c
	rateLeeway = 100  // the most by which a round changes η
	burnIn     = 0.1  // the share of a round whose iterates count less
	littleGain = 0.7  // the share of T left after two doublings

	shortestRound, longestFirstRound = 100, 500
)

// Run implements [Method].
func (Averaging) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	s := newSurvey(gate, x0, settings)
	return s.finish(inTurn(s.start, func() error { return s.measure(true) }, func() error {
		return s.averageOut(s.scale.Variation)
	}))
}

// averageOut averages from the best point, and ends the run. far is by how much f may still fall.
func (s *survey) averageOut(far float64) error {
	n := float64(len(s.origin))
	s.current.Set(&s.best)
	a := &averagingState{covariance: newCovariance(len(s.origin), s.units, s.gate.in.Box() == nil), sum: make([]float64, len(s.origin))}
	steps := min(max(4*len(s.origin), shortestRound), longestFirstRound)
	a.rate = max(2*max(firstHeat*s.noise, leastHeat*s.scale.Variation)/n, far/math.Sqrt(n*float64(steps)))
	reserve := min(2*s.samples()+gate.AuditCost+3, s.gate.in.Config().Budget/5) // for the final comparison
	var history []averagingRound
	var mean Point // of the latest whole round
	for ; ; steps *= 2 {
		last := s.gate.in.Left()-reserve < 3*steps
		if last {
			a.rate *= math.Sqrt(float64(steps) / float64(max(s.gate.in.Left()-reserve, 1)))
			steps = s.gate.in.Left() - reserve - 1
		}
		if steps < min(shortestRound, s.gate.in.Config().Budget/5) {
			return s.spendBudget(nil)
		}
		round, err := s.averagingRound(a, steps)
		if err != nil {
			// No evaluations are left for a comparison, so the round's mean of f must do.
			if k := len(history); k > 1 && s.noise > 0 && history[k-1].value < s.level+s.noise/2 {
				s.best, s.stationarity = mean, mean.stationarity()
			}
			return err
		}
		mean.Set(&s.current)
		if history = append(history, round); s.averagedEnough(history) || a.count < steps {
			return s.endAveraging()
		} else if last {
			return s.spendBudget(s.consider(mean.stationarity(), nil))
		}
	}
}

// endAveraging ends a run that averaging can take no further.
func (s *survey) endAveraging() error {
	if err := s.consider(s.current.stationarity(), nil); err != nil || !s.noisy() {
		return cmp.Or[error](err, halt{Stalled})
	}
	return halt{NoiseFloor}
}

// spendBudget ends a run that has kept back evaluations which it did not need.
func (s *survey) spendBudget(err error) error {
	for err == nil {
		err = gate.UnlessNonFinite(s.evaluateNear(&s.near, &s.best, noiseNudge*s.scale.Length))
	}
	return err
}

// averagingRound is the outcome of one round.
type averagingRound struct {
	heat         float64 // T for the next
	value, doubt float64 // the mean of f, and its standard error
}

// averagingRound takes steps from the current point, and leaves their evaluated mean there.
func (s *survey) averagingRound(a *averagingState, steps int) (averagingRound, error) {
	p, n := &s.current, float64(len(s.origin))
	from := slices.Clone(p.X)
	a.begin(steps, from)
	why := fmt.Sprintf("the noise hides further descent; %d steps", steps)
	if err := s.stages.walk(s.reason("averaging", why), a, s.tolerableRise(), p); err != nil {
		return averagingRound{}, err
	}
	floats.Scale(1/a.weight, a.sum)
	s.near.X = floats.AddTo(sized(s.near.X, len(from)), from, a.sum)
	s.gate.in.Box().Clip(s.near.X)
	err := s.near.Evaluate(s.gate)
	if err == nil {
		p.Set(&s.near)
	}
	rate := rateFactor * a.covariance.norm(a.sum) / math.Sqrt(2*n*float64(steps))
	a.rate = min(max(rate, a.rate/rateLeeway), a.rate*rateLeeway)
	count := float64(a.count)
	mean := a.values / count
	return averagingRound{heat: a.rate * n / 2, value: a.first + mean, doubt: math.Sqrt(max(a.squares/count-mean*mean, 0) / count)}, gate.UnlessNonFinite(err)
}

func (s *survey) averagedEnough(history []averagingRound) bool {
	now := history[len(history)-1]
	if len(history) > 1 && now.heat < s.settings.Tolerance*min(s.scale.Variation, 1+math.Abs(now.value)) {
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

func (a *averagingState) step(d []float64, p *Point) (mean []float64, newest float64) {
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
