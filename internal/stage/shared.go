// Package stage holds what the stages of one run share: the best point, the problem's
// units and scale, the noise, and the way to the observers.
package stage

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/probe"
)

// GapShare is the gap δ as a share of εV.
const GapShare = 1e-3

// The latest evaluations are kept for a proof, unless n is so large that too few of them fit.
const (
	recalledBase, recalledPerVariable = 100, 6
	recalledNumbers, recalledDim      = 1 << 21, 2000
)

// Shared is what the stages of a run know of its problem. A stage works from a copy of
// Best in Current, and hands its end to [Shared.Accept] or [Shared.Review].
type Shared struct {
	Gate     *gate.Gate
	Reporter Reporter

	Tolerance, ValueNoise, SubgradientNoise float64 // as set
	// FixedScale keeps the scale as it is, and IgnoreNoise looks for no undeclared noise.
	FixedScale, IgnoreNoise bool

	Origin      []float64
	FirstSlopes []float64 // |g| where the scale was measured; nil before that
	Units       probe.Units
	Scale       probe.Scale // in those units
	Polyhedral  bool        // f looks convex and piecewise linear so far
	Concave     bool        // it looked so, and then showed a concave bend

	Noise          float64 // the bound on the error in f, declared or estimated
	slopeNoise     float64 // the error in g times the length, estimated
	NoiseDominates bool    // at the end of a stage, g was mostly noise

	Best     *gate.Point
	Level    float64  // f there, averaged under noise
	Measures Measures // of the stage that found or certified it
	Moved    bool     // it is the end of a stage

	Current, Near gate.Point // where a stage ends, and scratch

	// What single stages keep for their next turn.
	Descended    bool // a stage that moves has run
	LookedAround bool
	Leapt        bool // a descent has gained by leaps along a valley
	Coolings     int
	CoolingUnits probe.Units

	Bend float64 // the radius of a curved kink on which a certificate has proved false, or 0
}

// Begin makes the evaluated point Best the origin.
func (s *Shared) Begin() error {
	if n := len(s.Best.X); n <= recalledDim {
		s.Gate.Remember(recalledBase+recalledPerVariable*n, recalledNumbers)
	}
	s.Origin, s.Scale, s.Noise = slices.Clone(s.Best.X), probe.Scale{Length: 1, Variation: 1}, s.ValueNoise
	if s.Level, s.Measures = s.Best.F, MeasuresAt(s.Best); s.Measures.Norm == 0 {
		return nil
	}
	return s.repeatStart()
}

// Measure probes the scale at the best point, and if asked a unit for each variable.
func (s *Shared) Measure(eachVariable bool) (err error) {
	first := s.FirstSlopes == nil
	s.FirstSlopes, s.Units, s.CoolingUnits = probe.Magnitudes(s.Best.Subgradient), nil, nil
	switch {
	case s.FixedScale:
	case eachVariable:
		s.Units, s.Scale, err = probe.MeasureUnits(s.Gate, s.Best, s.Noise)
	default:
		s.Scale, err = probe.MeasureScale(s.Gate, s.Best, s.Noise)
	}
	switch {
	case err != nil || !first || s.FixedScale || s.Noisy():
	case s.Gate.Latest().Terms != nil: // A convex sum takes too few evaluations to spend any on this.
		s.Polyhedral = true
	default:
		s.Gate.Aside(func() { s.Polyhedral, err = probe.Linear(s.Gate, s.Best.X) })
	}
	return err
}

// Resume takes the scale from the way that the run has come, in the given units. A search
// from a point that is all but solved would find a tiny one.
func (s *Shared) Resume(origin []float64, units probe.Units) (err error) {
	s.Origin, s.Units, s.Scale.Length = origin, units, 0
	if err = s.rescale(); s.Scale.Length == 0 && err == nil {
		return s.Measure(true)
	}
	s.FirstSlopes = probe.Magnitudes(s.Best.Subgradient)
	return err
}

// Review is [Shared.Accept], and measures the problem anew if the stage has gained.
func (s *Shared) Review(m Measures, err error) error {
	before := s.Level
	s.Descended = true
	if err = s.Accept(m, err); err != nil || s.Level >= before || s.FixedScale {
		return err
	}
	return s.rescale()
}

