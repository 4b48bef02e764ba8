package metric

import (
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Dense keeps D as a full matrix, at O(n²) an iteration. A serious step with
// positive curvature gets the BFGS update. A null step that passes the skip test
// gets the SR1 update D − vvᵀ/(vᵀu), v = Du − s, which keeps D positive definite
// and can only shrink it (Vlček and Lukšan 2001).
type Dense struct {
	Scale    float64 // D = Scale·I at the start; default 1
	MaxBytes float64 // a larger matrix is refused; default 1 GiB, near n = 16,000
}

// Start implements [Metric].
func (c Dense) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.Dense")
	scale := fields.Positive("Scale", c.Scale, 1)
	limit := fields.Positive("MaxBytes", c.MaxBytes, 1<<30)
	if err := fields.Err(); err != nil {
		return nil, err
	}
	if need := kernel.SymmetricBytes(run.Dim); need > limit {
		return nil, fmt.Errorf("metric.Dense needs %.4g GiB of memory at n = %d, over the limit of %.4g GiB (MaxBytes); use a limited memory metric",
			need/(1<<30), run.Dim, limit/(1<<30))
	}
	return &denseState{
		matrix: kernel.NewSymmetric(run.Dim), scale: scale, run: run,
		a: run.NewVector(), b: run.NewVector(), du: run.NewVector(), product: run.NewVector(),
	}, nil
}

type denseState struct {
	matrix *kernel.Symmetric
	scale  float64
	run    bundle.Run

	a, b    []float64 // the latest update, if changed
	changed bool
	du      []float64

	product   []float64 // D times the slope of the element productID
	productID uint64

	pass           kernel.Pass
	rows, products [][]float64
}

func (m *denseState) Reset([]float64) {
	m.matrix.SetIdentity(m.scale)
	m.productID = 0
	clear(m.a)
}

func (m *denseState) Apply(dst, v []float64) {
	m.matrix.Mul([][]float64{dst}, [][]float64{v})
}

func (m *denseState) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	source := m.product
	if e.ID == 0 || e.ID != m.productID {
		m.Apply(dst, e.Slope)
		source = dst
	}
	m.pass.Combine(dst, []float64{scale}, source)
	m.pass.Run()
	return kernel.Dot(dst, e.Slope)
}

func (m *denseState) Gram(dst []float64, elements []*bundle.Element) {
	k := len(elements)
	for len(m.products) < k {
		m.products = append(m.products, m.run.NewVector())
	}
	m.rows = appendSlopes(m.rows[:0], elements)
	m.matrix.Mul(m.products[:k], m.rows)
	m.pass.Dots(dst[:k*k], m.rows, m.products[:k]...)
	m.pass.Run()
}

func (m *denseState) Update(step *Step) {
	// Under the ϱ correction the skip test speaks of another matrix than D.
	m.changed = step.Curved() && (step.Serious() || step.PassesSkipTest() && step.Shift == 0)
	if !m.changed {
		return
	}

	// One pass over the matrix serves this update and the next direction.
	aggregate := step.Aggregate.Slope
	m.matrix.Mul([][]float64{m.du, m.product}, [][]float64{step.U, aggregate})
	m.productID = step.Aggregate.ID
	m.guard(step.U, aggregate)
	udu := kernel.Dot(step.U, m.du)
	switch {
	case step.Serious():
		m.pass.Copy(m.a, step.S)
		m.pass.Combine(m.b, []float64{(1 + udu/step.SU) / (2 * step.SU), -1 / step.SU}, step.S, m.du)
	case udu-step.SU > pivotMargin*udu:
		m.pass.Combine(m.a, []float64{1, -1}, m.du, step.S)
		m.pass.Combine(m.b, []float64{-0.5 / (udu - step.SU)}, m.a)
	default:
		m.changed = false
		return
	}
	m.pass.Run()
	m.matrix.Update(m.a, m.b)
	kernel.Axpy(m.product, kernel.Dot(m.b, aggregate), m.a)
	kernel.Axpy(m.product, kernel.Dot(m.a, aggregate), m.b)
}

// guard adds to the diagonal what rounding may have taken from it since the last
// update. An update of a matrix that rounding has left indefinite would magnify
// the negative eigenvalue without bound.
func (m *denseState) guard(u, aggregate []float64) {
	share := 0x1p-50 * math.Sqrt(float64(len(u)))
	for i := range u {
		entry := m.matrix.Diagonal(i)
		extra := share * (math.Abs(*entry) + 2*math.Abs(m.a[i]*m.b[i]))
		*entry += extra
		m.du[i] += extra * u[i]
		m.product[i] += extra * aggregate[i]
	}
}

func (m *denseState) LastChange() (Change, bool) {
	if !m.changed {
		return Change{Scale: 1}, true
	}
	return Change{Scale: 1, A: m.a, B: m.b}, true
}

func (m *denseState) Report(columns []bundle.Column) []bundle.Column {
	return append(columns, bundle.Column{Name: "mean D", Value: m.matrix.Trace() / float64(m.run.Dim)})
}
