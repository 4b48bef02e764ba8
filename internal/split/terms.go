// Package split carries the terms of a sum from the oracle to the gate, through any
// wrapper that passes its context on, and shares work among goroutines.
package split

import "slices"

// Terms is one evaluation of a sum. It has the fields of bundle.Terms.
type Terms struct {
	X      []float64
	Linear []float64
	Values []float64
	Ends   []int
	Index  []int32
	Slopes []float64

	Primal      []float64
	PrimalTerms []int
}

// Reset leaves no term, and keeps the memory.
func (t *Terms) Reset() {
	t.Values, t.Ends, t.Index, t.Slopes = t.Values[:0], t.Ends[:0], t.Index[:0], t.Slopes[:0]
}

// Add gives the next term one more entry.
func (t *Terms) Add(i int, slope float64) {
	if slope != 0 {
		t.Index, t.Slopes = append(t.Index, int32(i)), append(t.Slopes, slope)
	}
}

// End completes a term.
func (t *Terms) End(value float64) {
	t.Values, t.Ends = append(t.Values, value), append(t.Ends, len(t.Index))
}

// Term returns the entries of term k.
func (t *Terms) Term(k int) (index []int32, slopes []float64) {
	from := 0
	if k > 0 {
		from = t.Ends[k-1]
	}
	return t.Index[from:t.Ends[k]], t.Slopes[from:t.Ends[k]]
}

// Set makes t a copy of other. The two share Primal and PrimalTerms.
func (t *Terms) Set(other *Terms) {
	*t = Terms{
		X: append(t.X[:0], other.X...), Linear: append(t.Linear[:0], other.Linear...),
		Values: append(t.Values[:0], other.Values...), Ends: append(t.Ends[:0], other.Ends...),
		Index: append(t.Index[:0], other.Index...), Slopes: append(t.Slopes[:0], other.Slopes...),
		Primal: other.Primal, PrimalTerms: other.PrimalTerms,
	}
}

// Total returns f and writes its subgradient. It adds in the order of the terms, so its
// bits do not depend on the order in which they were found.
func (t *Terms) Total(g []float64) (f float64) {
	clear(g)
	for i, slope := range t.Linear {
		f, g[i] = f+slope*t.X[i], slope
	}
	for _, value := range t.Values {
		f += value
	}
	for at, i := range t.Index {
		g[i] += t.Slopes[at]
	}
	return f
}

// Remainder overwrites rest with what the terms lack of the subgradient g, and returns
// what they lack of f.
func (t *Terms) Remainder(rest []float64, f float64, g []float64) float64 {
	f -= t.Total(rest)
	for i := range rest {
		rest[i] = g[i] - rest[i]
	}
	return f
}

// Append adds a term with a dense subgradient.
func (t *Terms) Append(value float64, g []float64) {
	t.Index, t.Slopes = slices.Grow(t.Index, len(g)), slices.Grow(t.Slopes, len(g))
	for i, slope := range g {
		t.Add(i, slope)
	}
	t.End(value)
}
