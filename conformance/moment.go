package conformance

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// A moment is one iteration under a monitor. Its methods put the iteration in the
// terms of each part's own check, so that a law is written once.
type moment struct {
	*solvers.Iteration
	stage *stage
	gauge *gauge
	last  *record // nil at the start of a stage
}

// monitorRules come in the order of cause and effect, so that the first broken
// law is the one nearest to the fault.
var monitorRules = []struct {
	law
	holds func(*moment) error
}{
	{centreMoves, (*moment).checkCentre},
	{symmetric, func(m *moment) error { return m.gauge.checkSymmetric() }},
	{positiveDefinite, func(m *moment) error { return m.gauge.checkDefinite(m.gauge.tolerance()) }},
	{bounded, func(m *moment) error { return m.gauge.checkBounded() }},
	{linearizationError, (*moment).checkErrors},
	{elementDistance, (*moment).checkDistances},
	{localityNonNegative, (*moment).checkNonNegative},
	{localityFloor, (*moment).checkFloor},
	{onSimplex, func(m *moment) error { return m.eachChoice(choice.checkSimplex) }},
	{belowW, func(m *moment) error { return m.eachChoice(choice.checkBelowW) }},
	{optimalWeights, func(m *moment) error { return m.eachChoice(choice.checkOptimal) }},
	{convexCombination, (*moment).checkCombination},
	{normalCone, (*moment).checkNormal},
	{directionFormula, func(m *moment) error { return m.heading().checkFormula() }},
	{predictedDescent, (*moment).checkW},
	{correctionFloor, func(m *moment) error { return m.heading().checkFloor() }},
	{correctionHeld, func(m *moment) error { return m.heading().checkHeld() }},
	{wMonotone, (*moment).checkMonotone},
	{seriousStep, func(m *moment) error { return m.search().checkSerious() }},
	{nullStep, func(m *moment) error { return m.search().checkNull() }},
	{tiltedCut, (*moment).checkCut},
	{tiltedLocality, (*moment).checkTilts},
}

// inNullRun reports whether this iteration and the one before both follow null
// steps, with no restart between them.
func (m *moment) inNullRun() bool { return m.last != nil && m.NullSteps > 1 && m.last.nullSteps > 0 }

func (m *moment) checkCentre() error {
	last := m.last
	if last == nil || last.verdict == 0 {
		return nil
	}
	x, f, slack := last.x, last.f, 0.0
	if last.verdict == steprule.Serious {
		x, f, slack = moved(x, 1, last.step), last.trial, rounding(1, norm(x)+norm(last.step))
	}
	// An observer's error ends a run before the step is taken.
	untaken := m.Status != solvers.Running && m.F == last.f && identical(m.X, last.x)
	if m.F == f && distance(m.X, x) <= slack || untaken {
		return nil
	}
	return fmt.Errorf("after a %v step the centre is %s with f̂ = %v, not %s with %v", last.verdict, abridge(m.X), m.F, abridge(x), f)
}

func (m *moment) measure(e *bundle.Element) measure {
	return measure{bundle.Position{Error: e.Error, Distance: e.Distance}, m.Recipe.Locality.Tilts(), e.Locality, e.Tilt}
}

func (m *moment) checkNonNegative() error {
	return cmp.Or(m.measure(m.Element).checkNonNegative(),
		unless(m.Aggregate.Locality >= 0, "β̃ = %g", m.Aggregate.Locality),
		unless(m.Centre.Locality == 0, "β = %g at the centre", m.Centre.Locality))
}

func (m *moment) checkFloor() error {
	e := m.measure(m.Element)
	e.Distance = norm(m.Step)
	return e.checkFloor(m.stage.gamma)
}

// checkCut takes Lemma 2 from the vectors themselves.
func (m *moment) checkCut() error {
	if m.Verdict == steprule.Serious || !m.Recipe.Locality.Tilts() {
		return nil
	}
	e, change := m.Element, m.Trial.Value-m.F
	cut := dot(m.Step, e.Slope) - e.Locality
	slack := rounding(len(m.X), norm(m.Step)*(norm(e.Slope)+norm(e.Subgradient))+e.Locality+math.Abs(change))
	return unless(cut >= change-slack, "−β + t·dᵀξ_mod = %g, but f(y) − f̂ = %g", cut, change)
}

