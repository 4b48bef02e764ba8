package solvers

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Descent is [Auto]'s stage in the bundle loop. It runs in the measured units and scale,
// until f ceases to fall ([Plateau]). It ends as [Stalled], or as [NoiseFloor] where the
// subgradients are mostly noise. Only its Certify can make a claim.
//
// A part given here sees a problem of order one, so it needs no scale of its own: x in
// units of the [Scale]'s length, and f in units of its variation over Width.
type Descent struct {
	// Metric is by default metric.Dense up to n = 1000, and metric.LMBM beyond. The other
	// parts are by default bundle.Tilted, direction.Plain, aggregation.ThreePoint and
	// steprule.Extrapolating; or with metric.Proximal those of [ProximalBundle].
	Locality    bundle.Locality
	Metric      metric.Metric
	Direction   direction.Rule
	Aggregation aggregation.Rule
	Step        steprule.Rule
	Elements    int // default that of [InexactLMBM] or [ProximalBundle]

	// Width multiplies the first D; default 1. A quasi-Newton matrix shrinks much faster
	// than it grows, so a descent with 1e8 finds flat directions.
	Width float64
	// Gamma is γ for the default parts, in units of the scale; default 1e-3/Width, or
	// none under [Settings.Convex].
	Gamma float64
	// Untilted does without γ for as long as f looks convex, and ends the descent when it does
	// not. With metric.Proximal it also ends once the model is exact, or the bundle too small.
	Untilted bool
	// Units, if not nil, replace those of the [Findings].
	Units []float64
	// Perturbation moves the start at random, by up to this share of the length.
	Perturbation float64

	// Window is that of the plateau; default 200, or 50 + 2n for a dense metric or one from elsewhere.
	Window int
	// Evaluations, if positive, and Creep, if not nil, end the descent before it has
	// settled. Creep.Least is in the units of f.
	Evaluations int
	Creep       *Creep
	// Certify, if not nil, gets one try as soon as f seems to be within the gap of a minimum, except
	// under noise or where f has shown a curved kink. If it fails or would need confirming, the descent
	// goes on; so it must have no Confirm. Until that try, the descent outlasts its Evaluations while its
	// gains are within the tolerance and shrink fast.
	Certify *Certify
	// Leap follows a curved valley with steep walls, where every step must be tiny. Whenever the descent
	// crawls, it leaps ever further in that direction, and lands each time by a short descent. Each
	// descent after leaps gets its Evaluations anew. There are no leaps under noise.
	Leap bool
}

const (
	usualGamma   = 1e-3
	defaultDense = 1000 // the largest n for the dense metric

	descentMemory, descentSlack = 3, 2 // of the descent test
	windowBase                  = 50
	leastResolution             = 1e-100
)

// Run implements [Method].
func (m Descent) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	if !gate.turn.startsAt(x0) || gate.Evaluations() == 0 {
		if err := m.check(len(x0), settings); err != nil {
			return Result{}, err
		}
	}
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		status, err := t.measured(func() error { return m.run(t) })
		if errors.Is(err, errProved) {
			return Converged, nil
		}
		return status, err
	})
}

// errProved ends a descent whose Certify has succeeded.
var errProved = errors.New("the best point is proved stationary")

func (m Descent) run(t *turn) error {
	s := t.shared
	if s.Current.Set(s.Best); m.Perturbation > 0 {
		if err := s.EvaluateNear(&s.Current, s.Best, m.Perturbation*s.Scale.Length); errors.Is(err, ErrNonFinite) {
			return nil
		} else if err != nil {
			return err
		}
	}
	measures, err := m.leaping(t, t.event("descent"))
	if errors.Is(err, errProved) {
		return err
	}
	return s.Review(measures, err)
}

// check starts the parts, so that bad ones cost no evaluation.
func (m Descent) check(n int, settings Settings) error {
	if err := m.fill(n); err != nil {
		return err
	}
	recipe := m.recipe(probe.Scale{Length: 1, Variation: 1}, 1)
	if m.Creep != nil {
		recipe.Stop = []StopRule{*m.Creep}
	}
	_, badUnits := newScaling(Stage{Units: m.Units}, n)
	_, err := recipe.start(bundle.Run{Dim: n, Tolerance: settings.Tolerance})
	return errors.Join(badUnits, err)
}

// fill checks the numbers, and fills in their defaults and the metric's.
func (m *Descent) fill(n int) error {
	if m.Metric == nil && n <= defaultDense {
		m.Metric = metric.Dense{}
	} else if m.Metric == nil {
		m.Metric = metric.LMBM{}
	}
	fields, window := param.Of("solvers.Descent"), defaultWindow
	if trustsW(m.Metric) {
		window = windowBase + 2*n
	}
	if m.Untilted && m.Gamma != 0 && m.Gamma != noGamma {
		return errors.New("solvers.Descent is Untilted, and so must have no Gamma")
	}
	if m.Certify != nil && m.Certify.Confirm != nil {
		return errors.New("solvers.Descent has a Certify, which must have no Confirm")
	} else if m.Certify != nil {
		fields.Positive("Certify.MaxBytes", m.Certify.MaxBytes, defaultBytes)
	}
	m.Width = fields.Positive("Width", m.Width, 1)
	m.Gamma = fields.Positive("Gamma", m.Gamma, usualGamma/m.Width)
	m.Window = cmp.Or(fields.Int("Window", m.Window, 0, 0, math.MaxInt), window)
	fields.Int("Evaluations", m.Evaluations, 0, 0, math.MaxInt)
	fields.NonNegative("Perturbation", m.Perturbation)
	return fields.Err()
}

