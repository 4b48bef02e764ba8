package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// curvatureSteps is the number of conjugate directions in which lookAround seeks a fall.
const curvatureSteps = 7

// lookAround tests the variables that no subgradient has ever moved, which may sit on a
// maximum or a saddle. It reports whether it has left a lower point in s.Near. It takes
// 17 evaluations at most, once in a run.
func lookAround(s *stage.Shared) (lower bool, err error) {
	d := idleDirection(s)
	if s.LookedAround || floats.Norm(d, 1) == 0 {
		return false, nil
	}
	s.LookedAround = true
	visible := 0.0 // the least distance at which f is seen to rise
	for _, t := range []float64{1, -1, 1e-3, -1e-3, 1e-6, -1e-6, 1e3, -1e3, 1e-9, -1e-9} {
		if lower, err = lookAt(s, t, d); lower || err != nil {
			return lower, err
		}
		if t > 0 && s.Near.F > s.Best.F+1e3*resolution(s) && (visible == 0 || t < visible && t > 1e-6) {
			visible = t
		}
	}
	if visible == 0 {
		return false, nil
	}
	return seekNegativeCurvature(s, visible, d)
}

// idleDirection returns a random step, of each variable's own size, in those that are
// still at their start with a zero subgradient.
func idleDirection(s *stage.Shared) []float64 {
	random, d := s.Gate.Random(), make([]float64, len(s.Origin))
	for i, x := range s.Best.X {
		if x == s.Origin[i] && s.Best.Subgradient[i] == 0 {
			d[i] = math.Copysign(max(math.Abs(x), 1)*(1+random.Float64())/2, random.Float64()-0.5)
		}
	}
	if s.Gate.Box() != nil {
		for _, i := range s.Gate.Box().Fixed {
			d[i] = 0
		}
	}
	return d
}

// resolution is the least difference of two values that is not rounding or noise.
func resolution(s *stage.Shared) float64 {
	return ieee.Trusted*math.Abs(s.Best.F) + 2*(s.Noise+s.Rounding())
}

// lookAt evaluates at x + t·d, and reports whether f is lower there.
func lookAt(s *stage.Shared, t float64, d []float64) (bool, error) {
	s.Near.X = floats.AddScaledTo(kernel.Sized(s.Near.X, len(d)), s.Best.X, t, d)
	s.Gate.Box().Clip(s.Near.X)
	if err := s.Near.Evaluate(s.Gate); err != nil {
		s.Near.F = math.NaN()
		return false, gate.UnlessNonFinite(err)
	}
	return s.Near.F < s.Best.F-resolution(s), nil
}

// seekNegativeCurvature takes conjugate directions within the variables of d. With g = 0
// at x, the subgradient at x + t·p is t times the Hessian's product with p.
func seekNegativeCurvature(s *stage.Shared, distance float64, d []float64) (lower bool, err error) {
	n := len(d)
	r, p, step := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, v := range d {
		if v != 0 {
			r[i], p[i] = 1, 1
		}
	}
	for range curvatureSteps {
		t := distance / floats.Norm(p, math.Inf(1))
		if lower, err = lookAt(s, t, floats.MulTo(step, p, d)); lower || err != nil || math.IsNaN(s.Near.F) {
			return lower, err
		}
		product := floats.MulTo(step, s.Near.Subgradient, d)
		before, curvature := floats.Dot(r, r), floats.Dot(p, product)
		floats.AddScaled(r, -before/curvature, product)
		after := floats.Dot(r, r)
		if !(curvature > 0 && after > ieee.Trusted*before) {
			break
		}
		floats.AddScaledTo(p, r, after/before, p)
	}
	return false, nil
}
