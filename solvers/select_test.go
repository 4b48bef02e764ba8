package solvers_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// prepared is a selector that weighs all elements once the test has had its turn.
type prepared struct {
	prepare func(*aggregation.Selection)
	qp      aggregation.QP
}

func (p prepared) Start(bundle.Run) (aggregation.State, error)      { return &p, nil }
func (*prepared) Combine(aggregation.Input) aggregation.Combination { return aggregation.Combination{} }

func (p *prepared) Select(in aggregation.Selection) aggregation.Combination {
	p.prepare(&in)
	c, _ := p.qp.Solve(in.Metric, in.Elements)
	return c
}

// bowl is ‖x‖², and NaN where x₀ > 10.
func bowl(x, g []float64) float64 {
	if floats.ScaleTo(g, 2, x); x[0] > 10 {
		return math.NaN()
	}
	return floats.Dot(x, x)
}

func TestSampleStoresWhatIsFinite(t *testing.T) {
	var got []bundle.Element
	selector := prepared{prepare: func(in *aggregation.Selection) {
		assert.Equal(t, 5.0, in.Value)
		for _, offset := range [][]float64{{3, 4}, {20, 0}, {1e-30, 0}} {
			var err error
			in.Elements, err = in.Sample(offset)
			require.NoError(t, err)
		}
		for _, e := range in.Elements {
			got = append(got, bundle.Element{Subgradient: slices.Clone(e.Subgradient), Error: e.Error, Distance: e.Distance, Age: e.Age})
		}
	}}
	method := solvers.Recipe{Aggregation: selector, Stop: []solvers.StopRule{solvers.StopFunc(func(it *solvers.Iteration) solvers.Status {
		assert.Equal(t, [2]int{3, 3}, [2]int{it.Samples, it.Evaluations})
		return solvers.Stalled
	})}}
	solve(t, bundle.Func(bowl), []float64{1, 2}, method, solvers.Settings{})
	assert.Equal(t, []bundle.Element{{Subgradient: []float64{2, 4}, Age: 1}, {Subgradient: []float64{8, 12}, Error: 25, Distance: 5}}, got)
}

func TestBadSelectorsAreNamed(t *testing.T) {
	for want, prepare := range map[string]func(*aggregation.Selection){
		"not 2 finite numbers": func(in *aggregation.Selection) { _, _ = in.Sample([]float64{1}) },
		"set the scale 0":      func(in *aggregation.Selection) { in.Metric.SetScale(0) },
		"that it was given":    func(in *aggregation.Selection) { in.Elements = []*bundle.Element{{Slope: []float64{0, 0}}} },
	} {
		_, err := solvers.Minimize(t.Context(), bundle.Func(bowl), []float64{1, 2}, solvers.Recipe{Aggregation: prepared{prepare: prepare}}, solvers.Settings{})
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "prepared")
	}
}

// oneStage runs a recipe as one stage with units.
type oneStage struct {
	recipe solvers.Recipe
	units  []float64
}

func (m oneStage) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	p, stages := solvers.Point{X: x0}, solvers.NewStages(gate, settings)
	if err := p.Evaluate(gate); err != nil {
		return solvers.Result{}, err
	}
	return stages.Finish(stages.Run(solvers.Stage{Recipe: m.recipe, Units: m.units}, &p))
}

func TestSelectorsKeepToBoundsAndUnits(t *testing.T) {
	const unit = 0x1p20
	settings := solvers.Settings{Lower: []float64{1, -5 * unit, 3}, Upper: []float64{4, 5 * unit, 3}, Observers: []solvers.Observer{&solvers.Trace{}}}
	oracle := bundle.Func(func(x, g []float64) float64 {
		for i := range x {
			require.True(t, settings.Lower[i] <= x[i] && x[i] <= settings.Upper[i], "x = %v", x)
		}
		g[0], g[1], g[2] = 1, math.Copysign(1/unit, x[1]-2*unit), 1
		return x[0] + math.Abs(x[1]/unit-2) + x[2]
	})
	for _, recipe := range []solvers.Recipe{solvers.GradientSampling{}.Recipe(), solvers.DoublyStabilized{}.Recipe()} {
		result := solve(t, oracle, []float64{4, 0, 3}, oneStage{recipe, []float64{1, unit, 1}}, settings)
		assert.InDelta(t, 4, result.F, 1e-4, "%T", recipe.Aggregation)
		assert.Equal(t, solvers.Converged, result.Status, "%T", recipe.Aggregation)
	}
}

// listener is the metric D = I, which shows its steps to the test.
type listener func(*metric.Step)

func (l listener) Start(bundle.Run) (metric.State, error) { return l, nil }
func (listener) Reset([]float64)                          {}
func (listener) Apply(dst, v []float64)                   { copy(dst, v) }
func (l listener) Update(step *metric.Step)               { l(step) }

func TestStepAndTrialDescribeTheEvaluation(t *testing.T) {
	// On x² from 1, with t = ½ and γ = ½.
	for scale, want := range map[float64]struct {
		step  metric.Step
		trial steprule.Trial
	}{
		0.5: {
			metric.Step{S: []float64{-0.5}, U: []float64{-1}, SU: 0.5, T: 0.25, Slope: -4, PredictedDescent: 4, Change: -0.75, Error: 0.25, Locality: 0.3125},
			steprule.Trial{T: 0.5, Value: 0.25, Derivative: -1, Slope: -0.75, Locality: 0.3125},
		},
		3: {
			metric.Step{S: []float64{-3}, U: []float64{-7.5}, SU: 22.5, T: 1.5, Slope: -4, PredictedDescent: 4, Change: 3, Error: 9, Locality: 11.25, NullSteps: 1},
			steprule.Trial{T: 0.5, Value: 4, Derivative: 24, Slope: 33, Locality: 11.25},
		},
	} {
		var got metric.Step
		trace := &solvers.Trace{}
		solve(t, bundle.Func(bowl), []float64{1}, solvers.InexactProximal{
			Aggregation: prepared{prepare: func(in *aggregation.Selection) { in.Metric.SetScale(scale) }}, Step: steprule.Constant{T: 0.5},
			Stop: []solvers.StopRule{solvers.Allowance{Evaluations: 1}},
			Metric: listener(func(s *metric.Step) {
				got = metric.Step{
					S: slices.Clone(s.S), U: slices.Clone(s.U), SU: s.SU, T: s.T, Slope: s.Slope, PredictedDescent: s.PredictedDescent,
					Change: s.Change, Error: s.Error, Locality: s.Locality, NullSteps: s.NullSteps,
				}
			}),
		}, solvers.Settings{Observers: []solvers.Observer{trace}})
		assert.Equal(t, want.step, got)
		assert.Equal(t, want.trial, trace.Entries[0].Trial)
	}
}
