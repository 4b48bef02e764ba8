package bundle

import (
	"context"

	"github.com/bundlekit/bundlekit/internal/split"
)

// Sum is the Oracle f(x) = Linear·x + Σ term k. Linear may be nil.
//
// A run evaluates its terms on as many goroutines as it has workers, and keeps them apart
// for a method that has a model of each. That holds through a wrapper that passes its
// context on, and changes the answer by no more than the declared noise. Behind any other
// wrapper, the run sees the sum alone.
type Sum struct {
	Terms  int // their number
	Linear []float64
	// Term returns term k at x, and reports one subgradient through add, which sums what
	// it is given for each i. It must not change x, nor keep x or add. With more than one
	// worker it is called for different k at once, and its context ends if another term fails.
	Term func(ctx context.Context, k int, x []float64, add func(i int, v float64)) (float64, error)
}

// Evaluate implements [Oracle]. It demands exact answers of the terms. A term's error is
// returned with its number. Its panic goes on, on the caller's goroutine, as an error
// that holds the number and the stack.
func (s Sum) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	if ctx.Value(demandKey{}) != nil {
		ctx = WithDemand(ctx, nil)
	}
	return split.Sum(s).Evaluate(ctx, split.Of(ctx), x, g)
}

// Terms is one evaluation of a [Sum], term by term. Parts read it, and do not keep it.
type Terms struct {
	X      []float64 // the point
	Linear []float64 // empty if there is none
	Values []float64 // one for each term

	// Term k has the slope Slopes[j] in the variable Index[j], for Ends[k−1] ≤ j < Ends[k].
	// The slopes of a repeated index add up.
	Ends   []int
	Index  []int32
	Slopes []float64

	// Primal is the primal solution behind the answer, or empty. Its entry i belongs
	// to the term PrimalTerms[i].
	Primal      []float64
	PrimalTerms []int
}
