package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
)

// The laws by which what a result says of the problem is true. Their tolerances are in
// the planted problem's own units, where slopes and curvatures are of order one.

const (
	nearby        = 0.01 // the distance within which a kink, a bound or a constraint counts as met
	smallResidual = 0.03 // a few times √(2ε·curvature), the slope that the loosest tolerance leaves
	residualShare = 0.01 // of the slope of f, which may be left too
)

// claims reports whether there is a claim to test. Other laws see to one that is malformed.
func (r *transcript) claims() bool {
	return r.Status.Converged() && len(r.X) == r.problem.N && len(r.Multipliers) == r.constraints()
}

// blur returns the distance, or the slope, that the noise can hide.
func (r *transcript) blur() float64 {
	return 4 * (math.Sqrt(r.plan.ValueNoise) + r.plan.SubgradientNoise)
}

func (r *transcript) reach() float64 { return nearby + r.blur() }

// exactAt returns function k at x, without noise.
func (r *transcript) exactAt(k int, x []float64) float64 {
	return r.problem.answer(k, x, make([]float64, len(x)))
}

func (r *transcript) checkFeasibility() error {
	if r.method.StopsShort || !r.problem.convexSet() {
		return nil
	}
	return unless(r.Status != solvers.Infeasible || r.calls > r.plan.Budget/2, "%v is feasible, and half the budget is left", r.problem.minimizer)
}

func (r *transcript) checkClaim() error {
	if r.Status.Converged() && r.method.NoClaims {
		return errors.New("the method declares NoClaims")
	}
	p := r.problem
	if !r.claims() || !p.convexSet() { // Otherwise there may be other local minima.
		return nil
	}
	gap := (r.exactAt(0, r.X) - p.minimum) / p.heights[0]
	return unless(gap <= 10*solved+r.blur(), "f(X) − f* is %g of the objective's height", gap)
}

func (r *transcript) checkComplementarity() error {
	for k := 0; r.claims() && k < r.problem.inequalities; k++ {
		c := r.exactAt(1+k, r.X)
		if !(math.Abs(r.Multipliers[k]*c) <= (solved+r.blur())*r.problem.heights[0]) {
			return fmt.Errorf("the multiplier is %g for Inequalities[%d], which is %g at X", r.Multipliers[k], k, c)
		}
	}
	for k := 0; r.claims() && k < r.problem.Rows; k++ {
		if y := r.Multipliers[len(r.problem.forms)-1+k]; !(r.problem.rowSlack(k, y, r.X) <= (solved+r.blur())*r.problem.heights[0]) {
			return fmt.Errorf("the multiplier is %g for LinearConstraints[%d], which has room on that side", y, k)
		}
	}
	return nil
}

func (r *transcript) checkResidual() error {
	if !r.claims() || !r.constrained() {
		return nil
	}
	slopes := r.problem.slopesNear(r.X, r.reach())
	allowed := r.allowedResidual(slopes.centre)
	r.problem.addMultiples(slopes, r.X, r.Multipliers, r.reach())
	return r.cancels(slopes, allowed)
}

// checkPrimalResidual lets the weights have multipliers of their own, since those need not
// be unique. It passes over a method that shows no aggregate.
func (r *transcript) checkPrimalResidual() error {
	if !r.claims() || len(r.Primal) < len(r.evaluations) || len(r.sightings) == 0 {
		return nil
	}
	p, mean := r.problem, make([]float64, r.problem.N)
	for j, e := range r.evaluations {
		floats.AddScaled(mean, r.Primal[j]/p.heights[0], e.g)
	}
	floats.Mul(mean, p.units)
	slopes := &zonotope{centre: mean}
	p.addActive(slopes, r.X, r.reach())
	return r.cancels(slopes, r.allowedResidual(mean))
}

func (r *transcript) allowedResidual(slope []float64) float64 {
	return smallResidual + residualShare*norm(slope) + r.blur()
}

// cancels requires the normal cone of the box to cancel one of the slopes.
func (r *transcript) cancels(slopes *zonotope, allowed float64) error {
	r.problem.addBox(slopes, r.X, r.reach())
	residual := slopes.shortest(allowed)
	return unless(residual <= allowed, "the least residual near X is %.3g in the planted units, where %.3g is allowed", residual, allowed)
}

// checkStationarity takes for the centre X, the last that observers saw, or a point
// whose own subgradient has these measures.
func (r *transcript) checkStationarity() error {
	for _, e := range r.evaluations {
		if s := r.Stationarity; s.Error == 0 && math.Abs(s.UntiltedNorm-norm(e.g)) <= rounding(len(e.g), norm(e.g)) && r.checkMeasures(s, e.x, e.f, false) == nil {
			return nil
		}
	}
	if len(r.sightings) == 0 {
		return r.checkMeasures(r.Stationarity, r.X, r.F, r.problem.Bounded)
	}
	last := r.sightings[len(r.sightings)-1]
	if r.checkMeasures(r.Stationarity, last.x, last.f, last.reflected) == nil {
		return nil
	}
	return r.checkMeasures(r.Stationarity, r.X, r.F, slices.ContainsFunc(r.sightings, func(s sighting) bool { return s.reflected }))
}

func (r *transcript) checkObservedStationarity() error {
	for j, s := range r.sightings {
		if err := r.checkMeasures(s.stationarity, s.x, s.f, s.reflected); err != nil {
			return fmt.Errorf("in call %d of %d: %w", j+1, len(r.sightings), err)
		}
	}
	return nil
}

// checkMeasures tries the bound at the minimizer, where a penalty function equals f.
// Measures that are all zero stand for none.
func (r *transcript) checkMeasures(s solvers.Stationarity, x []float64, f float64, reflected bool) error {
	if sizes := []float64{s.Norm, s.Locality, s.UntiltedNorm}; slices.Min(sizes) < 0 || !ieee.AllFinite(append(sizes, s.W, s.Error)) {
		return fmt.Errorf("the measures are %+v", s)
	}
	p := r.problem
	if s == (solvers.Stationarity{}) || reflected || r.noisy() || p.Nonconvex || p.Conflict || len(x) != p.N {
		return nil
	}
	const share = 1e-9 // of the terms, for the rounding that an error gathers over a run
	fall := s.Error + s.UntiltedNorm*distance(x, p.minimizer)
	return unless(f-fall <= p.minimum+share*(p.heights[0]+math.Abs(f)+math.Abs(fall)), "%+v at %v, where f = %v, puts the minimum at %v or above", s, x, f, f-fall)
}
