package metric

import "math"

// ldl is an LDLᵀ factorization of a small symmetric matrix that may be
// indefinite, which gonum lacks. It does not pivot, so its first k rows factor
// the leading k×k block, and one factorization gives the inertia of them all.
type ldl struct {
	l         [][]float64 // the matrix's lower triangle going in, L coming out
	inverse   []float64   // 1/D
	magnitude []float64   // going in, the size of the terms that made up each row
	reach     []float64   // upper bounds on the square roots of inherited
	negatives []int       // negatives[k] counts the negative eigenvalues of block k+1
	work      []float64
}

// pivotMargin is the share of its row's magnitude that a pivot must exceed for
// its sign to count as known. Its square is about the rounding unit, so that
// elimination with such a pivot cannot swamp the rows after it.
const pivotMargin = 1e-8

func newLDL(size int) *ldl {
	return &ldl{
		l: square(size), inverse: make([]float64, size), magnitude: make([]float64, size),
		negatives: make([]int, size), reach: make([]float64, size), work: make([]float64, size),
	}
}

// factor factors up to size rows, and returns how many it did before a pivot
// fell within the margin.
func (f *ldl) factor(size int) int {
	negatives := 0
	for i := range size {
		row, scaled := f.l[i][:i+1], f.work[:i]
		pivot, magnitude, reach := row[i], f.magnitude[i], 0.0
		for j := range scaled {
			sum, above := row[j], f.l[j][:j]
			for k, v := range scaled[:j] {
				sum -= v * above[k]
			}
			scaled[j], row[j] = sum, sum*f.inverse[j]
			pivot -= sum * row[j]
			magnitude += math.Abs(sum * row[j])
			reach += math.Abs(row[j]) * f.reach[j]
		}
		f.magnitude[i] = magnitude
		// The triangle inequality bounds what the pivot inherits, and mostly suffices.
		f.reach[i] = reach + math.Sqrt(magnitude)
		if !(math.Abs(pivot) > pivotMargin*f.reach[i]*f.reach[i]) {
			inherited := f.inherited(i)
			if !(math.Abs(pivot) > pivotMargin*inherited) {
				return i
			}
			f.reach[i] = math.Sqrt(inherited)
		}
		if pivot < 0 {
			negatives++
		}
		f.inverse[i], f.negatives[i] = 1/pivot, negatives
	}
	return size
}

// inherited returns the size of the terms behind pivot i, those of the earlier
// rows included: each counts with the square of its entry in row i of L⁻¹.
func (f *ldl) inherited(i int) float64 {
	z, sum := f.work[:i], f.magnitude[i]
	copy(z, f.l[i])
	for j := i - 1; j >= 0; j-- {
		sum += z[j] * z[j] * f.magnitude[j]
		for k, v := range f.l[j][:j] {
			z[k] -= v * z[j]
		}
	}
	return sum
}

// solve overwrites b with the solution for the leading block of its length.
func (f *ldl) solve(b []float64) {
	for i := range b {
		sum := b[i]
		for j, v := range f.l[i][:i] {
			sum -= v * b[j]
		}
		b[i] = sum
	}
	for i := range b {
		b[i] *= f.inverse[i]
	}
	for i := len(b) - 1; i > 0; i-- {
		for j, v := range f.l[i][:i] {
			b[j] -= v * b[i]
		}
	}
}
