//go:build !purego

package kernel

// The loops of routines_arm64.s. Each takes at least one line or tile, and sets its
// sums without reading them.

// dotLines sums a·b in four lines, over that many lines at a time.
//
//go:noescape
func dotLines(sums *tile, a, b *float64, fours int)

//go:noescape
func axpyLines(y *float64, a float64, x *float64, lines int)

//go:noescape
func combineLines(dst, coef *float64, rows **float64, count, from, lines int)

// accumulateLines takes tileRows rows.
//
//go:noescape
func accumulateLines(dst, coef *float64, rows **float64, from, lines int)

// dots1Lines multiplies four rows by one column.
//
//go:noescape
func dots1Lines(sums *tile, rows, cols **float64, from, lines int)

// dots2Lines multiplies two rows by one column, and then by another.
//
//go:noescape
func dots2Lines(sums *tile, rows, cols **float64, from, lines int)

// updateTiles and multiplyTiles take the tiles left of the diagonal, in the panel whose first row is top.
//
//go:noescape
func updateTiles(m *tile, a, b *float64, top, tiles int)

//go:noescape
func multiplyTiles(sums, m *tile, x, y *float64, top, tiles int)
