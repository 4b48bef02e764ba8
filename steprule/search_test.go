package steprule_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// curve is f along a line, with its derivative.
type curve func(t float64) (value, derivative float64)

// vee falls with slope −1 until the kink, and then rises with the given slope.
func vee(kink, rise float64) curve {
	return func(t float64) (float64, float64) {
		if t < kink {
			return -t, -1
		}
		return rise*(t-kink) - kink, rise
	}
}

// wavy is a vee with ripples, which is not convex. Its slope at 0 is still −1.
func wavy(random *rand.Rand) curve {
	base := vee(math.Pow(10, 5*random.Float64()-3), math.Pow(10, 3*random.Float64()-1))
	height, frequency := random.Float64(), 30*random.Float64()
	return func(t float64) (float64, float64) {
		value, derivative := base(t)
		return value + height*(1-math.Cos(frequency*t)), derivative + height*frequency*math.Sin(frequency*t)
	}
}

// probe is a line with w = 1 and classic, untilted elements. It records the trials.
type probe struct {
	steprule.Line
	limit  float64 // on the step
	trials []steprule.Trial
}

func along(f curve) *probe {
	p := &probe{Line: steprule.Line{Slope: -1, PredictedDescent: 1, Length: 1}, limit: math.Inf(1)}
	p.Value, _ = f(0)
	p.Try = func(t float64) (steprule.Trial, error) {
		t = min(t, p.limit)
		value, derivative := f(t)
		locality, _ := bundle.Classic{}.Measure(bundle.Position{Error: p.Value - value + t*derivative, Distance: t})
		p.trials = append(p.trials, steprule.Trial{T: t, Value: value, Derivative: derivative, Slope: derivative, Locality: locality})
		return p.last(), nil
	}
	return p
}

func (p *probe) last() steprule.Trial { return p.trials[len(p.trials)-1] }

func (p *probe) steps() (steps []float64) {
	for _, trial := range p.trials {
		steps = append(steps, trial.T)
	}
	return steps
}

func (p *probe) search(t *testing.T, state steprule.State) steprule.Verdict {
	t.Helper()
	verdict, err := state.Search(&p.Line)
	require.NoError(t, err)
	return verdict
}

func start(t *testing.T, rule steprule.Rule) steprule.State {
	t.Helper()
	state, err := rule.Start(bundle.Run{Dim: 1})
	require.NoError(t, err)
	return state
}

// jump is higher everywhere than at 0, and says that it falls.
func jump(t float64) (float64, float64) { return math.Ceil(min(t, 1)), -1 }

func TestLineSearchEndsInDescentOrACut(t *testing.T) {
	random, verdicts, searched := rand.New(rand.NewPCG(7, 8)), map[steprule.Verdict]int{}, 0
	for k := range 2000 {
		p := along(wavy(random))
		p.NullSteps = k % 2
		verdict := p.search(t, start(t, steprule.LineSearch{Retries: k % 3, Test: steprule.Descent{Fraction: 0.1}}))
		trial := p.last()
		require.Equal(t, trial.Value <= -0.1*trial.T, verdict == steprule.Serious, "case %d", k)
		if verdict != steprule.Serious {
			require.Equal(t, steprule.Null, verdict, "case %d", k)
			require.GreaterOrEqual(t, trial.Derivative-trial.Locality, -0.25, "case %d", k)
		}
		require.IsDecreasing(t, p.steps(), "case %d", k)
		verdicts[verdict]++
		searched += min(len(p.trials)-1, 1)
	}
	assert.Greater(t, min(verdicts[steprule.Serious], verdicts[steprule.Null], searched), 200)
}

func TestLineSearchRetriesOnlyAfterANullStep(t *testing.T) {
	for nullSteps, trials := range []int{1, 3} {
		p := along(vee(1e-6, 1))
		p.NullSteps = nullSteps
		assert.Equal(t, steprule.Null, p.search(t, start(t, steprule.LineSearch{Retries: 2})))
		assert.Len(t, p.trials, trials)
	}
}

func TestWeakWolfeMeetsBothConditions(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for k := range 2000 {
		p := along(wavy(random))
		require.Equal(t, steprule.Serious, p.search(t, start(t, steprule.WeakWolfe{Test: steprule.Descent{Fraction: 0.1}, Curvature: 0.3})))
		require.LessOrEqual(t, p.last().Value, -0.1*p.last().T, "case %d", k)
		require.GreaterOrEqual(t, p.last().Derivative, -0.3, "case %d", k)
	}
}

func TestWeakWolfeStopsAtTheLengthCap(t *testing.T) {
	p := along(vee(100, 1))
	p.limit = 3
	assert.Equal(t, steprule.Serious, p.search(t, start(t, steprule.WeakWolfe{})))
	assert.Equal(t, []float64{1, 2, 3}, p.steps())
}

func TestSearchesGiveUp(t *testing.T) {
	for _, rule := range []steprule.Rule{steprule.LineSearch{MaxTrials: 5}, steprule.WeakWolfe{MaxBisections: 4}} {
		p := along(jump)
		assert.Equal(t, steprule.Exhausted, p.search(t, start(t, rule)), "%T", rule)
		assert.Len(t, p.trials, 5, "%T", rule)
	}
}

