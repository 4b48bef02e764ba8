//go:build !purego

package kernel

import "unsafe"

// neon runs whole lines in assembly, and the rest through the portable forms.
var neon = routines{
	name:       "neon",
	combine:    combineNEON,
	accumulate: accumulateNEON,
	dots: []dotsRoutine{
		func(sums *float64, rows []*float64, cols **float64, from, to int) {
			dotsNEON(sums, rows, unsafe.Slice(cols, 1), from, to)
		},
		func(sums *float64, rows []*float64, cols **float64, from, to int) {
			dotsNEON(sums, rows, unsafe.Slice(cols, 2), from, to)
		},
	},
	multiply: []sweepRoutine{func(m, _, _, x, y *float64, stride, from, to int) {
		sweepNEON(m, nil, nil, x, y, stride, from, to)
	}},
	update:   []sweepRoutine{sweepNEON},
	formulas: portableFormulas,
}

// supported lists the sets that the processor has, fastest first. Every arm64 has NEON.
func supported() []*routines { return []*routines{&neon, &portable} }

func dot(a, b []float64) float64 {
	const four = tileRows * lanes
	if active != &neon || len(a) < four {
		return dotPortable(a, b)
	}
	var sums tile
	whole := len(a) / four * four
	dotLines(&sums, &a[0], &b[0], whole/four)
	return sums.finishDot(a[whole:], b[whole:])
}

func axpy(y []float64, a float64, x []float64) {
	whole := 0
	if active == &neon && len(y) >= lanes {
		whole = len(y) / lanes * lanes
		axpyLines(&y[0], a, &x[0], whole/lanes)
	}
	axpyPortable(y[whole:], a, x[whole:])
}

// split returns the number of whole lines in [from, to), and where the rest begins.
func split(from, to int) (lines, rest int) {
	lines = (to - from) / lanes
	return lines, from + lines*lanes
}

func combineNEON(dst *float64, coef []float64, rows []*float64, from, to int) {
	lines, rest := split(from, to)
	if lines > 0 {
		combineLines(dst, &coef[0], &rows[0], len(rows), from, lines)
	}
	if rest < to {
		combinePortable(dst, coef, rows, rest, to)
	}
}

func accumulateNEON(dst *float64, coef []float64, rows []*float64, from, to int) {
	lines, rest := split(from, to)
	for j := 0; j < len(rows) && lines > 0; j += tileRows {
		accumulateLines(dst, &coef[j], &rows[j], from, lines)
	}
	if rest < to {
		accumulatePortable(dst, coef, rows, rest, to)
	}
}

func dotsNEON(sums *float64, rows, cols []*float64, from, to int) {
	out, height := window(sums, 0, len(rows)*len(cols)), tileRows/len(cols)
	lines, rest := split(from, to)
	for top := 0; top < len(rows); top += height {
		var t tile
		if lines > 0 && len(cols) == 1 {
			dots1Lines(&t, &rows[top], &cols[0], from, lines)
		} else if lines > 0 {
			dots2Lines(&t, &rows[top], &cols[0], from, lines)
		}
		for c, col := range cols {
			for r, row := range rows[top : top+height] {
				sum := &t[c*height+r]
				if rest < to {
					sum.addProducts(window(row, rest, to), window(col, rest, to))
				}
				out[c*len(rows)+top+r] += sum.total()
			}
		}
	}
}

// sweepNEON updates a panel and then multiplies by it, while it is in the cache: there
// are too few registers for both at once.
func sweepNEON(m, a, b, x, y *float64, stride, from, to int) {
	tiles, xs, ys := panels(m, from, to), window(x, 0, stride), window(y, 0, stride)
	for top := from; top < to; top += tileRows {
		var sums tile
		left := top / lanes
		if a != nil {
			if left > 0 {
				updateTiles(&tiles[0], a, b, top, left)
			}
			tiles[left].update(window(a, 0, stride), window(b, 0, stride), top, left*lanes, true)
		}
		if left > 0 {
			multiplyTiles(&sums, &tiles[0], x, y, top, left)
		}
		sums.addProducts(&tiles[left], (*line)(xs[left*lanes:]))
		sums.addTotals(ys[top:])
		tiles = tiles[left+1:]
	}
}
