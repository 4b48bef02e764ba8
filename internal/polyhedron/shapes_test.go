package polyhedron

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

var inf = math.Inf(1)

// shape is a polyhedron as given, with a point in it.
type shape struct {
	rows                 []Row
	lower, upper, inside []float64
}

func (s shape) build() *Polyhedron {
	p, err := New(len(s.inside), s.rows, s.lower, s.upper)
	if err != nil {
		panic(err)
	}
	return p
}

func filled(n int, value func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = value()
	}
	return v
}

func simplex(_ *rand.Rand, n int) shape {
	row := Row{Value: slices.Repeat([]float64{1}, n), Lower: 1, Upper: 1}
	for j := range n {
		row.Index = append(row.Index, j)
	}
	return shape{rows: []Row{row}, lower: make([]float64, n), inside: slices.Repeat([]float64{1 / float64(n)}, n)}
}

// stencil has the row Σ weights[k]·x[j+k] ≥ 0 at each j.
func stencil(weights ...float64) func(*rand.Rand, int) shape {
	return func(_ *rand.Rand, n int) shape {
		s := shape{inside: make([]float64, n)}
		for j := 0; j+len(weights) <= n; j++ {
			s.rows = append(s.rows, Row{[]int{j, j + 1, j + 2}[:len(weights)], weights, 0, inf})
		}
		return s
	}
}

// slopeLimit is |x[j+1] − x[j]| ≤ t, where t is the last variable.
func slopeLimit(_ *rand.Rand, n int) shape {
	s := shape{inside: make([]float64, n)}
	for j := range n - 2 {
		index := []int{j, j + 1, n - 1}
		s.rows = append(s.rows, Row{index, []float64{1, -1, 1}, 0, inf}, Row{index, []float64{-1, 1, 1}, 0, inf})
	}
	return s
}

// transport fixes the row and column sums of a square table, one of which is redundant.
func transport(_ *rand.Rand, n int) shape {
	k := int(math.Sqrt(float64(n)))
	s := shape{rows: make([]Row, 2*k), lower: make([]float64, k*k), inside: slices.Repeat([]float64{1 / float64(k)}, k*k)}
	for j := range k * k {
		for _, i := range []int{j / k, k + j%k} {
			s.rows[i] = Row{append(s.rows[i].Index, j), append(s.rows[i].Value, 1), 1, 1}
		}
	}
	return s
}

// scattered has perVariable·n rows of five random entries, of which half are tight.
func scattered(perVariable int) func(*rand.Rand, int) shape {
	return func(rng *rand.Rand, n int) shape {
		s := shape{inside: filled(n, rng.NormFloat64)}
		for i := range perVariable * n {
			row := Row{Value: filled(5, rng.NormFloat64), Lower: -inf}
			for range row.Value {
				row.Index = append(row.Index, rng.IntN(n))
			}
			row.Upper, _ = row.at(s.inside)
			row.Upper += float64(i%2) * rng.Float64()
			s.rows = append(s.rows, row)
		}
		return s
	}
}

var shapes = []struct {
	name string
	draw func(*rand.Rand, int) shape
}{
	{"simplex", simplex}, {"monotone", stencil(-1, 1)}, {"scattered", scattered(1)},
	{"convex", stencil(1, -2, 1)}, {"slope-limit", slopeLimit}, {"transport", transport}, {"crowded", scattered(3)},
}

// degenerate has rows of every kind and size, most of them through one point, and many
// of them dependent.
func degenerate(rng *rand.Rand, n int) shape {
	number := rng.NormFloat64
	if rng.IntN(2) == 0 {
		number = func() float64 { return float64(rng.IntN(5) - 2) }
	}
	gap := func() float64 { return []float64{0, 0, inf, inf, rng.Float64()}[rng.IntN(5)] }
	s := shape{inside: filled(n, number)}
	if rng.IntN(2) == 0 {
		for _, v := range s.inside {
			s.lower, s.upper = append(s.lower, v-gap()), append(s.upper, v+gap())
		}
	}
	for i := range rng.IntN(3*n + 1) {
		var row Row
		if i > 0 && rng.IntN(4) == 0 {
			a, b := s.rows[rng.IntN(i)], s.rows[rng.IntN(i)]
			row.Index, row.Value = slices.Concat(a.Index, b.Index), slices.Concat(a.Value, b.Value)
		} else {
			row.Value = filled(rng.IntN(min(n, 5)+1), number)
			row.Index = rng.Perm(n)[:len(row.Value)]
		}
		value, _ := row.merged(n).at(s.inside)
		row.Lower, row.Upper = value-gap(), value+gap()
		s.rows = append(s.rows, row)
	}
	for i := range s.rows {
		row, size := &s.rows[i], math.Ldexp(1, rng.IntN(81)-40)
		row.Lower, row.Upper = size*row.Lower, size*row.Upper
		for k := range row.Value {
			row.Value[k] *= size
		}
	}
	return s
}

// merged has each index once.
func (r Row) merged(n int) Row {
	dense := Row{Value: make([]float64, n)}
	for j := range n {
		dense.Index = append(dense.Index, j)
	}
	for k, j := range r.Index {
		dense.Value[j] += r.Value[k]
	}
	return dense
}

// at returns the row's value and 1-norm.
func (r Row) at(x []float64) (value, norm float64) {
	for k, j := range r.Index {
		value, norm = value+r.Value[k]*x[j], norm+math.Abs(r.Value[k])
	}
	return value, norm
}

// optimal checks the conditions that make z the projection of x, with multipliers y.
func (s shape) optimal(x, z, y []float64) error {
	const tolerance = 1e-12
	size := max(largest(z), epsilon*min(1, largest(x)))
	rest, forces := make([]float64, len(x)), largest(x)+size
	for j := range rest {
		rest[j] = x[j] - z[j]
	}
	for i, row := range s.rows {
		value, norm := row.at(z)
		above, below, slack := value-row.Upper, row.Lower-value, tolerance*norm*size
		if !(above <= slack && below <= slack) || y[i] > 0 && above < -slack || y[i] < 0 && below < -slack {
			return fmt.Errorf("row %d is %g in [%g, %g], with multiplier %g", i, value, row.Lower, row.Upper, y[i])
		}
		for k, j := range row.Index {
			rest[j] -= y[i] * row.Value[k]
		}
		forces = max(forces, math.Abs(y[i])*norm)
	}
	for j, v := range rest {
		if s.lower != nil && z[j] < s.lower[j] || s.upper != nil && z[j] > s.upper[j] {
			return fmt.Errorf("variable %d is %g, outside its bounds", j, z[j])
		}
		held := v < 0 && s.lower != nil && z[j] == s.lower[j] || v > 0 && s.upper != nil && z[j] == s.upper[j]
		if !held && !(math.Abs(v) <= 100*tolerance*forces) {
			return fmt.Errorf("variable %d has the residual %g of %g", j, v, forces)
		}
	}
	return nil
}
