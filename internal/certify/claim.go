package certify

import (
	"cmp"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Options are the choices of one search for a proof.
type Options struct {
	Event     string
	MaxBytes  float64
	KeepUnits bool // rather than adopt those that a failed search has shown
	Early     bool // the descent has not settled, so a certificate that is in any doubt does not count
	// Descend runs a descent from the current point, to test a certificate on a curved or
	// concave kink. Without it, one on a curved kink does not count.
	Descend stage.Descend
	// Follow does so to a finer resolution, along a flat valley, before a claim in it.
	Follow stage.Descend
}

const roundedRetries = 3

// Run reports whether the best point is proved stationary. It may move that point lower.
func Run(s *stage.Shared, o Options) (proved bool, err error) {
	p, err := prove(s, o.Event, o.MaxBytes)
	// Where rounding sets the gap, a descent cannot take the last steps that the search does.
	for try := 0; try < roundedRetries && err == nil && !p.holds && s.Rounding() > 0; try++ {
		p, err = prove(s, o.Event, o.MaxBytes)
	}
	if o.Early && (p.valley || p.corner) {
		return false, err
	}
	if p.holds && err == nil && s.Polyhedral && !s.Gate.Convex() {
		p.holds, err = staysConvex(s)
	}
	if err == nil && p.holds && p.valley && o.Follow != nil {
		p, err = followValley(s, p, o)
	}
	if p.corner && o.Descend != nil {
		p.bend = cmp.Or(p.bend, s.Scale.Length)
	}
	switch p.bend = cmp.Or(p.bend, s.Bend); {
	case err != nil:
		return false, err
	case p.holds && p.bend == 0:
		return Claim(s)
	case p.holds && o.Descend != nil:
		return confirm(s, o.Descend, p)
	case p.units != nil && !o.KeepUnits && !s.FixedScale:
		return false, s.AdoptUnits(p.units)
	}
	return false, nil
}

// staysConvex looks around a minimum of what has seemed polyhedral, for a concave bend. An exact
// model stops at the first corner where slopes cancel, and past such a bend one of them may lead down.
func staysConvex(s *stage.Shared) (bool, error) {
	const looks, share = 32, 0.1 // Convex kinks hide the bend in most pairs.
	for range looks {
		if err := gate.UnlessNonFinite(s.EvaluateNear(&s.Near, s.Best, share*s.Scale.Length)); err != nil {
			return false, err
		}
	}
	if s.Gate.RecentlyConcave() {
		s.Polyhedral, s.Concave = false, true
	}
	return s.Polyhedral, nil
}

// followValley descends from a point that p proves, and if that goes lower proves the new one.
func followValley(s *stage.Shared, p proof, o Options) (proof, error) {
	level := s.Level
	s.Current.Set(s.Best)
	if err := s.Review(o.Follow()); err != nil || s.Level >= level {
		return p, err
	}
	return prove(s, o.Event, o.MaxBytes)
}

// Claim reports whether the best point, which is stationary, passes the last tests: a
// look around finds no lower one, and the oracle does not contradict itself.
func Claim(s *stage.Shared) (bool, error) {
	if lower, err := lookAround(s); lower || err != nil {
		if lower {
			*s.Best, s.Near, s.Level = s.Near, *s.Best, s.Near.F
		}
		return false, err
	}
	wrong, err := s.Gate.Contradicted()
	if wrong {
		err = gate.ErrContradiction
	}
	return err == nil, err
}
