package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// curvatureSteps is the number of conjugate directions in which lookAround seeks a fall.
const curvatureSteps = 7

// claim ends the run as converged at the best point, which is stationary, unless a
// look around finds a lower one or the oracle contradicts itself.
func (s *survey) claim() error {
	if lower, err := s.lookAround(); lower || err != nil {
		if lower {
			s.best, s.near, s.level = s.near, s.best, s.near.F
		}
		return err
	}
	wrong, err := s.gate.in.Contradicted()
	if err != nil {
		return err
	} else if wrong {
		return halt{Stalled}
	}
	return halt{Converged}
}

// lookAround tests the variables that no subgradient has ever moved, which may sit on a
// maximum or a saddle. It reports whether it has left a lower point in s.near. It takes
// 17 evaluations at most, once in a run.
func (s *survey) lookAround() (lower bool, err error) {
	d := s.idleDirection()
	if s.lookedAround || floats.Norm(d, 1) == 0 {
		return false, nil
	}
	s.lookedAround = true
	visible := 0.0 // the least distance at which f is seen to rise
	for _, t := range []float64{1, -1, 1e-3, -1e-3, 1e-6, -1e-6, 1e3, -1e3, 1e-9, -1e-9} {
		if lower, err = s.lookAt(t, d); lower || err != nil {
			return lower, err
		}
		if t > 0 && s.near.F > s.best.F+1e3*s.resolution() && (visible == 0 || t < visible && t > 1e-6) {
			visible = t
		}
	}
	if visible == 0 {
		return false, nil
	}
	return s.seekNegativeCurvature(visible, d)
}

// idleDirection returns a random step, of each variable's own size, in those that are
// still at their start with a zero subgradient.
func (s *survey) idleDirection() []float64 {
	random, d := s.gate.in.Random(), make([]float64, len(s.origin))
	for i, x := range s.best.X {
		if x == s.origin[i] && s.best.Subgradient[i] == 0 {
			d[i] = math.Copysign(max(math.Abs(x), 1)*(1+random.Float64())/2, random.Float64()-0.5)
		}
	}
	if s.gate.in.Box() != nil {
		for _, i := range s.gate.in.Box().Fixed {
			d[i] = 0
		}
	}
	return d
}

// resolution is the least difference of two values that is not rounding or noise.
func (s *survey) resolution() float64 { return ieee.Trusted*math.Abs(s.best.F) + 2*s.noise }

// lookAt evaluates at x + t·d, and reports whether f is lower there.
func (s *survey) lookAt(t float64, d []float64) (bool, error) {
	s.near.X = floats.AddScaledTo(sized(s.near.X, len(d)), s.best.X, t, d)
	s.gate.in.Box().Clip(s.near.X)
	if err := s.near.Evaluate(s.gate); err != nil {
		s.near.F = math.NaN()
		return false, gate.UnlessNonFinite(err)
	}
	return s.near.F < s.best.F-s.resolution(), nil
}

// seekNegativeCurvature takes conjugate directions within the variables of d. With g = 0
// at x, the subgradient at x + t·p is t times the Hessian's product with p.
func (s *survey) seekNegativeCurvature(distance float64, d []float64) (lower bool, err error) {
	n := len(d)
	r, p, step := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, v := range d {
		if v != 0 {
			r[i], p[i] = 1, 1
		}
	}
	for range curvatureSteps {
		t := distance / floats.Norm(p, math.Inf(1))
		if lower, err = s.lookAt(t, floats.MulTo(step, p, d)); lower || err != nil || math.IsNaN(s.near.F) {
			return lower, err
		}
		product := floats.MulTo(step, s.near.Subgradient, d)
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
