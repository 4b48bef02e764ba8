package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

const (
	descentShare = 1e-4 // c₁ of the line search
	curvature    = 0.5  // c₂
	sharpestCut  = 10
	maxTrials    = 40

	// No step is longer than radiusGrowth times the longest so far, nor ends farther from the
	// constraints than reachShare times the size of x where it was last near them.
	radiusGrowth, reachShare, nearShare = 4, 0.5, 0.01
	// A full step often ends on the edge of f's domain, so the first retreat is short.
	edgeShare = 0.99
)

// search seeks a step t ≤ 1 that lowers φ enough, and over which the Lagrangian bends, if
// it does so over the shortest step refused. It leaves the step's record in accepted, and
// returns 0 if there is none.
func (s *solver) search(first bool) (float64, error) {
	merit, slope, square := s.Merit(s.at), kernel.Dot(s.from, s.d), kernel.Dot(s.p, s.p)
	length, blur, slack := s.Length(s.d), s.blur(), s.Gate.Blur(&s.at.Point)
	farthest := reachShare * s.reach
	passes := func(r *gate.Record, t float64) bool {
		return s.Merit(r) <= merit+slack-descentShare*t*s.predicted && (s.Distance(r) <= farthest || s.Charge(r.C) <= s.Charge(s.at.C))
	}
	t := min(1, s.radius/length)
	lower, upper, bentBeyond := 0.0, t, false
	for trial := 0; trial < maxTrials && t*s.predicted > blur; trial++ {
		r, err := s.try(t, s.d)
		if r == nil {
			if err != nil {
				return 0, err
			}
			break
		}
		lagrangian(s.to, r, s.y)
		bent, next := err == nil && kernel.Dot(s.to, s.d)-slope >= (1-curvature)*square, 0.0
		switch {
		case err == nil && passes(r, t):
			s.accepted.Set(r)
			if lower = t; bent || !bentBeyond || t == upper {
				trial = maxTrials
			}
			next = (lower + upper) / 2
		case lower > 0:
			upper, bentBeyond, next = t, bent, (lower+t)/2
		case err != nil && trial == 0 && !first:
			upper, next = t, edgeShare*t
		default:
			upper, bentBeyond, next = t, bent, t/2
			if rise := s.Merit(r) - merit; err == nil && rise > 0 { // the minimum of a parabola
				next = max(t*t*s.predicted/(2*(rise+t*s.predicted)), t/sharpestCut)
			}
			if first { // The first D may be wrong by any factor.
				next = min(next, math.Ldexp(t, -1-trial))
			}
		}
		t = next
	}
	if s.radius = max(s.radius, radiusGrowth*lower*length); lower > 0 && s.Distance(&s.accepted) < nearShare*s.reach {
		s.reach = max(s.reach, s.Length(s.accepted.X))
	}
	s.trusted = lower >= 1.0/sharpestCut
	return lower, nil
}

// blur returns the rounding error in φ.
func (s *solver) blur() float64 { return ieee.Rounding(s.Merit(s.at)) }

// try evaluates at x + t·d. The record is nil if that is x, or if the run has ended.
func (s *solver) try(t float64, d []float64) (*gate.Record, error) {
	floats.AddScaledTo(s.x, s.at.X, t, d)
	if s.Gate.Box().Clip(s.x); slices.Equal(s.x, s.at.X) {
		return nil, nil
	}
	r, err := s.Evaluate(s.x)
	if gate.UnlessNonFinite(err) != nil {
		return nil, err
	}
	return r, err
}
