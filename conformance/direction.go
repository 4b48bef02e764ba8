package conformance

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// Direction checks a direction on generated matrices and aggregates, and then in
// whole runs: d = −Dξ̃, the descent promised is that of Lemma 3, and a correction
// keeps w ≥ ϱ‖ξ̃‖² and holds over null steps.
//
// ϱ is the shift that the rule gives a vanishing D. A rule that gives none, such
// as [direction.Plain], promises no such bound.
func Direction(t *testing.T, rule direction.Rule) {
	t.Helper()
	runOn(t, rule, directionChecks)
}

func directionChecks(rule direction.Rule) []check {
	rho := correctionOf(rule)
	found := func(l law, holds func(heading) error) check {
		return forAll(l, courses(rho), func(course []leg) error { return follow(rule, rho, course, holds) })
	}
	return append([]check{
		found(directionFormula, heading.checkFormula),
		found(predictedDescent, heading.checkPromise),
		found(correctionFloor, heading.checkFloor),
		found(correctionHeld, heading.checkHeld),
	}, inRecipes(func(r *solvers.Recipe) { r.Direction = rule }, directionFormula, predictedDescent, correctionFloor, wMonotone)...)
}

// correctionOf returns ϱ, or 0 if the rule makes no correction.
func correctionOf(rule direction.Rule) float64 {
	state, err := start(rule, runOf(1))
	if err != nil {
		return 0 // The laws report it.
	}
	d := metric.NewOperator(Matrix{Diagonal: []float64{1e-200}, Outer: []float64{0}}, runOf(1))
	state.Find(make([]float64, 1), direction.Input{Metric: d, Aggregate: newElement([]float64{1}, 0, 1)})
	return d.Shift()
}

// A leg is the input of one call of Find.
type leg struct {
	Null     bool // it follows a null step
	D        Matrix
	Slope    []float64
	Locality float64
}

// courses generates the legs of one run, with matrices on both sides of ϱI.
func courses(rho float64) *rapid.Generator[[]leg] {
	return rapid.Custom(func(t *rapid.T) []leg {
		n := Dimensions().Draw(t, "n")
		return several(t, "legs", 8, func(t *rapid.T) leg {
			l := leg{Null: !sometimes(t, "serious"), D: Matrices(n).Draw(t, "D")}
			if rapid.Bool().Draw(t, "collapsed") {
				size := cmp.Or(rho, 1e-12) * pick(t, "size", 0.5, 0.99, 1.01, 1e-3, 1e-12)
				l.D = Matrix{Diagonal: filled(n, size), Outer: make([]float64, n)}
			}
			l.Slope = scaled(Scales().Draw(t, "scale"), nonzero(t, "slope", n))
			if l.Null {
				l.Locality = sizes.Draw(t, "locality") * Scales().Draw(t, "scale") * dot(l.Slope, times(l.D, l.Slope))
			}
			return l
		})
	})
}

func follow(rule direction.Rule, rho float64, course []leg, holds func(heading) error) error {
	n := len(course[0].Slope)
	state, err := start(rule, runOf(n))
	if err != nil {
		return err
	}
	var current Matrix
	in := direction.Input{Metric: metric.NewOperator(&current, runOf(n))}
	for k, l := range course {
		h := heading{d: in.Metric, rho: rho, direction: filled(n, math.NaN())}
		if in.NullSteps++; !l.Null || k == 0 {
			in.NullSteps, l.Locality = 0, 0
		} else if in.NullSteps > 1 {
			h.held = in.Metric.Shift()
		}
		current = l.D
		in.Metric.Update(nil) // so that its version changes
		in.Aggregate, h.aggregate = newElement(scaled(1, l.Slope), l.Locality, uint64(k+1)), newElement(l.Slope, l.Locality, 0)
		promise := state.Find(h.direction, in)
		h.promised, h.tolerance = promise.PredictedDescent, l.D.tolerance(in.Metric.Shift())
		if err := cmp.Or(unless(promise.MaxLength >= 0, "MaxLength is %g", promise.MaxLength), holds(h)); err != nil {
			return fmt.Errorf("in call %d of Find: %w", k+1, err)
		}
	}
	return nil
}

// A heading is a direction's answer, with what it is to be judged against.
type heading struct {
	direction []float64
	promised  float64

	d         *metric.Operator
	tolerance float64 // of d
	aggregate *bundle.Element
	cancelled float64 // ‖ν‖, which has gone into the aggregate
	rho       float64
	held      float64 // the shift that must still be in use, or 0
}

// w returns ξ̃ᵀDξ̃ + 2β̃ and a bound on its rounding error.
func (h heading) w() (w, slack float64) {
	a := h.aggregate
	return dot(a.Slope, times(h.d, a.Slope)) + 2*a.Locality, h.tolerance*h.mass()*h.mass() + rounding(2, a.Locality)
}

func (h heading) mass() float64 { return norm(h.aggregate.Slope) + h.cancelled }

func (h heading) checkFormula() error {
	want := scaled(-1, times(h.d, h.aggregate.Slope))
	if distance(h.direction, want) <= h.tolerance*h.mass() {
		return nil
	}
	return fmt.Errorf("d = %s, but −Dξ̃ = %s", abridge(h.direction), abridge(want))
}

func (h heading) checkPromise() error {
	w, slack := h.w()
	locality := h.aggregate.Locality
	return cmp.Or(
		unless(w >= 2*locality-slack, "w = %g is below 2β̃ = %g", w, 2*locality),
		unless(w-locality-slack <= h.promised && h.promised <= w+slack, "the descent promised is %g, with w = %g and β̃ = %g", h.promised, w, locality))
}

func (h heading) checkFloor() error {
	w, slack := h.w()
	floor := h.rho * dot(h.aggregate.Slope, h.aggregate.Slope)
	return unless(w >= floor-slack, "w = %g is below ϱ‖ξ̃‖² = %g, with ϱ = %g", w, floor, h.rho)
}

func (h heading) checkHeld() error {
	return unless(h.held == 0 || h.d.Shift() == h.held, "the shift went from %g to %g between null steps", h.held, h.d.Shift())
}
