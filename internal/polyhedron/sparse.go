package polyhedron

import "math"

const epsilon = 0x1p-52

type entry struct {
	at    int
	value float64
}

// sparse is a vector by its nonzeros.
type sparse []entry

func (s sparse) dot(x []float64) (sum float64) {
	for _, e := range s {
		sum += e.value * x[e.at]
	}
	return sum
}

// dotWithError also returns the rounding error to allow for. Its sum is compensated,
// since the errors of a long row of like terms all have one sign.
func (s sparse) dotWithError(x []float64) (sum, rounding float64) {
	size, lost := 0.0, 0.0
	for _, e := range s {
		term := float64(e.value * x[e.at])
		next := sum + term
		kept := next - sum
		lost += (sum - (next - kept)) + (term - kept)
		sum, size = next, size+math.Abs(term)
	}
	return sum + lost, size * epsilon * (2 + math.Sqrt(float64(len(s))))
}

// addTo adds factor·s to x.
func (s sparse) addTo(x []float64, factor float64) {
	for _, e := range s {
		x[e.at] += factor * e.value
	}
}

func largest(x []float64) (size float64) {
	for _, v := range x {
		if v = math.Abs(v); v > size || math.IsNaN(v) {
			size = v
		}
	}
	return size
}

// divide is safe where 1/by overflows.
func divide(x []float64, by float64) {
	for i := range x {
		x[i] /= by
	}
}