// checkTilts holds the trial's β, and on a null step its slope, to the formulas.
func (m *moment) checkTilts() error {
	e := m.Element
	if err := m.measure(e).checkFormula(); err != nil || m.Verdict == steprule.Serious {
		return err
	}
	want := moved(e.Subgradient, e.Tilt, m.Step)
	return unless(distance(e.Slope, want) <= rounding(2, norm(e.Subgradient)+e.Tilt*norm(m.Step)),
		"ξ_mod = %s, but ξ + η(y − x) = %s", abridge(e.Slope), abridge(want))
}

// eachChoice applies a law to the revision before the direction, and to the
// combination after a null step.
func (m *moment) eachChoice(holds func(choice) error) error {
	tolerance := m.gauge.tolerance()
	if hasWeights(m.Revision) {
		// The revision came before the direction could change the shift.
		d := shifted{m.Metric, -m.Metric.Shift()}
		if m.last != nil && !restarted(m.Iteration) {
			d.shift += m.last.shift
		}
		c := choice{Combination: m.Revision, d: d, tolerance: tolerance, offered: m.Elements, required: m.Elements, previous: m.Centre}
		if m.stage.selects {
			c = m.selection(d)
		}
		if err := m.checkRevision(c, d.shift != 0, holds); err != nil {
			return err
		}
	}
	if !hasWeights(m.Combination) {
		return nil
	}
	return holds(m.liftNull(nullChoice(m.Combination, aggregation.Input{Centre: m.Centre, Trial: m.Element, Aggregate: m.Aggregate}, m.Metric, tolerance)))
}

// expected returns the aggregate that the weights call for.
func (m *moment) expected() mixture {
	switch {
	case hasWeights(m.Revision):
		return mix(m.Revision)
	case m.NullSteps == 0:
		return mix(alone(m.Centre))
	case m.last != nil && m.last.next != nil:
		return *m.last.next
	}
	return mix(alone(m.Aggregate)) // The monitor did not see it being formed.
}

// alone gives one element all the weight.
func alone(e *bundle.Element) aggregation.Combination {
	return aggregation.Combination{Elements: []*bundle.Element{e}, Weights: []float64{1}}
}

// mass returns Σλ‖ξ_mod‖ over the elements of the aggregate, plus ‖ν‖.
func (m *moment) mass() float64 { return m.expected().mass + norm(m.Normal) }

func (m *moment) checkCombination() error {
	want, a, terms := m.expected(), m.Aggregate, max(len(m.Revision.Weights), 3)
	if distance(a.Slope, want.slope) <= rounding(terms, want.mass) &&
		distance(a.Subgradient, want.subgradient) <= rounding(terms, want.untiltedMass) &&
		math.Abs(a.Locality-want.locality) <= rounding(terms, want.locality) {
		return nil
	}
	return fmt.Errorf("ξ̃ = %s, untilted %s, and β̃ = %g, but the weights give %s, %s and %g",
		abridge(a.Slope), abridge(a.Subgradient), a.Locality, abridge(want.slope), abridge(want.subgradient), want.locality)
}

func (m *moment) heading() heading {
	h := heading{
		direction: m.Direction, promised: m.PredictedDescent,
		d: m.Metric, tolerance: m.gauge.tolerance(), aggregate: m.lift(m.Aggregate, m.Normal), cancelled: norm(m.Normal), rho: m.stage.rho,
	}
	if m.inNullRun() {
		h.held = m.last.shift
	}
	return h
}

func (m *moment) checkW() error {
	h := m.heading()
	w, slack := h.w()
	return cmp.Or(h.checkPromise(), unless(math.Abs(m.Stationarity.W-w) <= slack, "w is given as %g, but ξ̃ᵀDξ̃ + 2β̃ = %g", m.Stationarity.W, w))
}

// checkMonotone lets w rise at the first null step, where the correction starts, at
// an event, and with a selector's samples or in proportion to its scale.
func (m *moment) checkMonotone() error {
	if !m.inNullRun() || m.Event != "" || m.Samples > 0 && m.stage.selects || m.last.shift == 0 && m.Metric.Shift() > 0 {
		return nil
	}
	w, before, mass := m.Stationarity.W, m.last.w*m.growth(), m.mass()+m.last.mass
	slack := m.gauge.tolerance()*max(m.last.scale/m.Metric.Scale(), 1)*mass*mass + rounding(len(m.Elements), math.Abs(before))
	return unless(w <= before+slack, "w rose from %g to %g at null step %d; rounding explains %.2g", before, w, m.NullSteps, slack)
}

func (m *moment) search() search {
	return search{verdict: m.Verdict, Trial: m.Trial, centre: m.F, w: m.PredictedDescent, test: m.stage.test}
}
