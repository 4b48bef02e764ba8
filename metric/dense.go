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
	matrix := kernel.NewSymmetric(run.Dim)
	return &denseState{
		matrix: matrix, images: newImages(matrix, run), scale: scale, run: run,
		a: run.NewVector(), b: run.NewVector(), du: run.NewVector(), extra: run.NewVector(),
	}, nil
}

type denseState struct {
	matrix *kernel.Symmetric
	images *images
	scale  float64
	run    bundle.Run

	a, b      []float64 // the latest update
	changed   bool      // it was made by the latest step
	du, extra []float64

	box      denseBox
	reshaped bool // the latest step cut variables loose

	pass                    kernel.Pass
	rows, products, scratch [][]float64
}

func (m *denseState) Reset([]float64) {
	m.matrix.SetIdentity(m.scale)
	m.images.keep()
	clear(m.a)
	clear(m.box.coupled)
	m.box.factor.forget()
}

func (m *denseState) Apply(dst, v []float64) {
	m.matrix.Mul([][]float64{dst}, [][]float64{v})
}

func (m *denseState) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	source := dst
	if known := m.images.find(e.ID); known != nil {
		source = known.dv
	} else {
		m.Apply(dst, e.Slope)
	}
	m.pass.Combine(dst, []float64{scale}, source)
	m.pass.Run()
	return kernel.Dot(dst, e.Slope)
}

func (m *denseState) Gram(dst []float64, elements []*bundle.Element) {
	k := len(elements)
	m.products = m.products[:0]
	if k < len(m.images.all) {
		m.products = m.images.appendProducts(m.products, elements)
	} else {
		for len(m.scratch) < k {
			m.scratch = append(m.scratch, m.run.NewVector())
		}
		for j, e := range elements {
			m.images.queue(m.scratch[j], e.Slope)
		}
		m.products = append(m.products, m.scratch[:k]...)
	}
	m.images.multiply()
	m.rows = appendSlopes(m.rows[:0], elements)
	m.pass.Dots(dst[:k*k], m.rows, m.products...)
	m.pass.Run()
}

func (m *denseState) Update(step *Step) {
	if m.reshaped = step.Serious() && m.cutLoose(step); m.reshaped {
		m.images.keep()
	}

	// Under the ϱ correction the skip test speaks of another matrix than D.
	m.changed = step.Curved() && (step.Serious() || step.Shift == 0 && m.clearsSkipTest(step))
	if m.changed || m.reshaped {
		m.box.factor.forget()
	}

	centre, trial := m.images.recent(step.From), m.images.recent(step.To)
	aggregate := m.images.follow(step, centre, trial)
	if step.To != 0 && step.To == aggregate.id {
		trial = aggregate
	}
	derivable := centre != nil && trial != nil && centre.norm+trial.norm < maxCancellation*math.Sqrt(step.UU)
	if m.changed && !derivable {
		m.images.queue(m.du, step.U)
	}
	m.images.multiply()
	if m.changed && derivable {
		m.pass.Combine(m.du, []float64{1, -1}, trial.dv, centre.dv)
		m.pass.Run()
	}
	if step.Serious() {
		centre = nil
	}
	m.images.keep(centre, aggregate)
	if m.changed {
		m.guard(step.U)
		m.changed = m.correct(step)
	}
}

// clearsSkipTest is the skip test with a margin for the rounding error in ξ̃ᵀDξ̃,
// which is all that is left of it once D has collapsed along ξ̃.
func (m *denseState) clearsSkipTest(step *Step) bool {
	blur := 0x1p-50 * m.matrix.Trace() * step.Norm * step.Norm
	return step.SU > step.T*step.T*(blur-step.Slope)
}

// guard adds to the diagonal what rounding may have taken from it since the last
// update. An update of a matrix that rounding has left indefinite would magnify
// the negative eigenvalue without bound.
func (m *denseState) guard(u []float64) {
	for i, a := range m.a {
		m.extra[i] = 2 * math.Abs(a*m.b[i])
	}
	m.matrix.Inflate(0x1p-50*math.Sqrt(float64(len(u))), m.extra)
	addProduct(m.du, m.extra, u)
	for i := range m.images.all {
		if known := &m.images.all[i]; known.id != 0 {
			addProduct(known.dv, m.extra, known.v)
		}
	}
}

func addProduct(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

// correct makes the BFGS or SR1 update from Du, unless rounding would decide it.
func (m *denseState) correct(step *Step) bool {
	udu := kernel.Dot(step.U, m.du)
	switch {
	case step.Serious():
		m.pass.Copy(m.a, step.S)
		m.pass.Combine(m.b, []float64{(1 + udu/step.SU) / (2 * step.SU), -1 / step.SU}, step.S, m.du)
	case udu-step.SU > pivotMargin*udu:
		m.pass.Combine(m.a, []float64{1, -1}, m.du, step.S)
		m.pass.Combine(m.b, []float64{-0.5 / (udu - step.SU)}, m.a)
	default:
		return false
	}
	m.pass.Run()
	m.matrix.Update(m.a, m.b)
	m.images.update(m.a, m.b)
	m.box.couple(m.a, m.b)
	return true
}

func (m *denseState) LastChange() (Change, bool) {
	if !m.changed {
		return Change{Scale: 1}, !m.reshaped
	}
	return Change{Scale: 1, A: m.a, B: m.b}, !m.reshaped
}

func (m *denseState) Report(columns []bundle.Column) []bundle.Column {
	return append(columns, bundle.Column{Name: "mean D", Value: m.matrix.Trace() / float64(m.run.Dim)})
}