// rescale takes the distance travelled as the length, and measures the variation
// near the best point, since f may be far steeper where the run began.
func (s *Shared) rescale() error {
	const share, nearest = 0.01, 1e-9
	p := &s.Near
	p.X = floats.SubTo(kernel.Sized(p.X, len(s.Origin)), s.Origin, s.Best.X)
	length := s.Units.Length(p.X, p.X)
	if length < s.Scale.Length*share {
		return nil
	}
	// The slope is taken nearer still while that shows growth beyond quadratic.
	slope := math.Inf(1)
	for near := share; near > nearest; near *= share {
		for i, x := range s.Best.X {
			p.X[i] = x + near*(s.Origin[i]-x)
		}
		if err := p.Evaluate(s.Gate); err != nil {
			return gate.UnlessNonFinite(err)
		}
		// The variation follows from the slope, which noise in f does not spoil.
		nearer := math.Abs(floats.Dot(floats.SubTo(p.X, s.Origin, s.Best.X), p.Subgradient))
		if nearer > slope*share/4 {
			break
		}
		slope = nearer
	}
	if scale := (probe.Scale{Length: length, Variation: slope}); slope > ieee.Rounding(s.Level)/share && scale.Usable() {
		s.Scale = scale
	}
	return nil
}

// AdoptUnits changes the units, and measures the scale in them.
func (s *Shared) AdoptUnits(u probe.Units) error {
	old := s.Scale.Length
	s.Units, s.Scale.Length = u, 0
	err := s.rescale()
	if s.Scale.Length == 0 {
		s.Scale.Length = old
	}
	return err
}

// Length returns that of a step, in the units.
func (s *Shared) Length(step []float64) float64 {
	return s.Units.Length(make([]float64, len(step)), step)
}

// Gap returns δ, the least gain in f that counts.
func (s *Shared) Gap() float64 {
	const roundings = 256
	epsilon := s.Tolerance
	return max(min(max(GapShare*epsilon*s.Scale.Variation, s.Spacing()), epsilon), roundings*ieee.Rounding(s.Level), 2*s.Rounding(), 1e-300)
}

// Rounding returns the error in f near the best point, if the oracle rounds more than double precision does.
func (s *Shared) Rounding() float64 { return s.Gate.Blur(s.Best) }

// Spacing returns the change in f from a few rounding errors in the best point.
func (s *Shared) Spacing() float64 {
	return 4 * ieee.Rounding(ieee.TermSize(0, s.Best.Subgradient, s.Best.X))
}

// GainedOn reports whether the best point is lower than a level by more than the gap and the noise.
func (s *Shared) GainedOn(level float64) bool { return level-s.Level > s.Gap()+s.Noise/2 }

// TolerableRise is by how much a step with no descent test may raise f.
func (s *Shared) TolerableRise() float64 { return s.Scale.Variation + 4*s.Noise }

// Describe returns the event of a stage: its reason, and what is known.
func (s *Shared) Describe(reason string) string {
	reason += fmt.Sprintf("; length %.3g, variation %.3g", s.Scale.Length, s.Scale.Variation)
	if s.Units != nil {
		reason += fmt.Sprintf(", in units from %.3g to %.3g", floats.Min(s.Units), floats.Max(s.Units))
	}
	if s.Noise > 0 {
		reason += fmt.Sprintf(", noise %.3g", s.Noise)
	}
	return reason
}

// EvaluateNear makes p a random point of the box within a distance from centre.
func (s *Shared) EvaluateNear(p, centre *gate.Point, distance float64) error {
	p.X = s.DrawNear(kernel.Sized(p.X, len(centre.X)), centre.X, distance)
	return p.Evaluate(s.Gate)
}

// DrawNear sets dst to such a point, and returns it.
func (s *Shared) DrawNear(dst, centre []float64, distance float64) []float64 {
	random, nudge := s.Gate.Random(), distance/math.Sqrt(float64(len(centre)))
	for i, x := range centre {
		dst[i] = x + (nudge*s.Units.Of(i)+2*ieee.Rounding(x))*(2*random.Float64()-1)
	}
	s.Gate.Box().Clip(dst)
	return dst
}
