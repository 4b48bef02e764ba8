package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// Monitor is a [solvers.Observer] that checks the laws at every iteration of a
// real run. The first that is broken ends the run with a [*Violation]. Use a
// pointer to the zero value, for one run at a time.
//
// It does not change the run, but it multiplies by D up to 50 times an
// iteration. Up to n = 24 it sees all of D. Beyond that it sees a Krylov subspace
// of 12 dimensions, and can miss a fault that lies outside it.
type Monitor struct {
	only law // if set, the one law to check

	stage stage
	gauge gauge
	last  *record
}

// A stage is the part of a run that one recipe takes.
type stage struct {
	recipe     *solvers.Recipe
	metric     *metric.Operator
	gamma, rho float64
	test       descent
	selects    bool
}

// A record is what the laws need to know of the iteration before.
type record struct {
	x, step         []float64
	f, trial        float64
	verdict         steprule.Verdict
	nullSteps       int
	w, shift, scale float64
	mass            float64  // of the aggregate
	next            *mixture // the aggregate that a null step chose
	aggregate       mixture  // that, or else this iteration's
	ledger          ledger
	weighted        []*bundle.Element
}

// Observe implements [solvers.Observer].
func (m *Monitor) Observe(it *solvers.Iteration) error {
	if it.Scaled != nil {
		it = it.Scaled
	}
	if !hasParts(it) {
		return nil
	}
	if err := m.follow(it); err != nil {
		return fmt.Errorf("conformance: %w", err)
	}
	now := moment{Iteration: it, stage: &m.stage, gauge: &m.gauge, last: m.last}
	for _, rule := range monitorRules {
		// The last call has no step, and its direction may be unfinished.
		if m.only != (law{}) && m.only != rule.law || it.Status != solvers.Running && rule.law != centreMoves {
			continue
		}
		if err := rule.holds(&now); err != nil {
			return rule.violation(fmt.Sprintf("At iteration %d, after %d evaluations: %v", it.Index, it.Evaluations, err))
		}
	}
	m.remember(&now)
	return nil
}

func hasParts(it *solvers.Iteration) bool {
	return !it.StandIn && it.Recipe != nil && it.Metric != nil && it.Aggregate != nil
}

// follow notices new stages and restarts, and measures D.
func (m *Monitor) follow(it *solvers.Iteration) error {
	if it.Recipe != m.stage.recipe || it.Metric != m.stage.metric {
		run := it.Run
		run.Pool = nil // The run's own memory is not the monitor's to take.
		state, err := start(it.Recipe.Step, run)
		if err != nil {
			return err
		}
		test, err := descentOf(state, run)
		if err != nil {
			return err
		}
		test.move(it.F)
		weigher, err := start(it.Recipe.Aggregation, run)
		if err != nil {
			return err
		}
		_, selects := weigher.(aggregation.Selector)
		m.stage = stage{it.Recipe, it.Metric, gammaOf(it.Recipe.Locality), correctionOf(it.Recipe.Direction), test, selects}
		m.gauge, m.last = gauge{}, nil
	}
	if restarted(it) && strings.Contains(it.Event, "restart") { // and not merely resumed
		m.gauge = gauge{}
	}
	if it.Status == solvers.Running {
		if m.last != nil && it.Metric.Scale() != m.last.scale {
			m.gauge.rescale(it.Metric.Scale() / m.last.scale)
		}
		m.gauge.read(it.Metric, it.Metric.Shift(), it.Aggregate.Slope, it.NullSteps)
	}
	return nil
}

// restarted reports whether D and the aggregate have just been reset.
func restarted(it *solvers.Iteration) bool { return it.Event != "" && it.NullSteps == 0 }

func (m *Monitor) remember(now *moment) {
	m.last = &record{
		x: slices.Clone(now.X), step: slices.Clone(now.Step), f: now.F, trial: now.Trial.Value, verdict: now.Verdict,
		nullSteps: now.NullSteps, w: now.Stationarity.W, shift: now.Metric.Shift(), mass: now.mass(),
		scale: now.Metric.Scale(), aggregate: mix(alone(now.Aggregate)), ledger: now.ledger().next(now.Iteration), weighted: weightedIn(now.Iteration),
	}
	if now.Verdict == steprule.Serious {
		m.stage.test.move(now.Trial.Value)
	} else if hasWeights(now.Combination) {
		next := mix(now.Combination)
		m.last.next, m.last.aggregate = &next, next
	}
}

func hasWeights(c aggregation.Combination) bool { return len(c.Elements) > 0 }
