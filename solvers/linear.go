package solvers

// LinearConstraint is Lower ≤ Σ Value[k]·x[Index[k]] ≤ Upper, with ±Inf for an open side.
type LinearConstraint struct {
	Index        []int
	Value        []float64
	Lower, Upper float64
}
