package conformance

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/steprule"
)

// scalar is the metric D = size·I, with hooks that break it.
type scalar struct {
	size   float64
	update func(size float64, step *metric.Step) float64
	spoil  func(dst, v []float64)
	sticky bool // Reset does nothing
}

func (m scalar) Start(bundle.Run) (metric.State, error) { m.size = 1; return &m, nil }

func (m *scalar) Reset([]float64) {
	if !m.sticky {
		m.size = 1
	}
}

func (m *scalar) Apply(dst, v []float64) {
	floats.ScaleTo(dst, m.size, v)
	if m.spoil != nil {
		m.spoil(dst, v)
	}
}

func (m *scalar) Update(step *metric.Step) {
	if m.update != nil {
		m.size = m.update(m.size, step)
	}
}

// onNullSteps returns a scalar metric that changes at each null step.
func onNullSteps(change func(float64) float64) scalar {
	return scalar{update: func(size float64, step *metric.Step) float64 {
		if step.Serious() {
			return 1
		}
		return change(size)
	}}
}

// lastEntry returns the identity with its last diagonal entry replaced, for n > 1.
func lastEntry(entry float64) scalar {
	return scalar{spoil: func(dst, _ []float64) {
		if n := len(dst); n > 1 {
			dst[n-1] *= entry
		}
	}}
}

// metricFunc makes any state a metric.
type metricFunc func(bundle.Run) (metric.State, error)

func (f metricFunc) Start(run bundle.Run) (metric.State, error) { return f(run) }

// accumulating adds its product to dst.
type accumulating struct{ metric.State }

func (m accumulating) Apply(dst, v []float64) { floats.Add(dst, times(m.State, v)) }

// untracked claims that D never changes.
type untracked struct{ metric.State }

func (untracked) LastChange() (metric.Change, bool) { return metric.Change{Scale: 1}, true }

// unshifted completes a step with D in place of D + shift·I.
type unshifted struct{ metric.State }

func (m unshifted) Complete(d, p []float64, held []int, _ float64) {
	m.State.(metric.Boxed).Complete(d, p, held, 0)
}

// pretendedScalar says that D is the identity.
type pretendedScalar struct{ metric.State }

func (pretendedScalar) Multiple() float64 { return 1 }

// euclidean leaves D out of its Gram matrix.
type euclidean struct {
	metric.State
	metric.Fast
}

func (euclidean) Gram(dst []float64, elements []*bundle.Element) {
	for i := range dst[:len(elements)*len(elements)] {
		dst[i] = dot(elements[i/len(elements)].Slope, elements[i%len(elements)].Slope)
	}
}

func wrapDense(wrap func(metric.State) metric.State) metric.Metric {
	return metricFunc(func(run bundle.Run) (metric.State, error) {
		state, err := metric.Dense{}.Start(run)
		return wrap(state), err
	})
}

// reweighed is three-point aggregation with its weights changed afterwards. The
// first is the old aggregate's and the second the trial's.
type reweighed struct {
	aggregation.State
	change func([]float64)
}

func (r reweighed) Start(run bundle.Run) (aggregation.State, error) {
	var err error
	r.State, err = aggregation.ThreePoint{}.Start(run)
	return r, err
}

func (r reweighed) Combine(in aggregation.Input) aggregation.Combination {
	c := r.State.Combine(in)
	r.change(c.Weights)
	return c
}

// allOn returns the aggregation that gives one element all the weight.
func allOn(j int) reweighed {
	return reweighed{change: func(weights []float64) { clear(weights); weights[j] = 1 }}
}

// tiltFunc is a locality rule that tilts.
type tiltFunc func(bundle.Position) (locality, tilt float64)

func (tiltFunc) Validate() error                                { return nil }
func (tiltFunc) Tilts() bool                                    { return true }
func (f tiltFunc) Measure(p bundle.Position) (float64, float64) { return f(p) }

// directionFunc is a direction without state.
type directionFunc func([]float64, direction.Input) direction.Promise

