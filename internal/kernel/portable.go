package kernel

import (
	"math"
	"unsafe"
)

var portable = routines{
	name:       "portable",
	combine:    combinePortable,
	accumulate: accumulatePortable,
	dots:       []dotsRoutine{dotsPortable},
	multiply: []sweepRoutine{func(m, _, _, x, y *float64, stride, from, to int) {
		sweepPortable(m, nil, nil, x, y, stride, from, to)
	}},
	update:   []sweepRoutine{sweepPortable},
	formulas: portableFormulas,
}

// line holds the partial sums of a dot product: term i goes to lane i mod 8.
type line [lanes]float64

// addProducts adds the terms of a·b to their lanes.
func (l *line) addProducts(a, b []float64) {
	s0, s1, s2, s3, s4, s5, s6, s7 := l[0], l[1], l[2], l[3], l[4], l[5], l[6], l[7]
	for ; len(a) >= lanes && len(b) >= lanes; a, b = a[lanes:], b[lanes:] {
		s0, s1 = math.FMA(a[0], b[0], s0), math.FMA(a[1], b[1], s1)
		s2, s3 = math.FMA(a[2], b[2], s2), math.FMA(a[3], b[3], s3)
		s4, s5 = math.FMA(a[4], b[4], s4), math.FMA(a[5], b[5], s5)
		s6, s7 = math.FMA(a[6], b[6], s6), math.FMA(a[7], b[7], s7)
	}
	*l = line{s0, s1, s2, s3, s4, s5, s6, s7}
	for k, v := range a {
		l[k] = math.FMA(v, b[k], l[k])
	}
}

func (l *line) total() float64 {
	return ((l[0] + l[4]) + (l[1] + l[5])) + ((l[2] + l[6]) + (l[3] + l[7]))
}

// dotPortable returns a·b. It sums in four lines while that many are left,
// which hides the latency of a lone product.
func dotPortable(a, b []float64) float64 {
	var wide [4 * lanes]float64
	for ; len(a) >= len(wide); a, b = a[len(wide):], b[len(wide):] {
		for k, v := range b[:len(wide)] {
			wide[k] = math.FMA(a[k], v, wide[k])
		}
	}
	return (*tile)(unsafe.Pointer(&wide)).finishDot(a, b)
}

// finishDot adds the last terms of a product to the first of its four lines, and returns the total.
func (t *tile) finishDot(a, b []float64) float64 {
	sum := &t[0]
	sum.addProducts(a, b)
	for k := range sum {
		sum[k] = (t[0][k] + t[2][k]) + (t[1][k] + t[3][k])
	}
	return sum.total()
}

// axpyPortable adds a·x to y.
func axpyPortable(y []float64, a float64, x []float64) {
	for i, v := range x[:len(y)] {
		y[i] = math.FMA(a, v, y[i])
	}
}

// combinePortable sets dst = Σ coef[j]·rows[j] on the indices [from, to),
// adding the terms in order.
func combinePortable(dst *float64, coef []float64, rows []*float64, from, to int) {
	var buffer [128]float64 // since dst may be a row
	for ; from < to; from += len(buffer) {
		end := min(from+len(buffer), to)
		sum := buffer[:end-from]
		for i, v := range window(rows[0], from, end) {
			sum[i] = coef[0] * v
		}
		for j := 1; j < len(rows); j++ {
			axpyPortable(sum, coef[j], window(rows[j], from, end))
		}
		copy(window(dst, from, end), sum)
	}
}

// accumulatePortable goes on adding terms to dst, which is none of the rows.
// Their number is a multiple of tileRows.
func accumulatePortable(dst *float64, coef []float64, rows []*float64, from, to int) {
	sum := window(dst, from, to)
	for j := 0; j < len(rows); j += tileRows {
		c := [tileRows]float64(coef[j:])
		r0, r1 := window(rows[j], from, to), window(rows[j+1], from, to)
		r2, r3 := window(rows[j+2], from, to), window(rows[j+3], from, to)
		for i, v := range sum {
			v = math.FMA(c[1], r1[i], math.FMA(c[0], r0[i], v))
			sum[i] = math.FMA(c[3], r3[i], math.FMA(c[2], r2[i], v))
		}
	}
}

