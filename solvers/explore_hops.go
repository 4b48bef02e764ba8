package solvers

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/firstorder"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

const (
	// The disturbance and the first step after it, as shares of the distance between minima.
	hopLength, hopRate = 0.5, 0.3
	// The logarithm of both is normal. Its deviation grows by hopSpread over every
	// hopPatience failures in a row, up to widestSpread.
	hopSpread, hopPatience, widestSpread = 0.5, 20, 2

	blockShare, blockRange = 0.15, 3 // of the variables, and the factor by which it varies either way
	shortestHop, doublings = 25, 4   // evaluations, and how often they double

	noWay = 1e-7 // a share of x by which a run moves even from a minimum
)

// hopper draws the hops of [Explore].
type hopper struct {
	random       *rand.Rand
	start        []float64
	lower, upper []float64

	lengths             [][]float64 // guesses at the distance between minima, in each variable
	count               int
	failures, undefined int // hops in a row with no gain, and with no finite start
}

// measure takes the lengths from the way to the first minimum, with and without the units. The
// size of x stands in where that way says little, as from a start that was nearly a minimum.
func (h *hopper) measure(found Findings, minimum []float64) {
	n := len(minimum)
	even, way := slices.Repeat([]float64{1}, n), floats.SubTo(make([]float64, n), minimum, h.start)
	units := found.Units
	if units == nil {
		units = even
	}
	typical := func(v, units []float64) []float64 {
		mean := floats.Norm(floats.DivTo(make([]float64, n), v, units), 2) / math.Sqrt(float64(n))
		if mean == 0 || !ieee.Finite(mean) {
			return nil
		}
		return floats.ScaleTo(make([]float64, n), mean, units)
	}
	size := typical(minimum, units)
	if size == nil {
		size = even
	}
	for i := range h.lower {
		if width := h.upper[i] - h.lower[i]; ieee.Finite(width) {
			size[i] = width / 2
		}
	}
	if floats.Norm(way, 2) < noWay*floats.Norm(minimum, 2) {
		clear(way)
	}
	h.lengths = slices.DeleteFunc([][]float64{typical(way, units), typical(way, even), typical(way, units), size}, func(v []float64) bool { return v == nil })
}

// learn notes how the latest hop went.
func (h *hopper) learn(started, gained bool) {
	h.failures, h.undefined = countIf(h.failures, !gained), countIf(h.undefined, !started)
}

// draw returns the start of a hop from a point, and the steps to take there.
func (h *hopper) draw(from []float64) ([]float64, firstorder.Annealing) {
	n, x := len(from), slices.Clone(from)
	lengths := h.lengths[h.random.IntN(len(h.lengths))]
	factor := math.Ldexp(math.Exp(min(hopSpread*(1+float64(h.failures)/hopPatience), widestSpread)*h.random.NormFloat64()), -h.undefined)
	noise := func(i int) float64 { return hopLength * factor * lengths[i] * h.random.NormFloat64() }

	// Variables that belong together, as those of a centre or a unit, are neighbours as a rule.
	size := min(max(int(blockShare*float64(n)*math.Pow(blockRange, 2*h.random.Float64()-1)), 1), n)
	first, source := h.random.IntN(n), h.random.IntN(n)
	switch h.count++; {
	case h.count%3 == 0 || h.undefined > 0: // Only this kind shrinks with the factor.
		for i := range x {
			x[i] += noise(i)
		}
	case h.count%3 == 1: // The block starts afresh,
		for k := range size {
			i := (first + k) % n
			x[i] = h.start[i] + noise(i)
		}
	default: // or as a copy of another.
		for k := range size {
			i, j := (first+k)%n, (source+k)%n
			x[i] = from[j] * lengths[i] / cmp.Or(lengths[j], 1)
		}
	}
	if h.lower != nil {
		(&feasible.Box{Lower: h.lower, Upper: h.upper}).Fold(x, nil)
	}
	// Each length of hop, doubling, gets an equal share of the evaluations.
	steps := shortestHop << min(bits.TrailingZeros(uint(h.count)), doublings)
	return x, firstorder.Annealing{Rates: floats.ScaleTo(make([]float64, n), hopRate*factor, lengths), Steps: steps}
}
