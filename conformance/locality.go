package conformance

import (
	"cmp"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/solvers"
)

// Locality checks a locality rule on [Positions], and then in whole runs: β and
// η are non-negative, and a rule that tilts has β = α + (η/2)‖y − x‖² and meets
// Lemmas 1 and 2.
func Locality(t *testing.T, rule bundle.Locality) {
	t.Helper()
	runOn(t, rule, localityChecks)
}

func localityChecks(rule bundle.Locality) []check {
	gamma := gammaOf(rule)
	measured := func(l law, holds func(measure) error) check {
		return forAll(l, Positions(), func(p bundle.Position) error {
			if err := rule.Validate(); err != nil {
				return err
			}
			m := measure{Position: p, tilts: rule.Tilts()}
			m.locality, m.tilt = rule.Measure(p)
			return holds(m)
		})
	}
	return append([]check{
		measured(localityNonNegative, measure.checkNonNegative),
		measured(localityFloor, func(m measure) error { return m.checkFloor(gamma) }),
		measured(tiltedCut, measure.checkCut),
		measured(tiltedLocality, measure.checkFormula),
	}, inRecipes(func(r *solvers.Recipe) { r.Locality = rule }, localityNonNegative, localityFloor, tiltedCut)...)
}

// Positions generates the centre itself, and positions with linearization errors
// of either sign and with errors and distances from 1e-8 to 1e8.
func Positions() *rapid.Generator[bundle.Position] {
	return rapid.Custom(func(t *rapid.T) bundle.Position {
		p := bundle.Position{Distance: sizes.Draw(t, "distance") * Scales().Draw(t, "scale")}
		if p.Distance > 0 {
			p.Error = numbers.Draw(t, "error") * Scales().Draw(t, "scale")
		}
		p.BundleConcavity = p.Concavity()
		if rapid.Bool().Draw(t, "others") {
			p.BundleConcavity += sizes.Draw(t, "concavity") * Scales().Draw(t, "scale")
		}
		return p
	})
}

// gammaOf returns the γ of Lemma 1, which a rule does not declare: the least η
// and 2β/‖y − x‖² over positions where rounding cannot hide it.
func gammaOf(rule bundle.Locality) float64 {
	gamma := math.Inf(1)
	for _, length := range []float64{0x1p-100, 0x1p-27, 1, 0x1p27, 0x1p100} {
		squared := length * length
		for _, share := range []float64{0, 1, -1} {
			// The second and third errors are of the size of the term in γ.
			p := bundle.Position{Distance: length, Error: share * min(gamma, 1) * squared}
			p.BundleConcavity = p.Concavity()
			locality, tilt := rule.Measure(p)
			gamma = min(gamma, tilt, 2*locality/squared)
		}
	}
	return gamma
}

// A measure is what a locality rule said of a position.
type measure struct {
	bundle.Position
	tilts          bool
	locality, tilt float64
}

func (m measure) unless(ok bool, what string) error {
	return unless(ok, "%s: β = %g and η = %g for α = %g and ‖y − x‖ = %g", what, m.locality, m.tilt, m.Error, m.Distance)
}

// slack bounds the rounding error in α + (η/2)‖y − x‖².
func (m measure) slack() float64 { return rounding(2, math.Abs(m.Error)+m.tilt*m.Distance*m.Distance) }

// checkNonNegative has no tolerance, since the loop refuses a negative β however
// small it is.
func (m measure) checkNonNegative() error {
	return cmp.Or(
		m.unless(m.locality >= 0 && m.tilt >= 0 && ieee.Finite(m.locality+m.tilt), "negative or not finite"),
		m.unless(m.tilts || m.tilt == 0, "a tilt, though Tilts is false"),
		m.unless(m.Distance > 0 || m.Error != 0 || m.locality == 0, "not zero at the centre"))
}

func (m measure) checkFloor(gamma float64) error {
	if !m.tilts || m.Distance == 0 {
		return nil
	}
	return cmp.Or(
		unless(gamma > 0, "no γ > 0 serves: η or 2β/‖y − x‖² falls to %g where α is zero or slightly negative", gamma),
		m.unless(m.tilt >= gamma-rounding(2, gamma), "η is below γ"),
		m.unless(m.locality >= gamma/2*m.Distance*m.Distance-m.slack(), "β is below (γ/2)‖y − x‖²"))
}

// checkCut uses sᵀξ_mod = α + f(y) − f̂ + η‖s‖², which turns Lemma 2 into a bound
// on β.
func (m measure) checkCut() error {
	return m.unless(!m.tilts || m.locality <= m.Error+m.tilt*m.Distance*m.Distance+m.slack(), "β exceeds α + η‖y − x‖²")
}

// checkFormula says that β is the linearization error of f + (η/2)‖· − x‖², whose
// subgradient at y is ξ_mod.
func (m measure) checkFormula() error {
	want := m.Error + m.tilt/2*m.Distance*m.Distance
	return m.unless(!m.tilts || math.Abs(m.locality-want) <= m.slack(), "β is not α + (η/2)‖y − x‖²")
}
