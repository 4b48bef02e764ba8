// Package polyhedron projects onto sparse linear rows and bounds, and extends a
// function from that set to all of space.
package polyhedron

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Row is Lower ≤ Σ Value[k]·x[Index[k]] ≤ Upper, with ±Inf for an open side.
type Row struct {
	Index        []int
	Value        []float64
	Lower, Upper float64
}

// At returns the row's sum at x.
func (r Row) At(x []float64) (sum float64) {
	for k, j := range r.Index {
		sum += r.Value[k] * x[j]
	}
	return sum
}

// AddTo adds a multiple of the row's coefficients to v.
func (r Row) AddTo(v []float64, factor float64) {
	for k, j := range r.Index {
		v[j] += factor * r.Value[k]
	}
}

// Polyhedron is a set of rows and bounds, with the state of the latest projection
// onto it. It is not safe for concurrent use.
type Polyhedron struct {
	n     int
	given int          // the number of rows
	all   []constraint // the rows, and then one for each bounded variable
	links [][]int

	// The iterate is z = x − Aᵀy, with y > 0 at upper sides and y < 0 at lower ones. It is
	// updated along with y, so its residuals are those of rounding z, however far x is.
	z, y []float64
	face face

	// By constraint: the sign that its multiplier has or is to get, what survey found, and the step in y.
	sign, residual, rounding, step []float64
	move, settled                  []float64 // scratch, by variable
	stops                          []stop
	queue                          []int
}

// constraint is a row or a bound, divided by a power of two that brings its
// largest coefficient into [1, 2). A bound's is 1.
type constraint struct {
	sparse
	lower, upper float64
	norm         float64
	exponent     int
}

// newConstraint takes over the row.
func newConstraint(row sparse, lower, upper float64) constraint {
	size, square := 0.0, 0.0
	for _, e := range row {
		size = max(size, math.Abs(e.value))
	}
	_, exponent := math.Frexp(size)
	exponent--
	for k, e := range row {
		row[k].value = math.Ldexp(e.value, -exponent)
		square += row[k].value * row[k].value
	}
	return constraint{row, math.Ldexp(lower, -exponent), math.Ldexp(upper, -exponent), math.Sqrt(square), exponent}
}

func (h *constraint) isEquality() bool { return h.lower == h.upper }

// side is the side that a multiplier of this sign belongs to.
func (h *constraint) side(sign float64) float64 {
	if sign > 0 {
		return h.upper
	}
	return h.lower
}

// New returns the polyhedron in n variables. The bounds are each nil or n long, and
// the caller has checked them. An error begins with the row's index and field, as in
// "[2].Index[0] is …", for the caller to put the name of the list in front.
func New(n int, rows []Row, lower, upper []float64) (*Polyhedron, error) {
	var all []constraint
	for i, row := range rows {
		if err := row.check(n); err != nil {
			return nil, fmt.Errorf("[%d]%w", i, err)
		}
		all = append(all, newConstraint(row.entries(), row.Lower, row.Upper))
	}
	for j := range n {
		bound := constraint{sparse: sparse{{j, 1}}, norm: 1, lower: math.Inf(-1), upper: math.Inf(1)}
		if lower != nil {
			bound.lower = lower[j]
		}
		if upper != nil {
			bound.upper = upper[j]
		}
		if !math.IsInf(bound.lower, -1) || !math.IsInf(bound.upper, 1) {
			all = append(all, bound)
		}
	}
	return assemble(n, len(rows), all), nil
}

func assemble(n, given int, all []constraint) *Polyhedron {
	m := len(all)
	return &Polyhedron{
		n: n, given: given, all: all, links: linksOf(n, all[:given]), face: newFace(n, given, all),
		z: make([]float64, n), move: make([]float64, n), settled: make([]float64, n),
		y: make([]float64, m), sign: make([]float64, m), residual: make([]float64, m),
		rounding: make([]float64, m), step: make([]float64, m),
	}
}

func (r Row) check(n int) error {
	switch {
	case len(r.Value) != len(r.Index):
		return fmt.Errorf(".Value has %d entries; it must have the %d of Index", len(r.Value), len(r.Index))
	case !(r.Lower < math.Inf(1)):
		return fmt.Errorf(".Lower is %g; it must be a number, or -Inf for none", r.Lower)
	case !(r.Upper > math.Inf(-1)):
		return fmt.Errorf(".Upper is %g; it must be a number, or +Inf for none", r.Upper)
	case r.Lower > r.Upper:
		return fmt.Errorf(".Lower is %g; it must not exceed Upper, which is %g", r.Lower, r.Upper)
	}
	for k, j := range r.Index {
		if j < 0 || j >= n {
			return fmt.Errorf(".Index[%d] is %d; it must be from 0 to %d", k, j, n-1)
		}
		if v := r.Value[k]; math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf(".Value[%d] is %g; it must be finite", k, v)
		}
	}
	return nil
}

// entries sums the repeated indices, and drops the zeros.
func (r Row) entries() sparse {
	row := make(sparse, len(r.Index))
	for k, j := range r.Index {
		row[k] = entry{j, r.Value[k]}
	}
	slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
	for k := 1; k < len(row); k++ {
		if row[k].at == row[k-1].at {
			row[k].value, row[k-1].value = row[k].value+row[k-1].value, 0
		}
	}
	return slices.DeleteFunc(row, func(e entry) bool { return e.value == 0 })
}
