package sqp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/certify"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/penalty"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	ripeShare  = 1e-2 // of the gap: the predicted descent at which a proof is sought
	retryShare = 1e-4 // of that descent, after a proof has failed
	// The certificate may lower an inequality's multiplier by this share, and raise it freely.
	leeway     = 1e-3
	proofBytes = 400 << 20
)

// scale returns the problem's scale near the centre.
func (s *solver) scale() probe.Scale {
	return probe.Scale{Length: cmp.Or(max(s.Length(s.at.X), s.Length(s.Gate.Config().Start)), s.radius), Variation: max(s.Variation(s.at), ieee.Negligible)}
}

// gap returns δ, as a descent would find it.
func (s *solver) gap() float64 {
	s.shared.Best, s.shared.Level, s.shared.Scale = &s.at.Point, s.at.F, s.scale()
	return s.shared.Gap()
}

// prove seeks a certificate that the centre is stationary for the Lagrangian, where the
// active constraints may change their multipliers. If one holds, it corrects y.
func (s *solver) prove() (bool, error) {
	gap, m := s.gap(), len(s.Weights)
	if s.Noise > 0 || s.shared.SubgradientNoise > 0 || s.Merit(s.at) > s.unproved-gap && !(s.predicted < retryShare*s.failedAt) || len(s.Unmet(s.at, gap)) > 0 {
		return false, nil
	}
	s.unproved, s.failedAt = s.Merit(s.at), max(s.predicted, 0)

	// Each ray changes one multiplier, of a constraint or of a bound that the centre only nears.
	y := make([]float64, len(s.y))
	copy(y[:m], s.y)
	var cone certify.Cone
	var changed []int
	var signs []float64
	cone.Slopes = probe.Magnitudes(s.at.Subgradient)
	add := func(k int, row []float64, sign float64) {
		cone.Rays, changed, signs = append(cone.Rays, floats.ScaleTo(make([]float64, len(row)), sign, row)), append(changed, k), append(signs, sign)
	}
	for k, row := range s.at.Rows {
		kernel.Axpy(cone.Slopes, math.Abs(s.y[k]), probe.Magnitudes(row))
		if k >= s.at.Inequalities {
			add(k, row, 1)
			add(k, row, -1)
		} else if s.y[k] > 0 || -s.at.C[k]*s.Weights[k] <= gap {
			add(k, row, 1)
			y[k] *= 1 - leeway
		}
	}
	for j, i := range s.bounded {
		if row := s.rows[m+j]; s.y[m+j] != 0 && row.C != 0 {
			unit := make([]float64, len(s.x))
			unit[i] = 1
			add(m+j, unit, math.Copysign(1, s.y[m+j]))
		}
	}
	source := lagrangianSource{s.Run, y[:m], make([]float64, len(s.x))}
	for j, side := range s.sides {
		k := len(s.y) - len(s.sides) + j
		if y[k] = s.y[k]; side.Low < 0 {
			add(k, side.Row, 1)
			add(k, side.Row, -1)
		} else if y[k] > 0 || -s.rows[k].C <= ieee.Trusted*s.Slope(side.Row)*s.scale().Length {
			add(k, side.Row, 1)
			y[k] *= 1 - leeway
		}
		kernel.Axpy(source.normal, y[k], side.Row)
		kernel.Axpy(cone.Slopes, math.Abs(y[k]), probe.Magnitudes(side.Row))
	}

	g := s.Gate.Derive(source, 0)
	centre := gate.Record{Point: gate.Point{X: s.at.X, Subgradient: make([]float64, len(s.x))}}
	source.describe(&centre, s.at)
	g.Offer(&centre)
	shared := &stage.Shared{
		Gate: g, Reporter: s.shared.Reporter, Tolerance: s.shared.Tolerance, Units: s.Units, Scale: s.scale(), Best: &centre.Point, Level: centre.F,
	}
	multipliers := func(weights []float64) []float64 {
		sum := slices.Clone(y)
		for j, weight := range weights {
			sum[changed[j]] += signs[j] * weight
		}
		return sum
	}
	cone.Slack = func(weights []float64) float64 { return s.slack(multipliers(weights)) }
	weights, proved, err := certify.InCone(shared, cone, shared.Describe("certificate, as the steps have become short"), proofBytes)
	if proved = proved && cone.Slack(weights) <= gap; proved {
		s.y, s.primal, s.shared.Measures = multipliers(weights), g.Primal().Solution(true), shared.Measures
	}
	if !proved && err == nil {
		s.shared.Reporter.Begin("sequential quadratic programming, as no certificate was found", s.step)
	}
	return proved, err
}

// slack returns Σ|y·c|, which complementarity makes 0.
func (s *solver) slack(y []float64) float64 {
	sum := 0.0
	for k, v := range y {
		if k >= len(s.at.C) {
			sum += math.Abs(v * s.rows[k].C)
		} else {
			sum += math.Abs(v) * max(math.Abs(s.at.C[k])-4*ieee.Rounding(penalty.Magnitude(s.at, k)), 0)
		}
	}
	return sum
}

// lagrangianSource is the source for f + yᵀc.
type lagrangianSource struct {
	*penalty.Run
	y      []float64
	normal []float64 // the linear rows' part of Jᵀy
}

// Answer implements [gate.Source].
func (l lagrangianSource) Answer(_ context.Context, answer *gate.Record, x []float64) error {
	r, err := l.Evaluate(x)
	// The value at a projection is no cut at x.
	if answer.F = math.NaN(); err == nil && floats.Distance(r.X, x, 2) <= ieee.Trusted*floats.Norm(x, 2) {
		l.describe(answer, r)
	}
	return gate.UnlessNonFinite(err)
}

func (l lagrangianSource) describe(answer, r *gate.Record) {
	answer.F = r.F + kernel.Dot(l.y, r.C)
	lagrangian(answer.Subgradient, r, l.y)
	for i, v := range l.normal {
		answer.F, answer.Subgradient[i] = answer.F+v*(r.X[i]-l.End.X[i]), answer.Subgradient[i]+v
	}
}
