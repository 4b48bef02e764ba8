package noise

import (
	"math"
	"math/rand/v2"
)

// A random direction needs n normal numbers at every evaluation, which with
// rand.NormFloat64 cost more than most oracles. This is the same ziggurat method
// (Marsaglia and Tsang 2000), but it makes two numbers of 24 bits from each
// word and calls the generator directly. BenchmarkNormals compares the two.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 0.00492867323399
)

// edges holds the half-widths of layers of equal area that cover the bell
// curve, from the bottom up. Layer 0 includes the tail.
var edges = func() (x [layers + 1]float64) {
	x[0], x[1] = layerArea/bell(tailStart), tailStart
	for i := 1; i < layers-1; i++ {
		x[i+1] = math.Sqrt(-2 * math.Log(bell(x[i])+layerArea/x[i]))
	}
	return x
}()

func bell(z float64) float64 { return math.Exp(-z * z / 2) }

// fillNormal fills out with standard normal numbers. rng must draw from source.
func fillNormal(out []float64, source *rand.PCG, rng *rand.Rand) {
	var word uint64
	for i := range out {
		if i&1 == 0 {
			word = source.Uint64()
		}
		layer := int(uint8(word))
		z := (float64(int32(word)>>8) + 0.5) * 0x1p-23 * edges[layer]
		if math.Abs(z) >= edges[layer+1] {
			z = settleEdge(z, layer, rng)
		}
		out[i] = z
		word >>= 32
	}
}

// settleEdge finishes a draw that fell where its layer may stick out of the curve.
func settleEdge(z float64, layer int, rng *rand.Rand) float64 {
	if layer == 0 {
		for {
			if beyond := rng.ExpFloat64() / tailStart; 2*rng.ExpFloat64() > beyond*beyond {
				return math.Copysign(tailStart+beyond, z)
			}
		}
	}
	bottom, top := bell(edges[layer]), bell(edges[layer+1])
	if bottom+(top-bottom)*rng.Float64() < bell(z) {
		return z
	}
	return rng.NormFloat64()
}
