// Package probe measures a problem in its own units, by searches along one ray.
package probe

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Scale is the size of a problem in its own units.
type Scale struct {
	Length    float64 // a typical distance in x
	Variation float64 // how much f changes over that distance
}

// InverseCurvature is the multiple of I for which D turns a typical subgradient
// into a typical step.
func (s Scale) InverseCurvature() float64 { return s.Length / s.Variation * s.Length }

// Usable reports whether parameters can be derived from s without overflow.
func (s Scale) Usable() bool {
	const limit = 1e250
	c := s.InverseCurvature()
	return s.Variation > 1/limit && c > 1/limit && c < limit
}

// MeasureScale searches from p along its negative subgradient for the distance at
// which f levels off. noise bounds the error in f.
func MeasureScale(g *gate.Gate, p *gate.Point, noise float64) (Scale, error) {
	return newRay(g, p, noise).measure(nil, 1)
}

func newRay(g *gate.Gate, p *gate.Point, valueNoise float64) *ray {
	return &ray{gate: g, from: p, looks: g.Config().Budget / 5, slack: 2*valueNoise + ieee.Rounding(p.F)}
}

// measure returns the scale in the given units, and begins its search at a guess of the length.
func (r *ray) measure(u Units, guess float64) (Scale, error) {
	n := len(r.from.X)
	r.direction = u.Times(make([]float64, n), r.from.Subgradient)
	r.norm, r.guess = floats.Norm(r.direction, 2), guess
	r.size = floats.Norm(u.Over(make([]float64, n), r.from.X), 2)
	floats.Scale(-1/r.norm, u.Times(r.direction, r.direction))
	length, err := r.levelling()
	if scale := (Scale{Length: length, Variation: length * r.norm}); scale.Usable() {
		return scale, err
	}
	return Scale{Length: 1, Variation: 1}, err
}

// ray is f along the negative subgradient, by distance.
type ray struct {
	gate        *gate.Gate
	from        *gate.Point
	norm, slack float64
	looks       int // evaluations left
	at          gate.Point
	direction   []float64
	guess, size float64 // of the length, and ‖x‖

	beyond  []float64 // the subgradient at the nearest point where f no longer falls
	nearest float64   // the distance to that point
}

// shape is how f looks at some distance along a ray.
type shape int

const (
	falling  shape = iota // still steeply
	levelled              // or rising, or not finite
	conical               // rising in a straight line from the start, which is on a kink
)

func (r *ray) look(distance float64) (shape, error) {
	r.at.X = append(r.at.X[:0], r.from.X...)
	floats.AddScaled(r.at.X, distance, r.direction)
	if err := r.at.Evaluate(r.gate); errors.Is(err, gate.ErrNonFinite) {
		return levelled, nil
	} else if err != nil {
		return levelled, err
	}
	slope, rise := floats.Dot(r.at.Subgradient, r.direction), r.at.F-r.from.F
	if slope < -0.1*r.norm && rise <= r.slack {
		return falling, nil
	}
	if r.beyond == nil || distance < r.nearest {
		r.beyond, r.nearest = append(r.beyond[:0], r.at.Subgradient...), distance
	}
	if rise >= 0 && math.Abs(slope*distance-rise) <= 1e-3*distance*math.Abs(slope+r.norm) {
		return conical, nil
	}
	return levelled, nil
}

// levelling returns the distance at which f stops falling. From a kink where it
// never falls, it is the distance at which f bends again, or 1 if it never does.
func (r *ray) levelling() (float64, error) {
	if r.norm == 0 {
		return 1, nil
	}
	distance, err := r.extent(falling)
	if err == nil && distance == 0 {
		distance, err = r.extent(conical)
	}
	if distance == 0 || math.IsInf(distance, 1) {
		distance = 1
	}
	return distance, err
}

// extent returns, to within a quarter, how far f keeps a shape: 0 if it has it
// nowhere, and +Inf if everywhere. It widens its search geometrically from a
// distance of 1, and gives up where x no longer resolves the step or after 60
// powers of ten.
func (r *ray) extent(want shape) (float64, error) {
	const widest = 1e60
	shortest := max(0x1p-46*r.size, 32*ieee.Rounding(r.from.F)/r.norm, 1/widest)
	lower, upper := 0.0, math.Inf(1)
	for distance, factor := max(r.guess, 1e3*shortest), 4.0; upper > 1.5*lower; factor *= 2 {
		if distance < shortest {
			return 0, nil
		} else if distance > widest {
			return upper, nil
		}
		if r.looks--; r.looks < 0 {
			return distance, nil
		}
		shape, err := r.look(distance)
		if err != nil {
			return distance, err
		}
		if shape == want {
			lower = distance
		} else {
			upper = distance
		}
		switch {
		case math.IsInf(upper, 1):
			distance *= factor
		case lower == 0:
			distance /= factor
		default:
			distance = math.Sqrt(lower * upper)
		}
	}
	return math.Sqrt(lower * upper), nil
}
