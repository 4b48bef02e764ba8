package report

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The figures are R's, from p.adjust(p, "holm").
func TestHolmMatchesR(t *testing.T) {
	adjusted := holm([]float64{0.04, 0.001, 0.03, 0.03, 0.6, 0.011, 0.55, math.NaN()})
	assert.InDeltaSlice(t, []float64{0.15, 0.007, 0.15, 0.15, 1, 0.066, 1, math.NaN()}, adjusted, 1e-15)
}
