package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

var (
	secant     = law{"secant", "Matrix updating", "an update that takes a pair in gives Du = s"}
	secantUsed = law{"secant-used", "Matrix updating", "on a convex quadratic, some update takes its pair in"}
	sameMatrix = law{"same-matrix", "conformance.SameMetric", "the same steps give the same D"}
)

// Secant checks the formula of a quasi-Newton metric, which [Metric] cannot, since
// a wrong formula may well give a positive definite D. After a step that passes the
// skip test, Du = s, unless the metric has declined the pair: D is then as it was,
// or a multiple of I. Damped, diagonal and scalar updates do not meet this law.
func Secant(t *testing.T, m metric.Metric) {
	t.Helper()
	runOn(t, m, secantChecks)
}

func secantChecks(m metric.Metric) []check {
	return []check{
		forAll(secant, Histories(), func(h History) error { return h.whileSharp(m, checkSecant) }),
		forAll(secantUsed, Dimensions(), func(n int) error { return checkSecantUsed(m, n+1) }),
	}
}

// SameMetric checks that two metrics give the same D after the same steps. Use it
// to hold a compact or fast form to a plain one, such as the textbook recursion.
// The steps are those that the reference would take.
func SameMetric(t *testing.T, m, reference metric.Metric) {
	t.Helper()
	runOn(t, m, func(m metric.Metric) []check { return sameMetricChecks(m, reference) })
}

func sameMetricChecks(m, reference metric.Metric) []check {
	return []check{forAll(sameMatrix, Histories(), func(h History) error {
		var g gauge
		return h.whileSharp(twins{m, reference}, func(u *update) error {
			g.read(u.state.(twinStates).follower, 0, u.vector, 0)
			for j, want := range u.images {
				if got := g.images[j]; !(distance(got, want) <= u.formulaTolerance()) {
					return fmt.Errorf("column %d of D is %v, but the reference has %v", j, got, want)
				}
			}
			return nil
		})
	})}
}

// twins is a reference metric whose steps go to a second metric too.
type twins struct{ follower, reference metric.Metric }

type twinStates struct {
	metric.State
	follower metric.State
}

func (t twins) Start(run bundle.Run) (metric.State, error) {
	follower, err := start(t.follower, run)
	reference, referenceErr := start(t.reference, run)
	return twinStates{reference, follower}, cmp.Or(err, referenceErr)
}

func (t twinStates) Reset(subgradient []float64) {
	t.State.Reset(subgradient)
	t.follower.Reset(subgradient)
}

func (t twinStates) Update(step *metric.Step) {
	t.State.Update(step)
	t.follower.Update(step)
}

// A pair is sharp if the cosine of s and u, and ‖s‖/‖u‖ relative to ‖D‖, lie within
// this factor of 1. Beyond that, two right formulas may differ widely by rounding.
const sharpness = 1e3

var errBlurred = errors.New("rounding decides the rest of the history")

// whileSharp checks the updates of a history until one is ill-conditioned.
func (h History) whileSharp(m metric.Metric, holds func(*update) error) error {
	size := 0.0
	err := h.atEachUpdate(m, func(u *update) error {
		if step := u.step; step != nil && step.UU > 0 {
			cosine, ratio := step.SU/math.Sqrt(step.SS)/math.Sqrt(step.UU), math.Sqrt(step.SS/step.UU)/size
			onEdge := math.Abs(step.SU+step.T*step.T*step.Slope) < math.Abs(step.SU)/sharpness // of the skip test
			if onEdge || math.Abs(cosine) < 1/sharpness || max(ratio, 1/ratio, u.largest/size) > sharpness {
				return errBlurred
			}
		}
		size = u.size
		return holds(u)
	})
	if errors.Is(err, errBlurred) {
		return nil
	}
	return err
}

// formulaTolerance is the error granted to an entry of D against a formula.
func (u *update) formulaTolerance() float64 { return u.tolerance() + inferredLimit*u.largest }

func (u *update) meetsSecant() bool {
	return distance(combine(u.images, u.step.U), u.step.S) <= u.formulaTolerance()*norm(u.step.U)
}

func checkSecant(u *update) error {
	if u.step == nil || !u.step.PassesSkipTest() || u.meetsSecant() || slices.EqualFunc(u.before, u.images, identical) {
		return nil
	}
	for j, column := range u.images {
		if !identical(column, scaled(u.images[0][0], u.basis[j])) {
			return fmt.Errorf("the update changed D, and Du = %v", combine(u.images, u.step.U))
		}
	}
	return nil
}

// checkSecantUsed takes serious steps, and then null steps, on a quadratic whose
// curvatures are 2, 3, … times that which D first assumes. Its pairs suit any update.
func checkSecantUsed(m metric.Metric, n int) error {
	for _, serious := range []bool{true, false} {
		state, err := start(m, runOf(n))
		if err != nil {
			return err
		}
		p := newPlayer(state, filled(n, 1))
		size := times(state, unitVector(n, 0))[0]
		for range 3 {
			change := times(state, p.aggregate.Slope)
			for i := range change {
				change[i] *= -float64(i+2) / size
			}
			step := p.step(Move{Serious: serious, T: 1, Fresh: change, Change: 0.5})
			if step == nil {
				break
			}
			state.Update(step)
			if distance(times(state, step.U), step.S) <= inferredLimit*norm(step.S) {
				return nil
			}
		}
	}
	return errors.New("no update gave Du = s")
}
