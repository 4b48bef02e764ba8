package bridge

import (
	"math"
	"slices"
)

// answer is one evaluation.
type answer struct {
	x, g []float64
	f    float64
}

// void records that there is no answer at x, with f standing for the value.
func (a *answer) void(f float64) {
	a.f = f
	for i := range a.g {
		a.g[i] = math.NaN()
	}
}

// A memo holds at most memoPoints answers, and beyond the first only as many as
// have memoEntries entries of x between them.
const (
	memoPoints  = 128
	memoEntries = 1 << 16
)

// memo keeps the latest answers, the oldest first. Gonum asks for the value and
// the gradient at a point separately, and a line search that has shrunk to
// rounding error returns to the ends of its bracket.
type memo []*answer

// lookUp returns the answer at x. If it is not known, the caller fills it in,
// and finds g zeroed.
func (m *memo) lookUp(x []float64) (a *answer, known bool) {
	for _, a := range slices.Backward(*m) {
		if slices.Equal(a.x, x) {
			return a, true
		}
	}
	if k := len(*m); k > 0 && (k == memoPoints || (k+1)*len(x) > memoEntries) {
		a = (*m)[0]
		*m = slices.Delete(*m, 0, 1)
	} else {
		a = &answer{}
	}
	a.x = append(a.x[:0], x...)
	a.g = slices.Grow(a.g[:0], len(x))[:len(x)]
	clear(a.g)
	*m = append(*m, a)
	return a, false
}