func (f directionFunc) Start(bundle.Run) (direction.State, error)              { return f, nil }
func (f directionFunc) Find(d []float64, in direction.Input) direction.Promise { return f(d, in) }

// downhill is the sound direction for the metric as it stands.
func downhill(d []float64, in direction.Input) direction.Promise {
	return direction.Promise{PredictedDescent: 2*in.Aggregate.Locality - in.Metric.Product(d, -1, in.Aggregate)}
}

// correctedBelow adds 0.1·I to D where ξ̃ᵀDξ̃ < threshold·‖ξ̃‖², and never holds it.
func correctedBelow(threshold float64) directionFunc {
	return func(d []float64, in direction.Input) direction.Promise {
		in.Metric.SetShift(0)
		if a := in.Aggregate; in.Metric.Product(d, 1, a) < threshold*a.SlopeNorm*a.SlopeNorm {
			in.Metric.SetShift(0.1)
		}
		return downhill(d, in)
	}
}

// verdictFunc tries one step and declares the paper's descent test.
type verdictFunc struct {
	t       float64
	serious func(change, tw float64) bool
	deaf    bool // it drops the error from Try
}

func (r verdictFunc) Start(bundle.Run) (steprule.State, error) { return r, nil }
func (verdictFunc) DescentTest() steprule.Descent              { return steprule.Descent{Fraction: 0.1, Memory: 1} }

func (r verdictFunc) Search(line *steprule.Line) (steprule.Verdict, error) {
	trial, err := line.Try(r.t)
	if r.deaf {
		err = nil
	}
	if r.serious(trial.Value-line.Value, trial.T*line.PredictedDescent) {
		return steprule.Serious, err
	}
	return steprule.Null, err
}

func descendsBy(fraction float64) func(change, tw float64) bool {
	return func(change, tw float64) bool { return change <= -fraction*tw }
}

// faultyNoise adds up to ±1 to each entry of g, and declares a bound of 1.
type faultyNoise struct{ unseeded, deaf bool }

func (faultyNoise) Bounds() (noise.Bounds, bool) { return noise.Bounds{Subgradient: 1}, true }

func (m faultyNoise) Wrap(oracle bundle.Oracle, run noise.Run) (bundle.Oracle, error) {
	if m.unseeded {
		run.Seed = rand.Uint64()
	}
	rng := rand.New(rand.NewPCG(run.Seed, 0))
	return oracleFunc(func(x, g []float64) (float64, error) {
		f, err := oracle.Evaluate(context.Background(), x, g)
		for i := range g {
			g[i] += 2*rng.Float64() - 1
		}
		if m.deaf {
			err = nil
		}
		return f, err
	}), nil
}

// understated declares no error in f, but has one.
type understated struct{ noise.N1 }

func (m understated) Bounds() (noise.Bounds, bool) { return noise.Bounds{Subgradient: m.Level}, true }

// euclideanNorm forgets that ‖x‖ has a kink at 0, where its g is NaN.
func euclideanNorm(x, g []float64) float64 {
	f := math.Sqrt(dot(x, x))
	floats.ScaleTo(g, 1/f, x)
	return f
}

// uncoupled is a metric that treats the held variables as if D were diagonal there.
type uncoupled struct{ metric.State }

func uncouple(state metric.State) metric.State { return uncoupled{state} }

func (m uncoupled) Complete(d, p []float64, held []int, shift float64) {
	given := scaled(1, d)
	for _, i := range held {
		p[i] = -d[i] / (times(m, unitVector(len(d), i))[i] + shift)
	}
	copy(d, scaled(-1, moved(times(m, p), shift, p)))
	for _, i := range held {
		d[i] = given[i]
	}
}

// misreported is I, but gives half of that as its Multiple.
type misreported struct{ scalar }

func (misreported) Start(bundle.Run) (metric.State, error) { return &misreported{}, nil }
func (*misreported) Multiple() float64                     { return 0.5 }
