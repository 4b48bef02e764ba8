package stage

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	noiseSamples = 24 // evaluations in a mean under noise
	// A nudge is too little to change an exact f: a share of the length, and in no variable
	// more than a share of the typical size of x, as one whose slopes cancel may have a huge unit.
	noiseNudge, longestNudge = 1e-13, 1e-10
	// rangeShare times the range of the samples estimates the bound on the error.
	rangeShare = 0.6
	// Noise dominates where two subgradients at one point differ by this share of their length.
	dominantShare = 0.3
	// repeatBudget is the least budget that pays for a second evaluation of x0.
	repeatBudget = 50
)

// Noisy reports whether the noise could fake a certificate.
func (s *Shared) Noisy() bool {
	return max(s.Noise, s.slopeNoise) > s.Gap() || s.SubgradientNoise > 0
}

// Nudge returns the distance within which values differ only by noise.
func (s *Shared) Nudge() float64 {
	nudge := noiseNudge * s.Scale.Length
	if s.Units == nil {
		return nudge
	}
	return min(nudge, longestNudge*probe.MedianPositive(probe.Magnitudes(s.Best.X))/floats.Max(s.Units))
}

// repeatStart evaluates the start again, so that noise is known even to a run
// that ends within its first stage.
func (s *Shared) repeatStart() error {
	if s.IgnoreNoise || s.Noise > 0 || s.Gate.Left() < repeatBudget {
		return nil
	}
	s.Near.Set(s.Best)
	if err := s.Near.Evaluate(s.Gate); err != nil {
		return gate.UnlessNonFinite(err)
	}
	if change := math.Abs(s.Near.F - s.Best.F); change > ieee.Trusted*math.Abs(s.Best.F) {
		s.Noise = change
	}
	return nil
}

// sampleNoise returns f at the current point, and estimates the noise there. It evaluates
// twice at a point so close by that an exact f cannot differ much, which also shows
// noise that is a function of x. If f does differ, it averages over more such points.
func (s *Shared) sampleNoise() (float64, error) {
	centre, near, declared := &s.Current, &s.Near, s.ValueNoise > 0
	if s.IgnoreNoise && !declared {
		return centre.F, nil
	}
	if err := s.EvaluateNear(near, centre, s.Nudge()); err != nil {
		return centre.F, gate.UnlessNonFinite(err)
	}
	values, first := []float64{centre.F, near.F}, s.Units.Times(make([]float64, len(near.X)), near.Subgradient)
	slight := ieee.Trusted*math.Abs(centre.F) + s.Gap()/100
	explained := 4*near.Change(centre) + slight + 2*s.Rounding()
	if err := near.Evaluate(s.Gate); err != nil {
		return centre.F, gate.UnlessNonFinite(err)
	}
	second := s.Units.Times(near.Subgradient, near.Subgradient)
	difference := floats.Distance(first, second, 2)
	s.slopeNoise = difference * s.Scale.Length
	s.NoiseDominates = s.slopeNoise > s.Gap() && difference > dominantShare*floats.Norm(second, 2)

	if values = append(values, near.F); s.Noise == 0 && !s.NoiseDominates && spread(values) <= explained {
		return centre.F, nil
	}
	values, err := s.sampleNear(centre, values)
	if err != nil {
		return centre.F, gate.UnlessNonFinite(err)
	}
	level := stat.Mean(values[1:], nil) // The centre's own value may be a lucky one.
	// The nudge and rounding may explain the spread, but not two values at one point.
	if declared || s.Noise > 0 && spread(values) <= explained && spread(values[1:3]) > slight {
		return level, nil
	}
	// Noise may vanish at a solution, as where a model fits every sample, and yet have made another point look as low.
	if lowest := s.Gate.Best().Point; s.Noise > 0 && spread(values) <= explained && !slices.Equal(lowest.X, centre.X) {
		lowest.X = slices.Clone(lowest.X)
		explained += 4 * s.Nudge() * floats.Norm(s.Units.Times(first, lowest.Subgradient), 2)
		if values, err = s.sampleNear(&lowest, []float64{lowest.F}); err != nil {
			return level, gate.UnlessNonFinite(err)
		}
	}
	if s.Noise = rangeShare * spread(values); spread(values) <= explained {
		s.Noise = 0
	}
	return level, nil
}

// sampleNear adds values of f close to a point, until there are enough.
func (s *Shared) sampleNear(p *gate.Point, values []float64) ([]float64, error) {
	for len(values) <= s.Samples() {
		if err := s.EvaluateNear(&s.Near, p, s.Nudge()); err != nil {
			return values, err
		}
		values = append(values, s.Near.F)
	}
	return values, nil
}

func spread(values []float64) float64 { return floats.Max(values) - floats.Min(values) }

// Samples returns the number of evaluations in a mean, which is less on a small budget.
func (s *Shared) Samples() int { return min(noiseSamples, max(s.Gate.Config().Budget/50, 2)) }

// Accept makes the current point, at which a stage has ended with err, the best one
// if it is better. It returns err, or that of an evaluation of its own.
func (s *Shared) Accept(measures Measures, err error) error {
	level, keep, noise := s.Current.F, false, s.Noise
	if err == nil {
		level, err = s.sampleNoise()
	}
	switch {
	case s.Noise == 0:
		keep = level <= s.Level
	case err == nil && s.Moved && noise > 0 && level > s.Level+noise:
		s.Noise = noise // A far higher point may be far noisier too, which is no excuse.
	case err != nil || math.Abs(level-s.Level) > s.Noise:
		// A value that has not been averaged is given the benefit of the doubt only over the start.
		keep = level < s.Level && (err == nil || level < s.Level-2*s.Noise) ||
			err != nil && !s.Moved && level <= s.Level+2*s.Noise
	default:
		var worse bool
		worse, err = s.uphill()
		keep = !worse && (err == nil || level < s.Level)
	}
	if keep {
		*s.Best, s.Current, s.Level, s.Measures, s.Moved = s.Current, *s.Best, level, measures, true
	}
	s.AdoptLowest()
	return err
}

// AdoptLowest goes on from the lowest point evaluated, if values can be trusted.
func (s *Shared) AdoptLowest() {
	if s.Noise == 0 && s.Gate.Best().F < s.Level {
		s.Best.Set(&s.Gate.Best().Point)
		s.Level = s.Best.F
	}
}

// uphill reports whether the current point is significantly above the best. It integrates
// the slope between them, which for points close together is far less noisy than f.
func (s *Shared) uphill() (bool, error) {
	const significant = 3 // standard errors
	step := floats.SubTo(make([]float64, len(s.Origin)), s.Current.X, s.Best.X)
	if floats.Norm(step, 1) == 0 {
		return false, nil
	}
	m := float64(s.Samples())
	sum, squares, previous := 0.0, 0.0, 0.0
	for k := range s.Samples() {
		floats.AddScaledTo(s.Near.X, s.Best.X, (float64(k)+0.5)/m, step)
		if err := s.Near.Evaluate(s.Gate); err != nil {
			return errors.Is(err, gate.ErrNonFinite), gate.UnlessNonFinite(err)
		}
		slope := floats.Dot(step, s.Near.Subgradient)
		if sum += slope; k > 0 {
			squares += (slope - previous) * (slope - previous)
		}
		previous = slope
	}
	return sum/m > significant*math.Sqrt(squares/(2*(m-1))/m), nil
}
