package problems

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// reading is a measurement taken three times: twice exactly, and once with an
// error that may be gross. The exact value is their median, so it minimizes the
// L1 loss, and the signal is a global minimizer in spite of the outliers.
type reading struct{ exact, third float64 }

func newReading(rng *rand.Rand, exact float64) reading {
	const corrupted, outlierSize = 0.3, 3
	if rng.Float64() < corrupted {
		return reading{exact, exact + outlierSize*rng.NormFloat64()}
	}
	return reading{exact, exact}
}

func (r reading) loss(predicted float64) (value, slope float64) {
	a, b := predicted-r.exact, predicted-r.third
	return 2*math.Abs(a) + math.Abs(b), 2*sign(a) + sign(b)
}

// perturbed returns a start that is off by about 80% of a standard normal signal.
func perturbed(rng *rand.Rand, signal []float64) []float64 {
	return tabulate(len(signal), func(j int) float64 { return signal[j] + 0.8*rng.NormFloat64() })
}

// newRobustPhase recovers x from the squares of H·S_k·x, where H is the
// orthogonal Hadamard matrix and each S_k holds random signs.
func newRobustPhase(rng *rand.Rand, n int) Problem {
	const masks = 4
	size := 1 << bits.Len(uint(n-1))
	signal, signs, readings := normals(rng, n), normalRows(rng, masks, n), make([][]reading, masks)
	measure := func(z, mask, x []float64) {
		floats.MulTo(z[:n], mask, x)
		clear(z[n:])
		hadamard(z)
	}
	for k, mask := range signs {
		for j, v := range mask {
			mask[j] = math.Copysign(1/math.Sqrt(float64(size)), v)
		}
		z := make([]float64, size)
		measure(z, mask, signal)
		for _, v := range z {
			readings[k] = append(readings[k], newReading(rng, float64(v*v)))
		}
	}
	workspaces := newVectorPool(size)
	f := func(x, g []float64) float64 {
		work := workspaces.get()
		defer workspaces.put(work)
		z, sum := *work, 0.0
		for k, mask := range signs {
			measure(z, mask, x)
			for i, v := range z {
				value, slope := readings[k][i].loss(float64(v * v))
				sum += value
				z[i] = 2 * slope * v
			}
			hadamard(z)
			floats.Mul(z[:n], mask)
			floats.Add(g, z[:n])
		}
		return sum
	}
	return withMinimizer(bundle.Func(f), perturbed(rng, signal), signal)
}

// hadamard is the Walsh–Hadamard transform in place, without normalization.
// The length of z is a power of two.
func hadamard(z []float64) {
	for half := 1; half < len(z); half *= 2 {
		for i := 0; i < len(z); i = (i + half + 1) &^ half {
			z[i], z[i+half] = z[i]+z[i+half], z[i]-z[i+half]
		}
	}
}

// newRobustLowRank recovers XXᵀ of rank 3 from some of its entries, of which
// some rows have far more than others. x holds the rows of X, and any variables
// that are left over do not enter f.
func newRobustLowRank(rng *rand.Rand, n int) Problem {
	const rank, perRow = 3, 10
	type observation struct {
		i, j int // where the two rows start in x
		reading
	}
	product := func(x []float64, i, j int) float64 {
		return float64(x[i]*x[j]) + float64(x[i+1]*x[j+1]) + float64(x[i+2]*x[j+2])
	}
	signal, rows := normals(rng, n), n/rank
	observed := make([]observation, perRow*rows)
	for k := range observed {
		i, j := rank*(k/perRow), rank*frequentColumn(rng, rows)
		observed[k] = observation{i, j, newReading(rng, product(signal, i, j))}
	}
	f := func(x, g []float64) float64 {
		sum := 0.0
		for _, o := range observed {
			value, slope := o.loss(product(x, o.i, o.j))
			sum += value
			for k := range rank {
				g[o.i+k] += slope * x[o.j+k]
				g[o.j+k] += slope * x[o.i+k]
			}
		}
		return sum
	}
	return withMinimizer(bundle.Func(f), perturbed(rng, signal), signal)
}