func TestSearchesEndAtAnError(t *testing.T) {
	failure := errors.New("no more")
	for rule, f := range map[steprule.Rule]curve{steprule.LineSearch{}: jump, steprule.WeakWolfe{}: jump, steprule.Extrapolating{}: vee(100, 1)} {
		for allowed := range 3 {
			p, calls := along(f), 0
			try := p.Try
			p.Try = func(t float64) (steprule.Trial, error) {
				if calls++; calls > allowed {
					return steprule.Trial{}, failure
				}
				return try(t)
			}
			_, err := start(t, rule).Search(&p.Line)
			assert.ErrorIs(t, err, failure, "%T", rule)
			assert.Equal(t, allowed+1, calls, "%T", rule)
		}
	}
}

func TestExtrapolatingRadius(t *testing.T) {
	state := start(t, steprule.Extrapolating{Guess: steprule.Constant{}, Radius: 2})
	const length = 64
	for _, c := range []struct {
		why     string
		kink    float64   // as a distance
		lengths []float64 // of the trials
		verdict steprule.Verdict
	}{
		{"the first trial is within the radius", 0.1, []float64{2}, steprule.Null},
		{"a null step leaves the radius", 1.5, []float64{2}, steprule.Serious},
		{"a serious step doubles it, and a steep one is lengthened", 11, []float64{4, 12}, steprule.Serious},
		{"the radius follows the lengthened step", 20, []float64{24}, steprule.Serious},
		{"and goes on doubling", 40, []float64{48}, steprule.Serious},
		{"until it no longer binds", 60, []float64{64}, steprule.Serious},
	} {
		p := along(vee(c.kink/length, 1))
		p.Length = length
		assert.Equal(t, c.verdict, p.search(t, state), c.why)
		steps := p.steps()
		for i := range steps {
			steps[i] *= length
		}
		assert.Equal(t, c.lengths, steps, c.why)
	}
}

func TestExtrapolatingBacksOffAWall(t *testing.T) {
	for name, c := range map[string]struct {
		wall  curve
		steps []float64
	}{
		"exponential":  {func(t float64) (float64, float64) { return math.Exp(100 * t), 100 * math.Exp(100*t) }, []float64{1, 0.25, 0.0625}},
		"a jump":       {func(float64) (float64, float64) { return 1e30, 0 }, []float64{1, 0.25, 0.0625}},
		"only a slope": {vee(0.05, 1e9), []float64{1}},
	} {
		state := start(t, steprule.Extrapolating{Guess: steprule.Constant{}})
		for _, steps := range [][]float64{c.steps, c.steps[len(c.steps)-1:]} { // the radius remembers
			p := along(func(t float64) (float64, float64) {
				if t < 0.1 {
					return vee(0.01, 1)(t)
				}
				return c.wall(t)
			})
			p.search(t, state)
			assert.Equal(t, steps, p.steps(), name)
		}
	}
}

// On a steep f, the length cap makes even a good step shorter than t_min.
func TestLineSearchAcceptsATinyFirstStep(t *testing.T) {
	p := along(vee(1, 1))
	p.limit = 1e-20
	assert.Equal(t, steprule.Serious, p.search(t, start(t, steprule.LineSearch{})))
}

func TestExtrapolatingLengthensOnlyAFullGuess(t *testing.T) {
	p := along(vee(100, 1))
	assert.Equal(t, steprule.Serious, p.search(t, start(t, steprule.Extrapolating{Guess: steprule.Constant{T: 0.5}})))
	assert.Equal(t, []float64{0.5}, p.steps())
}

func TestDescentTest(t *testing.T) {
	// With t = ½, w = 1 and ε_L = ¼, a trial must lie ⅛ below the reference.
	for _, c := range []struct {
		name     string
		test     steprule.Descent
		noise    float64
		values   []float64 // of the trials in turn, from a centre at 10
		verdicts string
	}{
		{"monotone", steprule.Descent{}, 0, []float64{9.9, 9.875, 5, 6}, "nssn"},
		{"the last three centres count", steprule.Descent{Memory: 3}, 0, []float64{5, 4, 9.875, 9.875, 9.75}, "sssns"},
		{"the fourth does not", steprule.Descent{Memory: 3}, 0, []float64{5, 4, 3, 9, 4.875}, "sssns"},
		{"null steps do not age the memory", steprule.Descent{Memory: 2}, 0, []float64{5, 20, 20, 9}, "snns"},
		{"slack is in units of the noise", steprule.Descent{Slack: 2}, 0.5, []float64{11, 10.875}, "ns"},
		{"no noise, no slack", steprule.Descent{Slack: 2}, 0, []float64{10}, "n"},
		{"noise alone gives none", steprule.Descent{}, 0.5, []float64{10}, "n"},
	} {
		c.test.Fraction = 0.25
		state, err := steprule.Constant{T: 0.5, Test: c.test}.Start(bundle.Run{Dim: 1, ValueNoise: c.noise})
		require.NoError(t, err)
		centre, verdicts := 10.0, ""
		for _, value := range c.values {
			p := along(func(float64) (float64, float64) { return value, 0 })
			p.Value = centre
			verdict := p.search(t, state)
			if verdicts += verdict.String()[:1]; verdict == steprule.Serious {
				centre = value
			}
		}
		assert.Equal(t, c.verdicts, verdicts, c.name)
	}
}
