package metric

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Operator is a metric as other parts use it: the matrix Scale·D + Shift·I, with the
// fast paths of its State where there are any and plain Apply where not.
type Operator struct {
	state State
	fast  Fast
	run   bundle.Run

	scale, shift float64
	version      int  // apart from the scale
	scalings     int  // changes of the scale
	updated      bool // the latest version came from Update

	pass    kernel.Pass
	product []float64
	rows    [][]float64
	dots    []float64
}

// NewOperator wraps the state of a metric.
func NewOperator(state State, run bundle.Run) *Operator {
	fast, _ := state.(Fast)
	return &Operator{state: state, fast: fast, run: run, scale: 1}
}

// Reset resets the state and removes the scale and the shift.
func (o *Operator) Reset(subgradient []float64) {
	o.state.Reset(subgradient)
	o.scale, o.shift = 1, 0
	o.version++
	o.updated = false
}

// Update updates the state.
func (o *Operator) Update(step *Step) {
	o.state.Update(step)
	o.version++
	o.updated = true
}

// Shift returns the multiple of I that is added to D.
func (o *Operator) Shift() float64 { return o.shift }

// SetShift is how a direction applies the ϱ correction.
func (o *Operator) SetShift(shift float64) {
	if shift != o.shift {
		o.shift = shift
		o.version++
		o.updated = false
	}
}

// Scale returns the factor of D.
func (o *Operator) Scale() float64 { return o.scale }

// SetScale is how an aggregation's Select lengthens or shortens the direction. The
// scale must be positive and finite, and stays until the next call or restart.
func (o *Operator) SetScale(scale float64) {
	if scale != o.scale {
		o.scale = scale
		o.scalings++
	}
}

// Version returns a number that changes whenever the matrix may have.
func (o *Operator) Version() int {
	if o.scale != 1 {
		return -1 - o.version - o.scalings
	}
	return o.version
}

// ChangeSince describes how the matrix differs from an earlier version, or
// returns false if that is not known.
func (o *Operator) ChangeSince(version int) (Change, bool) {
	if version == o.Version() {
		return Change{Scale: 1}, true
	}
	tracked, ok := o.state.(Tracked)
	if !ok || !o.updated || o.scale != 1 || version != o.version-1 {
		return Change{}, false
	}
	change, ok := tracked.LastChange()
	return change, ok && (o.shift == 0 || change.Scale == 1)
}

// Apply sets dst to the matrix times v. The two must not overlap.
func (o *Operator) Apply(dst, v []float64) {
	o.state.Apply(dst, v)
	if o.scale != 1 {
		floats.Scale(o.scale, dst)
	}
	if o.shift != 0 {
		kernel.Axpy(dst, o.shift, v)
	}
}

// Product sets dst to scale times the matrix times e.Slope, and returns
// dstᵀe.Slope.
func (o *Operator) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	remaining := scale * o.scale
	if o.fast != nil {
		dot := o.fast.Product(dst, remaining, e)
		if o.shift == 0 {
			return dot
		}
		remaining = 1
	} else {
		o.state.Apply(dst, e.Slope)
	}
	o.dots = resize(o.dots, 1)
	o.pass.Combine(dst, []float64{remaining, scale * o.shift}, dst, e.Slope)
	o.pass.Dot(&o.dots[0], dst, e.Slope)
	o.pass.Run()
	return o.dots[0]
}

// Gram sets dst[i*k+j] to the inner product, in this matrix, of the slopes of
// elements i and j, where k = len(elements).
func (o *Operator) Gram(dst []float64, elements []*bundle.Element) {
	k := len(elements)
	o.rows = appendSlopes(o.rows[:0], elements)
	if o.fast == nil {
		if o.product == nil {
			o.product = o.run.NewVector()
		}
		for i, row := range o.rows {
			o.Apply(o.product, row)
			o.pass.Dots(dst[i*k:(i+1)*k], o.rows, o.product)
			o.pass.Run()
		}
		return
	}
	o.fast.Gram(dst, elements)
	if o.scale != 1 {
		floats.Scale(o.scale, dst[:k*k])
	}
	if o.shift != 0 {
		o.dots = resize(o.dots, k*k)
		o.pass.Dots(o.dots, o.rows, o.rows...)
		o.pass.Run()
		kernel.Axpy(dst[:k*k], o.shift, o.dots)
	}
}

func appendSlopes(rows [][]float64, elements []*bundle.Element) [][]float64 {
	for _, e := range elements {
		rows = append(rows, e.Slope)
	}
	return rows
}

// resize returns a buffer of length n with unspecified contents.
func resize(buffer []float64, n int) []float64 {
	if cap(buffer) < n {
		return make([]float64, n)
	}
	return buffer[:n]
}
