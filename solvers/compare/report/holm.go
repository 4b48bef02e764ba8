package report

import (
	"cmp"
	"math"
	"slices"
)

// holm returns the p-values of several tests, adjusted by Holm's (1979) step-down rule.
// Rejecting where they are at most α makes any false rejection no more likely than α,
// however the tests depend on each other.
func holm(p []float64) []float64 {
	order := make([]int, len(p))
	for i := range order {
		order[i] = i
	}
	order = slices.DeleteFunc(order, func(i int) bool { return math.IsNaN(p[i]) })
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(p[i], p[j]) })
	adjusted, largest := slices.Clone(p), 0.0
	for rank, i := range order {
		largest = max(largest, min(1, float64(len(order)-rank)*p[i]))
		adjusted[i] = largest
	}
	return adjusted
}
