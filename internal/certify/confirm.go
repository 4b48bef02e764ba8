package certify

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	returned      = 0.1 // of its distance, within which a descent has come back
	neededReturns = 2   // as one start may lie straight across the kink
	cornerReturns = 4   // as f may fall on only one side of a concave kink
	firstLeap     = 2   // over the way that a descent has gained on
)

// shares of the kink's radius are the distances of the descents' starts. There are many, as
// now and then a descent that has not come back ends at the same level by chance.
var shares = []float64{1e-2, 1e-1, 1e-2, 1e-3, 1e-2, 1e-1, 1e-2, 1e-3, 1e-2, 1e-4, 1e-6}

// confirm tests a certificate on a kink, by descents from beside the best point. It
// holds if none goes lower, and one ends at the same level. One that stops higher on the kink, or
// elsewhere, is followed by one from the opposite side. One that goes lower is followed by leaps.
func confirm(s *stage.Shared, descend stage.Descend, p proof) (bool, error) {
	proved, level, centre := s.Measures, s.Level, slices.Clone(s.Best.X)
	confirmed, returns, way := false, 0, make([]float64, len(centre))
	for _, share := range shares {
		distance := share * p.bend
		end, err := s.DescendFrom(s.DrawNear(way, s.Best.X, distance), descend)
		strayed := s.Length(floats.SubTo(way, end.X, centre)) > returned*distance
		if err == nil && !s.GainedAlongOneWay(level) && (end.F > level+s.Gap() || strayed) {
			end, err = s.DescendFrom(floats.SubTo(way, centre, way), descend)
		}
		switch {
		case err != nil:
			return false, err
		case s.GainedAlongOneWay(level):
			s.Bend = p.bend
			floats.SubTo(way, s.Best.X, centre)
			_, err = s.Leap(way, firstLeap*s.Length(way), true, descend)
			return false, err
		}
		back := end.F <= level+s.Gap()
		if confirmed = confirmed || back; back && !strayed {
			returns++
		}
		if returns == neededReturns && !p.corner || returns == cornerReturns {
			break
		}
	}
	if !confirmed {
		return false, nil
	}
	s.Measures = proved
	s.Reporter.Begin("the certificate is confirmed", p.step)
	return Claim(s)
}
