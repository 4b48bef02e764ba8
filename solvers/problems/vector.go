package problems

import "math"

// tabulate returns the vector of entry(0), …, entry(n − 1).
func tabulate(n int, entry func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = entry(i)
	}
	return x
}

// cycle returns n entries that repeat the pattern.
func cycle(n int, pattern ...float64) []float64 {
	return tabulate(n, func(i int) float64 { return pattern[i%len(pattern)] })
}

// sign is the subgradient of |v| that is 0 at the kink.
func sign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(1, v)
}

// largestMagnitude returns the index of the first entry of largest absolute
// value, or of the first NaN, so that a maximum never hides one.
func largestMagnitude(x []float64) int {
	top, at := 0.0, 0
	for i, v := range x {
		if a := math.Abs(v); !(a <= top) {
			if math.IsNaN(a) {
				return i
			}
			top, at = a, i
		}
	}
	return at
}
