package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// Metric checks a metric on [Histories]: D is linear, symmetric and positive
// definite, and over null steps it stays bounded and does not raise ξ̃ᵀDξ̃. Its
// optional fast paths agree with Apply. In whole runs with other parts, D stays
// positive definite, its cached products give the right direction and weights,
// under bounds too, and w does not rise over null steps.
func Metric(t *testing.T, m metric.Metric) {
	t.Helper()
	runOn(t, m, metricChecks)
}

func metricChecks(m metric.Metric) []check {
	var checks []check
	for _, rule := range updateRules {
		checks = append(checks, forAll(rule.law, Histories(), func(h History) error { return h.atEachUpdate(m, rule.holds) }))
	}
	checks = append(checks, forAll(ownState, Histories(), func(h History) error { return checkOwnState(m, h) }))
	return append(checks, inRecipes(func(r *solvers.Recipe) { r.Metric = m }, positiveDefinite, normalCone, directionFormula, optimalWeights, wMonotone)...)
}

var updateRules = []struct {
	law
	holds func(*update) error
}{
	{linear, checkLinear},
	{symmetric, ifFinite((*update).checkSymmetric)},
	{positiveDefinite, checkPositiveDefinite},
	{nullUpdate, ifFinite(checkNullUpdate)},
	{bounded, ifFinite((*update).checkBounded)},
	{fastPaths, ifFinite(func(u *update) error { return cmp.Or(checkFast(u), checkTracked(u), checkBoxed(u)) })},
}

// ifFinite leaves a D that is not finite to the law of definiteness, so that one
// fault does not break every law.
func ifFinite(holds func(*update) error) func(*update) error {
	return func(u *update) error {
		if !ieee.Finite(u.largest) {
			return nil
		}
		return holds(u)
	}
}

// An update is a metric just after a Reset or an Update.
type update struct {
	gauge
	state  metric.State
	step   *metric.Step // nil after Reset
	before [][]float64  // the columns of D before the step
	vector []float64    // ξ̃, or the first subgradient

	// tame says that the steps so far are too few and too well scaled for
	// rounding to cost D its definiteness.
	tame  bool
	steps int
}

func (h History) atEachUpdate(m metric.Metric, holds func(*update) error) error {
	u := update{vector: h.Start, tame: true}
	return h.Play(m, func(state metric.State, step *metric.Step) error {
		u.state, u.step, u.before = state, step, u.images
		nullSteps := 0
		if step != nil {
			u.vector, nullSteps = step.Aggregate.Slope, step.NullSteps
			u.steps++
			u.tame = u.tame && u.steps <= 3 && isTame(step, u.largest)
		}
		u.read(state, 0, u.vector, nullSteps)
		err := holds(&u)
		if err != nil && step != nil {
			return fmt.Errorf("with s = %v and u = %v, %w", step.S, step.U, err)
		}
		return err
	})
}

// isTame reports whether a pair is far from orthogonal, and of the matrix's scale.
func isTame(step *metric.Step, size float64) bool {
	ratio := math.Sqrt(step.SS/step.UU) / size
	return step.SU*step.SU >= 0.01*step.SS*step.UU && 0.01 <= ratio && ratio <= 100
}

// combine returns Σ v_j·columns[j].
func combine(columns [][]float64, v []float64) []float64 {
	sum := make([]float64, len(columns[0]))
	for j, column := range columns {
		floats.AddScaled(sum, v[j], column)
	}
	return sum
}

// checkLinear also keeps an erratic Apply from passing as rounding.
func checkLinear(u *update) error {
	if u.tame && u.noise > inferredLimit*u.largest {
		return fmt.Errorf("D(cv)/c and Dv differ by %.2g of ‖D‖ for c near 1", u.noise/u.largest)
	}
	for _, v := range [][]float64{u.vector, scaled(-3, u.vector), filled(len(u.vector), 1)} {
		argument := slices.Clone(v)
		got, again, want := times(u.state, argument), make([]float64, len(v)), combine(u.images, v)
		u.state.Apply(again, v)
		if err := cmp.Or(
			unless(identical(argument, v), "Apply changed v"),
			unless(identical(got, again), "D·%v is %v where dst was NaN, and %v where it was zero", v, got, again),
			unless(!ieee.Finite(u.largest) || distance(got, want) <= u.tolerance()*norm(v), "D·%v = %v, but the columns of D give %v", v, got, want),
		); err != nil {
			return err
		}
	}
	return nil
}

// checkPositiveDefinite gives a tame history no slack, which is what tells a
// singular matrix from an ill-conditioned one.
func checkPositiveDefinite(u *update) error {
	if u.tame {
		return u.checkDefinite(0)
	}
	return u.checkDefinite(u.tolerance())
}

func checkNullUpdate(u *update) error {
	if u.step == nil || u.step.NullSteps < 2 {
		return nil
	}
	v := u.vector
	before, after := dot(v, combine(u.before, v)), dot(v, combine(u.images, v))
	return unless(after <= before+u.tolerance()*dot(v, v), "ξ̃ᵀDξ̃ rose from %g to %g for ξ̃ = %v", before, after, v)
}

