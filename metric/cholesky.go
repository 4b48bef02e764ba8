package metric

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// cholesky is the factor L of a principal block of a symmetric matrix plus shift·I. A
// variable enters or leaves the block in O(k²), which gonum's factor cannot do in place.
type cholesky struct {
	members     []int       // in the order of the rows
	rows, spare [][]float64 // row r has r + 1 entries
	shift       float64
	margin      float64 // the share by which the diagonal is raised, where rounding has left the block indefinite

	entering       []int
	cosines, sines []float64
}

// forget empties the block, as it must when the matrix changes.
func (c *cholesky) forget() {
	c.members, c.rows, c.spare, c.margin = c.members[:0], c.rows[:0], append(c.spare, c.rows...), 0
}

// follow makes the block that of the ascending variables, and reports whether it has a factor.
func (c *cholesky) follow(matrix *kernel.Symmetric, shift float64, variables []int) bool {
	const removalCost = 12 // in additions
	leaves := func(i int) bool { _, stays := slices.BinarySearch(variables, i); return !stays }
	leaving := 0
	for _, i := range c.members {
		if leaves(i) {
			leaving++
		}
	}
	if shift != c.shift || removalCost*leaving > len(variables) {
		c.forget()
	}
	c.shift, c.entering = shift, append(c.entering[:0], variables...)
	for r, i := range slices.Backward(c.members) {
		if at, stays := slices.BinarySearch(variables, i); stays {
			c.entering[at] = -1
		} else {
			c.remove(r)
		}
	}
	for slices.ContainsFunc(c.entering, func(i int) bool { return i >= 0 && !c.add(matrix, i) }) {
		margin := max(100*c.margin, 0x1p-50)
		if c.forget(); margin >= 1 {
			return false
		}
		c.margin, c.entering = margin, append(c.entering[:0], variables...)
	}
	return true
}

// add appends a row, unless its pivot is not positive.
func (c *cholesky) add(matrix *kernel.Symmetric, i int) bool {
	var row []float64
	if last := len(c.spare) - 1; last >= 0 {
		row, c.spare = c.spare[last][:0], c.spare[:last]
	}
	for _, j := range c.members {
		row = append(row, matrix.At(i, j))
	}
	c.forward(row)
	pivot := (matrix.At(i, i)+c.shift)*(1+c.margin) - kernel.Dot(row, row)
	if !(pivot > 0) {
		c.spare = append(c.spare, row)
		return false
	}
	c.members, c.rows = append(c.members, i), append(c.rows, append(row, math.Sqrt(pivot)))
	return true
}

// remove drops a row, and restores the triangle by plane rotations.
func (c *cholesky) remove(first int) {
	c.spare, c.cosines, c.sines = append(c.spare, c.rows[first]), c.cosines[:0], c.sines[:0]
	c.members, c.rows = slices.Delete(c.members, first, first+1), slices.Delete(c.rows, first, first+1)
	for r := first; r < len(c.rows); r++ {
		row := c.rows[r][first:]
		carried := row[0]
		for j, cos := range c.cosines {
			row[j], carried = cos*carried+c.sines[j]*row[j+1], cos*row[j+1]-c.sines[j]*carried
		}
		last := row[r-first+1]
		length := math.Hypot(carried, last)
		c.cosines, c.sines = append(c.cosines, carried/length), append(c.sines, last/length)
		row[r-first], c.rows[r] = length, c.rows[r][:r+1]
	}
}

// forward overwrites v with L⁻¹v.
func (c *cholesky) forward(v []float64) {
	for r, row := range c.rows {
		v[r] = (v[r] - kernel.Dot(row[:r], v[:r])) / row[r]
	}
}

// solve overwrites v, in the order of the members, with (LLᵀ)⁻¹v.
func (c *cholesky) solve(v []float64) {
	c.forward(v)
	for r, row := range slices.Backward(c.rows) {
		v[r] /= row[r]
		kernel.Axpy(v[:r], -v[r], row[:r])
	}
}
