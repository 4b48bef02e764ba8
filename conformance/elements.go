package conformance

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

var (
	linearizationError = law{"linearization-error", "bundle.Element", "α = f̂ − f(y) − ξᵀ(x − y) at the current centre"}
	elementDistance    = law{"distance", "bundle.Element", "σ is at least ‖y − x‖, and grows by no more than the centre moves"}
)

// A forecast is what an element must be at the next iteration. The kit works it
// out from the points and values of the run.
type forecast struct {
	error, errorSlack float64
	offset            []float64 // y − x; nil if the kit has not seen y
	most              float64   // bound on σ
	distanceSlack     float64
}

// A ledger holds the forecasts for the stored elements.
type ledger map[*bundle.Element]forecast

// trialForecast returns what the trial's element must be.
func trialForecast(it *solvers.Iteration) forecast {
	n, length, change := len(it.X), norm(it.Step), it.Trial.Value-it.F
	return forecast{
		error: dot(it.Step, it.Element.Subgradient) - change, errorSlack: rounding(n, length*norm(it.Element.Subgradient)+math.Abs(change)),
		offset: slices.Clone(it.Step), most: length, distanceSlack: rounding(n, length),
	}
}

// next returns the ledger for the iteration after this one.
func (l ledger) next(it *solvers.Iteration) ledger {
	if it.Element == nil {
		return nil
	}
	next := ledger{it.Element: trialForecast(it)}
	for _, e := range it.Elements {
		known := l[e]
		next[e] = forecast{error: e.Error, offset: known.offset, most: e.Distance, distanceSlack: known.distanceSlack}
	}
	if it.Verdict == steprule.Serious {
		n, length, change := len(it.X), norm(it.Step), it.Trial.Value-it.F
		blur := distance(it.Step, scaled(it.Trial.T, it.Direction)) // The store may take s for t·d.
		for e, f := range next {
			size := norm(e.Subgradient)
			f.errorSlack += rounding(n, math.Abs(f.error)+math.Abs(change)+length*size) + min(blur, rounding(1, norm(it.X)+length))*size
			f.error += change - dot(it.Step, e.Subgradient)
			f.distanceSlack += rounding(n, f.most+length)
			if f.most += length; f.offset != nil {
				f.offset = moved(f.offset, -1, it.Step)
			}
			next[e] = f
		}
	}
	return next
}

// forgetReplaced drops the forecasts that no longer apply. A sample may take the
// place of an element, and one that leaves the store with a share in the aggregate
// is merged into another.
func (l ledger) forgetReplaced(weighted []*bundle.Element, it *solvers.Iteration) {
	gone := func(e *bundle.Element) bool { return !slices.Contains(it.Elements, e) || e.Age < it.Samples }
	merged := slices.ContainsFunc(weighted, func(e *bundle.Element) bool { _, was := l[e]; return was && gone(e) })
	maps.DeleteFunc(l, func(e *bundle.Element, _ forecast) bool { return gone(e) || merged && slices.Contains(weighted, e) })
}

// weightedIn returns the elements that have a share in the aggregate of a whole bundle.
func weightedIn(it *solvers.Iteration) (weighted []*bundle.Element) {
	if !hasWeights(it.Revision) {
		return nil
	}
	for _, c := range []aggregation.Combination{it.Revision, it.Combination} {
		for j, e := range c.Elements {
			if c.Weights[j] > 0 {
				weighted = append(weighted, e)
			}
		}
	}
	return weighted
}

// eachForecast applies a law to the trial's element and to the stored ones.
func (m *moment) eachForecast(holds func(forecast, *bundle.Element) error) error {
	if err := holds(trialForecast(m.Iteration), m.Element); err != nil {
		return fmt.Errorf("the trial: %w", err)
	}
	for j, e := range m.Elements {
		if f, known := m.ledger()[e]; known {
			if err := holds(f, e); err != nil {
				return fmt.Errorf("stored element %d: %w", j, err)
			}
		}
	}
	return nil
}

// ledger returns the forecasts for this iteration.
func (m *moment) ledger() ledger {
	if m.last == nil {
		return nil
	}
	m.last.ledger.forgetReplaced(m.last.weighted, m.Iteration)
	return m.last.ledger
}

func (f forecast) checkError(e *bundle.Element) error {
	return unless(math.Abs(e.Error-f.error) <= f.errorSlack, "α = %g, but the points and values give %g", e.Error, f.error)
}

func (f forecast) checkDistance(e *bundle.Element) error {
	return cmp.Or(
		unless(e.Distance >= norm(f.offset)-f.distanceSlack, "σ = %g, but ‖y − x‖ = %g", e.Distance, norm(f.offset)),
		unless(e.Distance <= f.most+f.distanceSlack, "σ = %g, where the triangle inequality gives %g", e.Distance, f.most))
}

// checkErrors also holds the aggregate's α, on which a certificate rests, to its weights.
func (m *moment) checkErrors() error {
	want, terms := m.expected(), max(len(m.Revision.Weights), 3)
	return cmp.Or(m.eachForecast(forecast.checkError),
		unless(math.Abs(m.Aggregate.Error-want.error) <= rounding(terms, want.errorMass), "the aggregate has α = %g, but its weights give %g", m.Aggregate.Error, want.error))
}

func (m *moment) checkDistances() error {
	want, terms := math.Sqrt(m.expected().squaredDistance), max(len(m.Revision.Weights), 3)
	return cmp.Or(m.eachForecast(forecast.checkDistance),
		unless(math.Abs(m.Aggregate.Distance-want) <= rounding(terms, want), "the aggregate has σ = %g, but its weights give %g", m.Aggregate.Distance, want))
}
