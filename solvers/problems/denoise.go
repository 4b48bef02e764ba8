package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// newImageVariation denoises an image of overlapping rectangles, stored by
// rows, with the anisotropic total variation.
func newImageVariation(rng *rand.Rand, n int) Problem {
	width := int(math.Ceil(math.Sqrt(float64(n))))
	x := make([]float64, n)
	for range 30 {
		left, top, level := rng.IntN(width), rng.IntN(width), 2*rng.NormFloat64()
		right, bottom := left+rng.IntN(width/2+1), top+rng.IntN(width/2+1)
		for i := range x {
			if row, column := i/width, i%width; left <= column && column <= right && top <= row && row <= bottom {
				x[i] += level
			}
		}
	}
	var differences sparseRows
	for i := range n {
		if (i+1)%width != 0 && i+1 < n {
			differences = append(differences, sparseRow{{i, -1}, {i + 1, 1}})
		}
		if i+width < n {
			differences = append(differences, sparseRow{{i, -1}, {i + width, 1}})
		}
	}
	slopes := differences.times(x)
	for k, jump := range slopes {
		if slopes[k] = sign(jump); jump == 0 {
			slopes[k] = uniform(rng, -0.95, 0.95)
		}
	}
	return denoising(differences, slopes, 1, x)
}

// newTrendFilter fits a piecewise linear trend, by a penalty on second
// differences. The trend bends up and down in turn.
func newTrendFilter(rng *rand.Rand, n int) Problem {
	const penalty, shortest, longest = 10, 10, 60
	x, slopes, differences := make([]float64, n), make([]float64, n-2), make(sparseRows, n-2)
	side, rise, knot, length := -1.0, 0.0, 0, 0
	for i := range differences {
		differences[i] = sparseRow{{i, 1}, {i + 1, -2}, {i + 2, 1}}
		wave := 1.0
		if i == knot+length {
			side, knot, length = -side, i, shortest+rng.IntN(longest-shortest)
			rise = side * uniform(rng, 0.02, 0.2)
		} else {
			wave = math.Cos(math.Pi*float64(i-knot)/float64(length)) * (1 - rng.Float64()/penalty)
		}
		slopes[i], x[i+2] = side*wave, x[i+1]+rise
	}
	return denoising(differences, slopes, penalty, x)
}

// denoising is ½‖x − y‖² + penalty·‖Dx‖₁, from the start y. Given a subgradient
// of the norm at Dx, the signal y = x + penalty·Dᵀslopes makes x the minimizer.
func denoising(differences sparseRows, slopes []float64, penalty float64, x []float64) Problem {
	noisy := differences.combine(slopes, len(x))
	floats.AddScaledTo(noisy, x, penalty, noisy)
	model := &sparseModel{
		rows: differences, offsets: make([]float64, len(differences)), loss: kinked(-penalty, penalty),
		centre: noisy, l2: 1,
	}
	return convexWithMinimizer(model, slices.Clone(noisy), x)
}
