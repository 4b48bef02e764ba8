package metric

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// lowRank does the work of [Boxed] for D = ϑI + W·M·Wᵀ, in two passes over W.
//
// Let A be the held variables and z = Wᵀp, first with p_A = −d_A/ϑ. That is right except
// where a row of W_A is not zero, and a variable that rests on its bound has a zero row.
// A few such coupled variables are solved for in their block of D. For many, c = M·Wᵀp
// comes from Woodbury's system (I + M·W_AᵀW_A/ϑ)·c = M·z, which is less accurate.
type lowRank struct {
	// The owner sets these before each call.
	theta   float64
	columns [][]float64 // of W
	lengths []float64   // their norms
	middle  func(c, z []float64)
	// Each column has a place among all that the owner stores, which are nil or have an ID.
	places []int
	stored [][]float64
	ids    []uint64

	given, z, c []float64 // given is d at the held variables
	coupled     []int
	block       block
	rows, mrows []float64 // of W at the coupled variables, and times M

	gram   kernel.SubGram
	system []float64
	pivots []int

	pass  kernel.Pass
	terms [][]float64
}

const (
	maxCoupled = 32  // variables solved for in their block
	maxScanned = 512 // held variables that are searched for the coupled ones
)

func (w *lowRank) complete(d, p []float64, held []int) {
	k := len(w.columns)
	w.given, w.z, w.c = resize(w.given, len(p))[:len(held)], resize(w.z, k), resize(w.c, k+1)[:k]
	given, inverse := w.given, 1/w.theta
	kernel.EachOf(held, func(first int, held []int) {
		for at, i := range held {
			given[first+at], p[i] = d[i], -d[i]*inverse
		}
	})
	few := w.findCoupled(held)
	if few {
		w.block.reset(len(w.coupled))
		for r, i := range w.coupled {
			w.block.right[r], p[i] = -d[i], 0 // −d/ϑ can be far too large, and would cancel.
		}
	}
	w.pass.Dots(w.z, w.columns, p)
	w.pass.Run()
	w.middle(w.c, w.z)
	unsettled := false
	if few {
		w.solveBlock(p)
	} else {
		unsettled = w.solveWoodbury(held)
	}

	w.c = append(w.c, w.theta)
	floats.Scale(-1, w.c)
	w.terms = append(append(w.terms[:0], w.columns...), p)
	w.pass.Combine(d, w.c, w.terms...)
	w.pass.Run()
	kernel.EachOf(held, func(first int, held []int) {
		for at, i := range held {
			if unsettled {
				p[i] += (d[i] - given[first+at]) * inverse
			}
			d[i] = given[first+at]
		}
	})
}

// findCoupled lists the coupled variables with their rows, and reports whether they are few.
func (w *lowRank) findCoupled(held []int) bool {
	w.coupled, w.rows = w.coupled[:0], w.rows[:0]
	if len(held) > maxScanned {
		return false
	}
	for _, i := range held {
		if !slices.ContainsFunc(w.columns, func(column []float64) bool { return column[i] != 0 }) {
			continue
		}
		if w.coupled = append(w.coupled, i); len(w.coupled) > maxCoupled {
			return false
		}
		for _, column := range w.columns {
			w.rows = append(w.rows, column[i])
		}
	}
	return true
}

// solveBlock finds p at the coupled variables, and corrects c.
func (w *lowRank) solveBlock(p []float64) {
	k, size := len(w.columns), len(w.coupled)
	if size == 0 {
		return
	}
	w.mrows = resize(w.mrows, size*k)
	for r := range size {
		row, mrow := w.rows[r*k:][:k], w.mrows[r*k:][:k]
		w.middle(mrow, row)
		w.block.right[r] -= floats.Dot(row, w.c)
		for c := r; c < size; c++ {
			w.block.entries[r*size+c] = floats.Dot(mrow, w.rows[c*k:][:k])
		}
		w.block.entries[r*size+r] += w.theta
	}
	w.block.solve()
	for r, i := range w.coupled {
		p[i] = w.block.right[r]
		floats.AddScaled(w.c, w.block.right[r], w.mrows[r*k:][:k])
	}
}

// solveWoodbury corrects c, and reports whether any variable is coupled.
func (w *lowRank) solveWoodbury(held []int) (coupled bool) {
	k := len(w.columns)
	w.gram.Update(w.stored, w.ids, held)
	w.system, w.mrows, w.pivots = resize(w.system, k*k), resize(w.mrows, k), slices.Grow(w.pivots[:0], k)[:k]
	for col, j := range w.places {
		coupled = coupled || w.gram.At(j, j) != 0
		for r, i := range w.places {
			w.z[r] = w.gram.At(i, j) / w.theta
		}
		w.middle(w.mrows, w.z)
		w.mrows[col]++
		for r, entry := range w.mrows {
			w.system[r*k+col] = entry * w.lengths[r] / w.lengths[col] // as for columns of length one
		}
	}
	system := blas64.General{Rows: k, Cols: k, Stride: k, Data: w.system}
	if !coupled || !lapack64.Getrf(system, w.pivots) {
		return coupled
	}
	floats.Mul(w.c, w.lengths)
	lapack64.Getrs(blas.NoTrans, system, blas64.General{Rows: k, Cols: 1, Stride: 1, Data: w.c}, w.pivots)
	floats.Div(w.c, w.lengths)
	return true
}
