package bundle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/bundle"
)

func TestLocalityFormulas(t *testing.T) {
	// All at the distance 4 with γ = ½, in a bundle whose largest concavity is 3.
	for _, c := range []struct {
		rule                  bundle.Locality
		error, locality, tilt float64
	}{
		{bundle.Classic{}, 1, 8, 0},
		{bundle.Classic{}, -16, 16, 0},
		{bundle.Tilted{}, 1, 5, 0.5},
		{bundle.Tilted{}, -16, 4, 2.5},
		{bundle.SharedTilt{}, 1, 29, 3.5},
		{bundle.SharedTilt{}, -16, 12, 3.5},
	} {
		locality, tilt := c.rule.Measure(bundle.Position{Error: c.error, Distance: 4, BundleConcavity: 3})
		assert.Equal(t, [2]float64{c.locality, c.tilt}, [2]float64{locality, tilt}, "%T, α = %g", c.rule, c.error)
	}
}
