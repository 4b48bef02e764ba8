package noise

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestFillNormalIsStandardNormal(t *testing.T) {
	assert.InEpsilon(t, layerArea, edges[layers-1]*(1-bell(edges[layers-1])), 1e-6, "area of the top layer")

	s, sample := newSampler(Run{Seed: 1}), make([]float64, 4_000_000)
	fillNormal(sample, s.source, s.rng)
	const bins, width = 90, 0.1 // out to ±4.5, well into the tail
	var got, want [bins]float64
	for _, z := range sample {
		if bin := math.Floor(z/width) + bins/2; bin >= 0 && bin < bins {
			got[int(bin)]++
		}
	}
	for bin := range want {
		low := float64(bin-bins/2) * width
		want[bin] = float64(len(sample)) * (distuv.UnitNormal.CDF(low+width) - distuv.UnitNormal.CDF(low))
	}
	assert.Less(t, stat.ChiSquare(got[:], want[:]), distuv.ChiSquared{K: bins}.Quantile(1-1e-5))
	assert.InDelta(t, 0, stat.Correlation(sample[1:], sample[:len(sample)-1], nil), 4.5/math.Sqrt(float64(len(sample))))
}

func BenchmarkNormals(b *testing.B) {
	s, out := newSampler(Run{}), make([]float64, 1000)
	b.Run("fillNormal", func(b *testing.B) {
		for b.Loop() {
			fillNormal(out, s.source, s.rng)
		}
	})
	b.Run("NormFloat64", func(b *testing.B) {
		for b.Loop() {
			for i := range out {
				out[i] = s.rng.NormFloat64()
			}
		}
	})
}
