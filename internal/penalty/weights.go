package penalty

import (
	"cmp"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	firstWeight = 2    // as a multiple of the balance, or of a multiplier
	nudgeShare  = 1e-2 // of each variable
)

// begin evaluates the start, and sets the units and the first weights. Subgradients often
// vanish at a start, so it also measures them at a point nearby.
func (r *Run) begin() error {
	start, err := r.Evaluate(r.Gate.Config().Start)
	if err != nil {
		return err
	}
	r.End.Set(start)
	r.origin.set(start)
	r.from.set(start)

	r.Units = probe.Equilibrate(r.Gate.Box(), r.Gate.Config().Rows, &r.End)
	near, err := r.Evaluate(r.Nudge(r.End.X, nudgeShare))
	if err != nil {
		near = &r.End
	}
	r.Units = probe.Equilibrate(r.Gate.Box(), r.Gate.Config().Rows, &r.End, near)
	for k := range r.Weights {
		r.Weights[k] = firstWeight * cmp.Or(r.Balance(&r.End, k), r.Balance(near, k), 1)
	}
	// A start where a violated constraint is flat would hold a method that does not look around.
	if slices.ContainsFunc(r.Unmet(&r.End, math.Inf(1)), func(k int) bool { return r.Slope(r.End.Rows[k]) == 0 }) {
		r.End.Set(near)
		r.from.set(near)
	}
	return gate.UnlessNonFinite(err)
}

// Nudge returns a random point of the box near x: each variable moves by up to a share
// of its size, or if that is zero of its unit.
func (p *Function) Nudge(x []float64, share float64) []float64 {
	random, nudged := p.Gate.Random(), slices.Clone(x)
	for i, v := range x {
		nudged[i] += math.Copysign(share*cmp.Or(math.Abs(v), p.Units.Of(i))*(1+random.Float64())/2, random.Float64()-0.5)
	}
	p.Gate.Box().Fold(nudged, nil)
	return nudged
}

// Reweigh sets the weights from estimates of the multipliers at End. One that a round had
// to raise stays as high.
func (r *Run) Reweigh(y, before []float64) {
	for k := range r.Weights {
		if weight := max(firstWeight*math.Abs(y[k]), r.Balance(&r.End, k)/math.Sqrt(float64(len(y)))); weight > 0 {
			r.Weights[k] = weight
		}
		if r.raised[k] {
			r.Weights[k] = max(r.Weights[k], before[k])
		}
	}
}

// lighter returns the weights with those lowered that are far too large at End, as
// the ones from a distant start are, or nil if there are none. A weight that had to
// be raised, or under which the method has converged, gets the benefit of the doubt.
func (r *Run) lighter(converged bool) (weights []float64) {
	if r.lowerings == maxLowerings || r.Gate.Left() <= r.reserve || r.Distance(&r.End) > nearShare*max(r.Length(r.End.X), 1) {
		return nil
	}
	var y []float64
	for k, weight := range r.Weights {
		limit := weight / heavyWeight
		if converged || r.raised[k] {
			limit /= heavyWeight
		}
		balance := r.Balance(&r.End, k)
		if balance == 0 || balance >= limit {
			continue
		}
		if y == nil {
			y, _ = r.Multipliers(&r.End)
		}
		if y[k] != 0 && math.Abs(y[k]) < limit {
			if weights == nil {
				weights = slices.Clone(r.Weights)
			}
			weights[k] = firstWeight * max(math.Abs(y[k]), balance)
		}
	}
	return weights
}

func (r *Run) lowerWeights(converged bool) bool {
	weights := r.lighter(converged)
	if weights != nil {
		r.lowerings++
	}
	return copy(r.Weights, weights) > 0
}
