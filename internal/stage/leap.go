package stage

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Descend runs a descent from the current point, and leaves its end there.
type Descend func() (Measures, error)

// DescendFrom descends from a point, clipped to the box, and keeps its end if that is the best.
// It returns the end, whose F is +Inf if f is not finite at the start.
func (s *Shared) DescendFrom(x []float64, descend Descend) (end gate.Point, err error) {
	s.Current.X = append(s.Current.X[:0], x...)
	s.Gate.Box().Clip(s.Current.X)
	if err = s.Current.Evaluate(s.Gate); err != nil {
		return gate.Point{X: slices.Clone(s.Current.X), F: math.Inf(1)}, gate.UnlessNonFinite(err)
	}
	measures, err := descend()
	end = gate.Point{X: slices.Clone(s.Current.X), F: s.Current.F}
	return end, s.Accept(measures, err)
}

// Leap follows a curved valley by the ravine method of Gelfand and Tsetlin: it steps far along a way
// from the best point, and lands on the floor again by a descent. After a gain the next leap is twice
// as long, in the direction of the last. After a miss it is shorter, unless one has gained and this is
// not to be thorough. It returns the length of the last that gained, or 0.
func (s *Shared) Leap(way []float64, length float64, thorough bool, land Descend) (last float64, err error) {
	const growth, shrinkage, mostMisses = 2, 4, 3
	way, from := slices.Clone(way), make([]float64, len(way))
	for misses := 0; misses < mostMisses; {
		level := s.Level
		copy(from, s.Best.X)
		if _, err = s.DescendFrom(floats.AddScaledTo(make([]float64, len(way)), from, length/s.Length(way), way), land); err != nil {
			return last, err
		}
		switch {
		case s.GainedAlongOneWay(level):
			last, length, misses = length, growth*length, 0
			floats.SubTo(way, s.Best.X, from)
		case last > 0 && !thorough:
			return last, nil
		default:
			misses, length = misses+1, length/shrinkage
		}
	}
	return last, nil
}

// GainedAlongOneWay is [Shared.GainedOn] for a search in one direction, which can find only
// about an nth of what there is to gain.
func (s *Shared) GainedAlongOneWay(level float64) bool {
	const roundings = 2
	blur := roundings * (s.Spacing() + ieee.Trusted*math.Abs(s.Level) + 2*s.Rounding())
	return level-s.Level > max(s.Gap()/float64(len(s.Origin)), min(s.Gap(), blur))+s.Noise/2
}