func checkFast(u *update) error {
	fast, ok := u.state.(metric.Fast)
	if !ok {
		return nil
	}
	n := len(u.vector)
	elements := []*bundle.Element{newElement(filled(n, 1), 0, 0), newElement(u.vector, 0, 0)}
	if u.step != nil {
		elements = append(elements, u.step.Aggregate)
	}
	k := len(elements)
	gram := filled(k*k, math.NaN())
	fast.Gram(gram, elements)
	for i, e := range elements {
		const scale = -2
		got, want := filled(n, math.NaN()), combine(u.images, e.Slope)
		energy, slack := fast.Product(got, scale, e)/scale, u.tolerance()*e.SlopeNorm
		floats.Scale(1.0/scale, got)
		if !(distance(got, want) <= slack && math.Abs(energy-dot(want, e.Slope)) <= slack*e.SlopeNorm) {
			return fmt.Errorf("for ξ = %v, Product gives Dξ = %v and ξᵀDξ = %g; Apply gives %v and %g", e.Slope, got, energy, want, dot(want, e.Slope))
		}
		for j, other := range elements {
			if entry := dot(want, other.Slope); !(math.Abs(gram[i*k+j]-entry) <= slack*other.SlopeNorm) {
				return fmt.Errorf("for %v and %v, Gram gives %g; Apply gives %g", e.Slope, other.Slope, gram[i*k+j], entry)
			}
		}
	}
	return nil
}

func checkTracked(u *update) error {
	tracked, ok := u.state.(metric.Tracked)
	if !ok || u.step == nil {
		return nil
	}
	change, known := tracked.LastChange()
	for j := 0; known && j < len(u.before); j++ {
		want, slack := scaled(change.Scale, u.before[j]), u.tolerance()
		if change.A != nil {
			want = moved(moved(want, change.B[j], change.A), change.A[j], change.B)
			slack += rounding(2, norm(change.A)*norm(change.B))
		}
		if !(distance(want, u.images[j]) <= slack) {
			return fmt.Errorf("column %d of D is %v, but LastChange makes it %v", j, u.images[j], want)
		}
	}
	return nil
}

// checkBoxed holds no variable, all or every other one, by turns. Its shifts are of D's own
// size, so that the systems are well conditioned. There are two, so that a stale factor shows.
func checkBoxed(u *update) error {
	n := len(u.vector)
	if scalar, ok := u.state.(metric.Scalar); ok {
		multiple := scalar.Multiple()
		for j, column := range u.images {
			if !(distance(column, scaled(multiple, unitVector(n, j))) <= u.tolerance()) {
				return fmt.Errorf("column %d of D is %v, but Multiple gives %g", j, column, multiple)
			}
		}
	}
	boxed, ok := u.state.(metric.Boxed)
	if !ok {
		return nil
	}
	var held []int
	for i := u.steps % 2; u.steps%3 > 0 && i < n; i += u.steps % 3 {
		held = append(held, i)
	}
	for _, shift := range []float64{2 * u.largest, 4 * u.largest} {
		wantP := moved(u.vector, norm(u.vector), filled(n, 0.5))
		wantD := moved(scaled(-shift, wantP), -1, combine(u.images, wantP))
		d, p := make([]float64, n), slices.Clone(wantP)
		for _, i := range held {
			d[i], p[i] = wantD[i], 0
		}
		boxed.Complete(d, p, held, shift)
		if slack := (u.tolerance() + inferredLimit*shift) * norm(wantP); !(distance(d, wantD) <= slack && shift*distance(p, wantP) <= slack) {
			return fmt.Errorf("with %v held and the shift %g, Complete gives d = %v and p = %v; Apply gives %v and %v", held, shift, d, p, wantD, wantP)
		}
	}
	return nil
}

// checkOwnState plays a history on a fresh state, then again on the same one
// while a second state is disturbed and the step's vectors are overwritten.
func checkOwnState(m metric.Metric, h History) error {
	n := len(h.Start)
	state, err := start(m, runOf(n))
	other, otherErr := start(m, runOf(n))
	if err = cmp.Or(err, otherErr); err != nil {
		return err
	}
	probe := moved(filled(n, 1), math.Pi, unitVector(n, 0))
	var products [][]float64
	err = h.replay(guarded{state, &otherErr}, func(metric.State, *metric.Step) error {
		products = append(products, times(state, probe))
		return otherErr
	})
	if err != nil {
		return err
	}
	return h.replay(state, func(_ metric.State, step *metric.Step) error {
		other.Reset(probe)
		if step != nil {
			for _, v := range [][]float64{step.S, step.U, step.Aggregate.Slope} {
				floats.Scale(math.NaN(), v)
			}
		}
		if len(products) == 0 {
			return errors.New("the history lasts longer the second time")
		}
		got, want := times(state, probe), products[0]
		products = products[1:]
		return unless(identical(got, want), "D·%v was %v on a fresh state. It is %v on a state that was used and reset, beside a second state, once the step's vectors are overwritten", probe, want, got)
	})
}

// guarded is a state that records a change to the vectors of a step.
type guarded struct {
	metric.State
	err *error
}

func (g guarded) Update(step *metric.Step) {
	vectors := func() []float64 { return slices.Concat(step.S, step.U, step.Aggregate.Slope) }
	before := vectors()
	g.State.Update(step)
	*g.err = unless(identical(before, vectors()), "Update changed the vectors of its step")
}