// trustsW reports whether a small w is a reason to stop. A metric that keeps little
// collapses far from any minimum.
func trustsW(m metric.Metric) bool {
	switch m.(type) {
	case metric.LMBM, metric.LBFGS, metric.LSR1, metric.Diagonal, metric.DiagonalLBFGS, metric.Proximal:
		return false
	}
	return true
}

// descend runs the loop from the current point, and leaves its last centre there. c may be nil.
func (m Descent) descend(t *turn, event string, c *crawl) (stage.Measures, error) {
	s, n := t.shared, len(t.point.X)
	if m.Untilted || s.Gate.Convex() && m.Gamma == 0 {
		m.Gamma = noGamma
	}
	if err := m.fill(n); err != nil {
		return stage.Measures{}, err
	}
	run := Stage{Reason: event, Units: s.Units, ValueUnit: 1, Settings: Settings{Tolerance: s.Gap() / stage.GapShare, ValueNoise: s.Noise}}
	if m.Units != nil {
		run.Units = m.Units
	}
	// Scaling the problem costs passes over its vectors, so the built-in choices get
	// scaled parameters instead.
	scale := s.Scale
	if sized := sizedMetric(m.Metric, m.Width*scale.InverseCurvature()); sized != nil && !m.hasOtherParts() {
		m.Metric = sized
	} else {
		length := powerOfTwo(scale.Length)
		run.ValueUnit = powerOfTwo(length / scale.InverseCurvature() * length / m.Width)
		run.Units = probe.Units(run.Units).Times(make([]float64, n), slices.Repeat([]float64{length}, n))
		scale = probe.Scale{Length: scale.Length / length, Variation: scale.Variation / run.ValueUnit}
	}
	run.Recipe = m.recipe(scale, max(s.Tolerance*s.Tolerance*min(stage.GapShare, 1/s.Scale.Variation), leastResolution))

	t.settled = true
	paused := false
	run.Recipe.Stop = append(run.Recipe.Stop, m.stops(t, run.ValueUnit, &paused)...)
	if c != nil {
		c.least, c.longest = crawlLeast*s.Gap()/run.ValueUnit, crawlShare*scale.Length
		run.Recipe.Stop = append(run.Recipe.Stop, cutShort{StopFunc(c.check), &t.settled})
	}
	result, err := t.Run(run, (*Point)(&s.Current))
	if paused && err == nil {
		result, err = m.certifyOrResume(t, result)
	}
	if c != nil && c.found { // back to the user's units
		probe.Units(run.Units).Times(c.way, c.way)
		c.gain *= run.ValueUnit
	}
	if l, ok := t.last.(*loop); ok && l.concave {
		s.Polyhedral, s.Concave, t.settled = false, true, false
	}
	if err == nil && result.Status != Stalled {
		err = halt{result.Status}
	}
	return stage.Measures(result.Stationarity), err
}

func (m Descent) hasOtherParts() bool {
	return m.Locality != nil || m.Direction != nil || m.Aggregation != nil || m.Step != nil
}

// sizedMetric returns a metric of [Auto]'s with D = size·I at the start, or else nil.
func sizedMetric(m metric.Metric, size float64) metric.Metric {
	switch m := m.(type) {
	case metric.Dense:
		m.Scale = cmp.Or(m.Scale, 1) * size
		return m
	case metric.LMBM:
		m.Scale = cmp.Or(m.Scale, 1) * size
		return m
	case metric.DiagonalLBFGS:
		m.Scale = cmp.Or(m.Scale, 1) * size
		return m
	case metric.Proximal:
		m.Weight = cmp.Or(m.Weight, 1) / size
		return m
	}
	return nil
}

// recipe fills in the parts for a problem of the given scale.
func (m Descent) recipe(scale probe.Scale, resolution float64) Recipe {
	gamma := m.Gamma / scale.InverseCurvature()
	r := Recipe{
		Locality: m.Locality, Metric: m.Metric, Direction: m.Direction, Aggregation: m.Aggregation, Step: m.Step, Elements: m.Elements,
		Stop: []StopRule{Plateau{Window: m.Window, Resolution: resolution, Variation: scale.Variation, TrustW: trustsW(m.Metric)}},
	}
	if m.Gamma == noGamma {
		r, gamma = r.or(Recipe{Locality: untilted}), noGamma
	}
	if _, proximal := m.Metric.(metric.Proximal); proximal {
		return r.or(ProximalBundle{Locality: bundle.Classic{Gamma: gamma}}.Recipe())
	}
	test := steprule.Descent{Memory: descentMemory, Slack: descentSlack}
	return r.or(InexactLMBM{
		Locality: bundle.Tilted{Gamma: gamma}, Direction: direction.Plain{},
		Step: steprule.Extrapolating{Guess: steprule.Polyhedral{Gamma: gamma}, Test: test, Radius: scale.Length},
	}.Recipe())
}

// certifyOrResume seeks a proof where the loop has paused, and else takes the loop up again.
func (m Descent) certifyOrResume(t *turn, paused Result) (Result, error) {
	s, l := t.shared, t.last.(*loop)
	proved, err := false, s.Review(stage.Measures(paused.Stationarity), nil)
	if err == nil && !s.Noisy() {
		proved, err = m.Certify.seek(t, s.Describe("certificate, as the descent seems within the gap"), true)
	}
	if err != nil || proved {
		s.Current.Set(s.Best)
		return Result{Stationarity: Stationarity(s.Measures)}, cmp.Or(err, errProved)
	}
	return t.resume(l, "the descent goes on, as no certificate was found", (*Point)(&s.Current))
}
