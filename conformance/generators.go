package conformance

import (
	"math"

	"pgregory.net/rapid"
)

// Dimensions generates n from 1 to 8. Small n is where pairs and elements
// outnumber the dimensions, and so become dependent.
func Dimensions() *rapid.Generator[int] { return rapid.IntRange(1, 8) }

// Scales generates powers of ten from 1e-8 to 1e8, and 1 most often.
func Scales() *rapid.Generator[float64] {
	return rapid.Custom(func(t *rapid.T) float64 {
		if !rapid.Bool().Draw(t, "scaled") {
			return 1
		}
		return math.Pow10(rapid.IntRange(-8, 8).Draw(t, "exponent"))
	})
}

// Vectors generates vectors of length n with entries of order one. Many entries
// are whole numbers or zero, which brings about ties and exact dependence.
func Vectors(n int) *rapid.Generator[[]float64] { return rapid.SliceOfN(numbers, n, n) }

var (
	numbers = rapid.Custom(func(t *rapid.T) float64 {
		whole := rapid.IntRange(-3, 3).Draw(t, "whole")
		// The product spreads the small numbers that rapid favours over (0, 1).
		thousandths := rapid.IntRange(0, 999).Draw(t, "fraction") * 500 % 997
		if !rapid.Bool().Draw(t, "fractional") {
			thousandths = 0
		}
		return float64(1000*whole+thousandths) / 1000
	})
	sizes = rapid.Map(numbers, math.Abs)
)

// pick draws one of the choices. Shrinking leads to the first.
func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// sometimes is true in one case in four, and shrinks to false.
func sometimes(t *rapid.T, label string) bool {
	coin := func() bool { return rapid.Bool().Draw(t, label) }
	if !coin() {
		return false
	}
	return coin()
}

// nonzero draws a vector that is not all zero.
func nonzero(t *rapid.T, label string, n int) []float64 {
	v := Vectors(n).Draw(t, label)
	if norm(v) == 0 {
		v[0] = 1
	}
	return v
}

// several draws from one to most items. Its lists are longer than rapid's own,
// which seldom pass ten items, and still shrink by losing any item.
func several[T any](t *rapid.T, label string, most int, item func(*rapid.T) T) []T {
	const group = 4
	var items []T
	for _, some := range rapid.SliceOfN(rapid.SliceOfN(rapid.Custom(item), 1, group), 1, most/group).Draw(t, label) {
		items = append(items, some...)
	}
	return items
}
