package solvers

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	noiseSamples = 24    // evaluations in a mean under noise
	noiseNudge   = 1e-13 // of the length: too little to change an exact f
	// rangeShare times the range of the samples estimates the bound on the error.
	rangeShare = 0.6
	// Subgradients are swamped where two at one point differ by this share of their length.
	swampedShare = 0.3
	// listeningBudget is the least budget that pays for a second evaluation of x0.
	listeningBudget = 50
)

// hearing is what a survey knows of the noise.
type hearing struct {
	deaf    bool    // it looks for none that was not declared
	noise   float64 // the bound on the error in f, declared or estimated
	wobble  float64 // the error in g times the length, estimated
	swamped bool    // at the end of a stage, g was mostly noise
}

// noisy reports whether the noise could fake a certificate.
func (s *survey) noisy() bool {
	return max(s.noise, s.wobble) > s.gap() || s.settings.SubgradientNoise > 0
}

// listenAtStart evaluates the start again, so that noise is known even to a run
// that ends within its first stage.
func (s *survey) listenAtStart() error {
	if s.deaf || s.noise > 0 || s.gate.in.Left() < listeningBudget {
		return nil
	}
	s.near.Set(&s.best)
	if err := s.near.Evaluate(s.gate); err != nil {
		return gate.UnlessNonFinite(err)
	}
	if change := math.Abs(s.near.F - s.best.F); change > ieee.Trusted*math.Abs(s.best.F) {
		s.noise = change
	}
	return nil
}

// listen returns f at the current point, and estimates the noise there. It evaluates
// twice at a point so close by that an exact f cannot differ much, which also shows
// noise that is a function of x. If f does differ, it averages over more such points.
func (s *survey) listen() (float64, error) {
	centre, near, declared := &s.current, &s.near, s.settings.ValueNoise > 0
	if s.deaf && !declared {
		return centre.F, nil
	}
	if err := s.evaluateNear(near, centre, noiseNudge*s.scale.Length); err != nil {
		return centre.F, gate.UnlessNonFinite(err)
	}
	values, first := []float64{centre.F, near.F}, s.units.times(make([]float64, len(near.X)), near.Subgradient)
	explained := 4*explainedBy(near, centre) + ieee.Trusted*math.Abs(centre.F) + s.gap()/100
	if err := near.Evaluate(s.gate); err != nil {
		return centre.F, gate.UnlessNonFinite(err)
	}
	second := s.units.times(near.Subgradient, near.Subgradient)
	difference := floats.Distance(first, second, 2)
	s.wobble = difference * s.scale.Length
	s.swamped = s.wobble > s.gap() && difference > swampedShare*floats.Norm(second, 2)

	if values = append(values, near.F); !declared && !s.swamped && floats.Max(values)-floats.Min(values) <= explained {
		s.noise = 0
		return centre.F, nil
	}
	for len(values) <= s.samples() {
		if err := s.evaluateNear(near, centre, noiseNudge*s.scale.Length); err != nil {
			return centre.F, gate.UnlessNonFinite(err)
		}
		values = append(values, near.F)
	}
	if spread := floats.Max(values) - floats.Min(values); !declared {
		if s.noise = rangeShare * spread; spread <= explained {
			s.noise = 0
		}
	}
	return stat.Mean(values[1:], nil), nil // The centre's own value may be a lucky one.
}

// samples returns the number of evaluations in a mean, which is less on a small budget.
func (s *survey) samples() int { return min(noiseSamples, max(s.gate.in.Config().Budget/50, 2)) }

// explainedBy bounds the change of an exact f between two points close together.
func explainedBy(p, q *Point) (sum float64) {
	for i, x := range p.X {
		sum += math.Abs(x-q.X[i]) * max(math.Abs(p.Subgradient[i]), math.Abs(q.Subgradient[i]))
	}
	return sum
}

// consider makes the current point, at which a stage has ended with err, the best one
// if it is better. It returns err, or that of an evaluation of its own.
func (s *survey) consider(measures Stationarity, err error) error {
	level, keep := s.current.F, false
	if err == nil {
		level, err = s.listen()
	}
	switch {
	case s.noise == 0:
		keep = level <= s.level
	case err != nil || math.Abs(level-s.level) > s.noise:
		// A value that has not been averaged is given the benefit of the doubt only over the start.
		keep = level < s.level && (err == nil || level < s.level-2*s.noise) ||
			err != nil && !s.moved && level <= s.level+2*s.noise
	default:
		var worse bool
		worse, err = s.uphill()
		keep = !worse && (err == nil || level < s.level)
	}
	if keep {
		s.best, s.current, s.level, s.stationarity, s.moved = s.current, s.best, level, measures, true
	}
	s.adoptLowest()
	return err
}

// adoptLowest goes on from the lowest point evaluated, if values can be trusted.
func (s *survey) adoptLowest() {
	if s.noise == 0 && s.gate.in.Best().F < s.level {
		s.best.inner().Set(&s.gate.in.Best().Point)
		s.level = s.best.F
	}
}

// uphill reports whether the current point is significantly above the best. It integrates
// the slope between them, which for points close together is far less noisy than f.
func (s *survey) uphill() (bool, error) {
	const significant = 3 // standard errors
	step := floats.SubTo(make([]float64, len(s.origin)), s.current.X, s.best.X)
	if floats.Norm(step, 1) == 0 {
		return false, nil
	}
	m := float64(s.samples())
	sum, squares, previous := 0.0, 0.0, 0.0
	for k := range s.samples() {
		floats.AddScaledTo(s.near.X, s.best.X, (float64(k)+0.5)/m, step)
		if err := s.near.Evaluate(s.gate); err != nil {
			return errors.Is(err, ErrNonFinite), gate.UnlessNonFinite(err)
		}
		slope := floats.Dot(step, s.near.Subgradient)
		if sum += slope; k > 0 {
			squares += (slope - previous) * (slope - previous)
		}
		previous = slope
	}
	return sum/m > significant*math.Sqrt(squares/(2*(m-1))/m), nil
}