// dotsPortable adds rows[r]·cols[c], over the indices [from, to), to
// sums[c*len(rows)+r]. The number of rows is a multiple of tileRows. This form
// takes one column.
func dotsPortable(sums *float64, rows []*float64, cols **float64, from, to int) {
	out, col := window(sums, 0, len(rows)), window(*cols, from, to)
	var total float64
	for r, row := range rows {
		if r == 0 || row != rows[r-1] { // padding repeats a row
			var sum line
			sum.addProducts(window(row, from, to), col)
			total = sum.total()
		}
		out[r] += total
	}
}

// sweepPortable visits the rows [from, to) of a [Symmetric], which begin at m.
// Unless a is nil it adds a·bᵀ + b·aᵀ to them. Then it adds to y what they and
// their mirror images contribute to M·x. The vectors have length stride; the
// forms that take two find the second x and y right after the first.
func sweepPortable(m, a, b, x, y *float64, stride, from, to int) {
	tiles, xs, ys := panels(m, from, to), window(x, 0, stride), window(y, 0, stride)
	for top := from; top < to; top += tileRows {
		var sums tile
		for j := 0; j <= top; j, tiles = j+lanes, tiles[1:] {
			t, diagonal := &tiles[0], j+lanes > top
			if a != nil {
				t.update(window(a, 0, stride), window(b, 0, stride), top, j, diagonal)
			}
			sums.addProducts(t, (*line)(xs[j:]))
			if !diagonal {
				t.addRows((*line)(ys[j:]), (*[tileRows]float64)(xs[top:]))
			}
		}
		sums.addTotals(ys[top:])
	}
}

// tile is a line from each row of a panel.
type tile [tileRows]line

// panels returns the tiles of the rows [from, to), which begin at m.
func panels(m *float64, from, to int) []tile {
	return unsafe.Slice((*tile)(unsafe.Pointer(m)), (panelStart(to)-panelStart(from))/(tileRows*lanes))
}

// addProducts adds each line of m times x to its line of t.
func (t *tile) addProducts(m *tile, x *line) {
	for k, v := range x {
		t[0][k], t[1][k] = math.FMA(m[0][k], v, t[0][k]), math.FMA(m[1][k], v, t[1][k])
		t[2][k], t[3][k] = math.FMA(m[2][k], v, t[2][k]), math.FMA(m[3][k], v, t[3][k])
	}
}

// addTotals adds the total of each line to an entry of y.
func (t *tile) addTotals(y []float64) {
	for r := range t {
		y[r] += t[r].total()
	}
}

// addRows adds Σ x[r]·t[r] to y.
func (t *tile) addRows(y *line, x *[tileRows]float64) {
	for k := range y {
		sum := math.FMA(t[1][k], x[1], math.FMA(t[0][k], x[0], y[k]))
		y[k] = math.FMA(t[3][k], x[3], math.FMA(t[2][k], x[2], sum))
	}
}

// update adds a·bᵀ + b·aᵀ to the tile whose first entry is (i, j).
func (t *tile) update(a, b []float64, i, j int, diagonal bool) {
	aj, bj := (*line)(a[j:]), (*line)(b[j:])
	for r := range t {
		row, ai, bi := &t[r], a[i+r], b[i+r]
		for k := range row {
			if diagonal {
				row[k] += mirrored(ai, bi, aj[k], bj[k])
			} else {
				row[k] = math.FMA(bi, aj[k], math.FMA(ai, bj[k], row[k]))
			}
		}
	}
}

// mirrored returns entry (i, j) of a·bᵀ + b·aᵀ with the bits of entry (j, i).
// The conversions forbid the compiler to fuse.
func mirrored(ai, bi, aj, bj float64) float64 { return float64(ai*bj) + float64(bi*aj) }

// window returns the elements [from, to) of the vector that starts at p.
func window(p *float64, from, to int) []float64 { return unsafe.Slice(p, to)[from:] }
