package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// Aggregation checks an aggregation on [Bundles], and then in whole runs: its
// weights lie on the simplex, minimize φ, and give φ(λ) ≤ w. The cuts of an
// [aggregation.Composer] lie below the convex sums that it is shown.
func Aggregation(t *testing.T, rule aggregation.Rule) {
	t.Helper()
	runOn(t, rule, aggregationChecks)
}

func aggregationChecks(rule aggregation.Rule) []check {
	weighed := func(l law, holds func(choice) error) check {
		return forAll(l, Bundles(), func(b Bundle) error { return b.aggregate(rule, holds) })
	}
	return slices.Concat([]check{
		weighed(onSimplex, choice.checkSimplex),
		weighed(optimalWeights, choice.checkOptimal),
		weighed(belowW, choice.checkBelowW),
	}, inRecipes(func(r *solvers.Recipe) { r.Aggregation = rule }, onSimplex, optimalWeights, belowW, wMonotone), composerChecks(rule))
}

// aggregate offers a rule the elements one by one, each as a trial with the one
// before it as the aggregate. A reviser or a selector also gets all the elements so far.
func (b Bundle) aggregate(rule aggregation.Rule, holds func(choice) error) error {
	state, err := start(rule, runOf(len(b.D.Outer)))
	if err != nil {
		return err
	}
	reviser, revises := state.(aggregation.Reviser)
	d, elements, tolerance := b.Operator(), b.Elements(), b.D.tolerance(0)
	selector, selects := state.(aggregation.Selector)
	if selects {
		if err := b.askSelector(selector, aggregation.Input{Metric: d, Centre: elements[0], Aggregate: elements[0]}, elements[:1], holds); err != nil {
			return fmt.Errorf("in Select, with the centre alone: %w", err)
		}
	}
	for k := 1; k < len(elements); k++ {
		in := aggregation.Input{Metric: d, Centre: elements[0], Aggregate: elements[k-1], Trial: elements[k]}
		if c := state.Combine(in); len(c.Elements) > 0 || !revises && !selects {
			if err := holds(nullChoice(c, in, d, tolerance*d.Scale())); err != nil {
				return fmt.Errorf("in Combine, with element %d as the trial and %d as the aggregate: %w", k, k-1, err)
			}
		}
		if selects {
			if err := b.askSelector(selector, in, elements[:k+1], holds); err != nil {
				return fmt.Errorf("in Select, with elements 0 to %d, and %d as the aggregate: %w", k, k-1, err)
			}
		} else if revises {
			stored := elements[:k+1]
			c := choice{Combination: reviser.Revise(d, stored), d: b.D, tolerance: tolerance, offered: stored, required: stored, previous: elements[0]}
			if err := holds(c); err != nil {
				return fmt.Errorf("in Revise, with elements 0 to %d: %w", k, err)
			}
		}
	}
	return nil
}

// A choice is an aggregation's answer, with what it is to be judged against.
type choice struct {
	aggregation.Combination
	d         matrix
	tolerance float64 // of d

	offered  []*bundle.Element // what it may use
	required []*bundle.Element // what it must consider
	previous *bundle.Element   // the aggregate whose φ is w

	// Under bounds: the length of what ν has cancelled in the slopes, and the duality
	// gap at which the loop may stop its search for ν.
	cancelled, gap float64
}

func nullChoice(c aggregation.Combination, in aggregation.Input, d matrix, tolerance float64) choice {
	offered := []*bundle.Element{in.Trial, in.Aggregate, in.Centre}
	return choice{Combination: c, d: d, tolerance: tolerance, offered: offered, required: offered[:2], previous: in.Aggregate}
}

// A mixture is a combination of elements, formed by the kit.
type mixture struct {
	slope, subgradient []float64
	locality           float64
	// Σλ‖ξ_mod‖ and Σλ‖ξ‖, to which the rounding in the two sums is proportional.
	mass, untiltedMass float64

	error, errorMass, squaredDistance float64 // Σλα, Σλ|α| and Σλσ²
}

func mix(c aggregation.Combination) mixture {
	n := len(c.Elements[0].Subgradient)
	m := mixture{slope: make([]float64, n), subgradient: make([]float64, n)}
	for j, e := range c.Elements {
		if weight := c.Weights[j]; weight != 0 {
			floats.AddScaled(m.slope, weight, e.Slope)
			floats.AddScaled(m.subgradient, weight, e.Subgradient)
			m.locality += weight * e.Locality
			m.error, m.errorMass = m.error+weight*e.Error, m.errorMass+math.Abs(weight*e.Error)
			m.squaredDistance += weight * e.Distance * e.Distance
			m.mass += math.Abs(weight) * norm(e.Slope)
			m.untiltedMass += math.Abs(weight) * norm(e.Subgradient)
		}
	}
	return m
}

func (c choice) checkShape() error {
	if len(c.Elements) == 0 || len(c.Elements) != len(c.Weights) {
		return fmt.Errorf("%d weights for %d elements", len(c.Weights), len(c.Elements))
	}
	for _, e := range c.Elements {
		if !slices.Contains(c.offered, e) {
			return errors.New("one of the elements is not among those given")
		}
	}
	return nil
}

func (c choice) checkSimplex() error {
	if err := c.checkShape(); err != nil {
		return err
	}
	sum := floats.Sum(c.Weights)
	return unless(floats.Min(c.Weights) >= 0 && math.Abs(sum-1) <= rounding(len(c.Weights), 1), "λ = %v, with the sum %v", c.Weights, sum)
}

// slack bounds the rounding error in φ at a point of the given mass and locality.
func (c choice) slack(mass, locality float64) float64 {
	mass += c.cancelled
	return c.tolerance*mass*mass + rounding(len(c.Weights), locality) + 2*c.gap
}

// checkOptimal looks along the segment from λ to each vertex. φ is convex, so λ
// is a minimizer exactly when none of them leads downhill.
func (c choice) checkOptimal() error {
	if err := c.checkShape(); err != nil {
		return err
	}
	m := mix(c.Combination)
	image := times(c.d, m.slope)
	for _, e := range slices.Concat(c.required, c.Elements) {
		towards := moved(e.Slope, -1, m.slope)
		rate := m.locality - e.Locality - dot(towards, image) // φ falls by 2·rate·t − bend·t²
		if rate <= 0 {
			continue
		}
		bend, t := dot(towards, times(c.d, towards)), 1.0
		if bend > rate {
			t = rate / bend
		}
		gain := t * (2*rate - bend*t)
		if slack := c.slack(m.mass+t*norm(e.Slope), m.locality); !(gain <= slack) {
			return fmt.Errorf("λ = %v gives φ = %g, and moving %.3g of the way to ξ = %s, β = %g lowers that by %g; rounding explains %.2g",
				c.Weights, dot(m.slope, image)+2*m.locality, t, abridge(e.Slope), e.Locality, gain, slack)
		}
	}
	return nil
}

func (c choice) checkBelowW() error {
	if err := c.checkShape(); err != nil {
		return err
	}
	m, old := mix(c.Combination), c.previous
	phi := dot(m.slope, times(c.d, m.slope)) + 2*m.locality
	w := dot(old.Slope, times(c.d, old.Slope)) + 2*old.Locality
	return unless(phi <= w+c.slack(m.mass+norm(old.Slope), old.Locality), "λ = %v gives φ = %g, but w = %g", c.Weights, phi, w)
}
