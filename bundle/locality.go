package bundle

import (
	"cmp"

	"github.com/bundlekit/bundlekit/internal/param"
)

// Locality is the rule that gives an element its locality measure β and its
// tilt η. It has no state.
//
// Both must be finite and non-negative, and β must be zero at the centre itself.
// A rule that tilts must keep η ≥ γ and β = α + (η/2)‖y − x‖² ≥ (γ/2)‖y − x‖²
// for some γ > 0 (Lemma 1), which is what makes a line search unnecessary
// (Lemma 2).
type Locality interface {
	// Validate reports a parameter that is out of range.
	Validate() error
	// Tilts reports whether Measure can return a nonzero tilt.
	Tilts() bool
	// Measure returns β and η.
	Measure(Position) (locality, tilt float64)
}

// Position is where an element stands relative to the centre.
type Position struct {
	Error    float64 // α
	Distance float64 // ‖y − x‖, or an upper bound

	// BundleConcavity is the largest Concavity in the bundle, this element's
	// included.
	BundleConcavity float64
}

// Concavity returns max(−2α/‖y − x‖², 0), the least tilt that lifts α to zero.
func (p Position) Concavity() float64 {
	if squared := p.Distance * p.Distance; squared > 0 && p.Error < 0 {
		return -2 * p.Error / squared
	}
	return 0
}

const defaultGamma = 0.5

func validateGamma(owner string, gamma float64) error {
	fields := param.Of(owner)
	fields.Positive("Gamma", gamma, defaultGamma)
	return fields.Err()
}

// tiltBy returns β and η for η = concavity + γ. It adds up non-negative terms
// only, so that rounding cannot break Lemma 1.
func tiltBy(concavity, gamma float64, p Position) (locality, tilt float64) {
	gamma = cmp.Or(gamma, defaultGamma)
	excess := concavity - p.Concavity()
	return max(p.Error, 0) + (excess+gamma)/2*p.Distance*p.Distance, concavity + gamma
}

// Tilted is the rule of InexactLMBM: η = max(−2α/‖y − x‖², 0) + γ and
// β = α + (η/2)‖y − x‖².
type Tilted struct {
	Gamma float64 // γ > 0; default 0.5
}

// Validate implements [Locality].
func (r Tilted) Validate() error { return validateGamma("bundle.Tilted", r.Gamma) }

// Tilts implements [Locality].
func (Tilted) Tilts() bool { return true }

// Measure implements [Locality].
func (r Tilted) Measure(p Position) (locality, tilt float64) {
	return tiltBy(p.Concavity(), r.Gamma, p)
}

// SharedTilt is [Tilted] with one η for the whole bundle, the largest that any
// element needs (Hare, Sagastizábal and Solodov 2016).
type SharedTilt struct {
	Gamma float64 // γ > 0; default 0.5
}

// Validate implements [Locality].
func (r SharedTilt) Validate() error { return validateGamma("bundle.SharedTilt", r.Gamma) }

// Tilts implements [Locality].
func (SharedTilt) Tilts() bool { return true }

// Measure implements [Locality].
func (r SharedTilt) Measure(p Position) (locality, tilt float64) {
	return tiltBy(max(p.BundleConcavity, p.Concavity()), r.Gamma, p)
}

// Classic is β = max(|α|, γ‖y − x‖²) with no tilt (Kiwiel 1985). Where f is not
// convex, null steps need a line search to make progress with it.
type Classic struct {
	Gamma float64 // γ > 0; default 0.5
}

// Validate implements [Locality].
func (r Classic) Validate() error { return validateGamma("bundle.Classic", r.Gamma) }

// Tilts implements [Locality].
func (Classic) Tilts() bool { return false }

// Measure implements [Locality].
func (r Classic) Measure(p Position) (locality, tilt float64) {
	return max(p.Error, -p.Error, cmp.Or(r.Gamma, defaultGamma)*p.Distance*p.Distance), 0
}
