package kernel

// tileRows is the number of rows that accumulate, dots and the sweeps take together.
const tileRows = 4

// routines are the inner loops for one instruction set. Their portable forms
// define them, down to the rounding.
type routines struct {
	name                string
	combine, accumulate func(dst *float64, coef []float64, rows []*float64, from, to int)
	// Element k of each list takes k+1 columns or vectors.
	dots             []dotsRoutine
	multiply, update []sweepRoutine
	formulas         [formulas]formulaRoutine
}

type (
	dotsRoutine  func(sums *float64, rows []*float64, cols **float64, from, to int)
	sweepRoutine func(m, a, b, x, y *float64, stride, from, to int)
)

// active is the fastest set that the processor has.
var active = supported()[0]
