package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
)

// face lets an aggregation over the whole bundle work under bounds. While the same
// variables are held, d = d₀ − D̂ξ̃ for the Schur complement D̂ of their block of D. So φ
// has its usual form, with D̂ for D and β − ξᵀd₀ for β, and the face is the metric D̂.
type face struct {
	*bounds
	inner, operator *metric.Operator

	held    []int // as of the operator's version
	version int   // of inner, likewise
	change  metric.Change
	tracked bool

	elements             []*bundle.Element
	copies               []bundle.Element
	shown                []*bundle.Element
	current, proposed    []float64 // weights, by element
	mixed, from, towards []float64 // the aggregate's slope, one on the way, and its change
	d, p                 []float64
	derivatives          []float64
}

func newFace(b *bounds, inner *metric.Operator, scalar metric.Scalar, run bundle.Run) *face {
	f := &face{bounds: b, inner: inner, mixed: run.NewVector(), from: run.NewVector(), towards: run.NewVector(), d: run.NewVector(), p: run.NewVector()}
	if f.operator = metric.NewOperator(f, run); scalar != nil {
		f.operator = metric.NewOperator(&scalarFace{face: f, scalar: scalar}, run)
	}
	return f
}

func (*face) Reset([]float64) {}

// Update follows D and the held variables.
func (f *face) Update(*metric.Step) {
	f.change, f.tracked = f.inner.ChangeSince(f.version)
	if f.version = f.inner.Version(); !slices.Equal(f.held, f.qp.Held) {
		f.held, f.tracked = append(f.held[:0], f.qp.Held...), false
	}
}

func (f *face) LastChange() (metric.Change, bool) {
	return f.change, f.tracked && (f.change.A == nil || len(f.held) == 0)
}

func (f *face) Apply(dst, v []float64) {
	floats.ScaleTo(f.p, -1, v)
	clear(dst)
	f.complete(dst, f.p, f.held)
}

// scalarFace is the face of a multiple of I, whose Gram matrix is cheap to keep up.
type scalarFace struct {
	*face
	scalar metric.Scalar
	gram   kernel.SubGram
	free   []int
	slopes [][]float64
	ids    []uint64
}

func (f *scalarFace) size() float64 { return f.inner.Scale()*f.scalar.Multiple() + f.inner.Shift() }

func (f *scalarFace) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	floats.ScaleTo(dst, scale*f.size(), e.Slope)
	for _, i := range f.held {
		dst[i] = 0
	}
	return kernel.Dot(dst, e.Slope)
}

func (f *scalarFace) Gram(dst []float64, elements []*bundle.Element) {
	f.free, f.slopes, f.ids = f.qp.Free(f.free), f.slopes[:0], f.ids[:0]
	for _, e := range elements {
		f.slopes, f.ids = append(f.slopes, e.Slope), append(f.ids, e.ID)
	}
	f.gram.Update(f.slopes, f.ids, f.free)
	k, size := len(elements), f.size()
	for i := range k {
		for j := range k {
			dst[i*k+j] = size * f.gram.At(i, j)
		}
	}
}

const (
	maxFaces = 30 // tried for one direction
	// faceGap is the duality gap, as a share of the predicted descent, at which the
	// search for the right face ends early.
	faceGap = 1e-3
)

// reviseOnFaces minimizes φ over the elements' weights and ν together, by Newton's method:
// it asks revise for the best weights on the current face, and moves towards them for as
// long as φ falls. It leaves d and ξ̃ + ν from the QP.
func (l *loop) reviseOnFaces(elements []*bundle.Element, revise reviseFunc) (aggregation.Combination, error) {
	f, k := l.bounds.face, len(elements)
	f.elements, f.current, f.proposed = elements, kernel.Sized(f.current, k), kernel.Sized(f.proposed, k)
	for round := 1; ; round++ {
		if err := l.propose(revise); err != nil {
			return aggregation.Combination{}, err
		}
		share, same := 1.0, true
		if round > 1 {
			share, same = f.search(l)
		}
		f.rows, f.derivatives = f.rows[:0], f.derivatives[:0]
		for j, weight := range f.proposed {
			if share < 1 {
				weight = share*weight + (1-share)*f.current[j]
			}
			if f.current[j] = weight; weight > 0 {
				f.rows, f.derivatives = append(f.rows, elements[j].Slope), append(f.derivatives, weight)
			}
		}
		f.pass.Combine(f.mixed, f.derivatives, f.rows...)
		f.pass.Run()
		same = f.qp.Solve(f.solution, f.aggregate.Slope, l.X, f.mixed, f.complete) && same
		if same || share == 0 || round == maxFaces || f.closeEnough(l) {
			return aggregation.Combination{Elements: elements, Weights: f.current}, nil
		}
	}
}

type reviseFunc func(*metric.Operator, []*bundle.Element) aggregation.Combination

// propose sets the best weights on the current face.
func (l *loop) propose(revise reviseFunc) error {
	f, k := l.bounds.face, len(l.bounds.face.elements)
	f.operator.Update(nil)
	f.copies, f.shown = kernel.Sized(f.copies, k), f.shown[:0]
	for j, e := range f.elements {
		f.copies[j] = *e
		f.shown = append(f.shown, &f.copies[j])
	}
	clear(f.d)
	if f.qp.Reach(f.d, l.X); kernel.Dot(f.d, f.d) > 0 {
		clear(f.p)
		f.complete(f.d, f.p, f.held)
		cuts := f.cuts(f.elements, f.d)
		highest := floats.Max(cuts)
		for j, cut := range cuts {
			f.copies[j].Locality = highest - cut
		}
	}

	c := revise(f.operator, f.shown)
	stored := l.Elements
	l.Elements = f.shown
	err := l.checkWeights(c)
	if l.Elements = stored; err != nil {
		return err
	}
	clear(f.proposed)
	for j, e := range c.Elements {
		at := j
		if j >= k || f.shown[j] != e {
			at = slices.Index(f.shown, e)
		}
		f.proposed[at] += c.Weights[j]
	}
	return nil
}

// cuts returns ξᵀd − β for each element.
func (f *face) cuts(elements []*bundle.Element, d []float64) []float64 {
	f.rows, f.derivatives = f.rows[:0], kernel.Sized(f.derivatives, len(elements))
	for _, e := range elements {
		f.rows = append(f.rows, e.Slope)
	}
	f.pass.Dots(f.derivatives, f.rows, d)
	f.pass.Run()
	for j, e := range elements {
		f.derivatives[j] -= e.Locality
	}
	return f.derivatives
}

// closeEnough reports whether no cut lies much above the aggregate's at the end of d,
// and w has fallen if it has to.
func (f *face) closeEnough(l *loop) bool {
	cuts := f.cuts(f.elements, f.solution)
	mean := floats.Dot(cuts, f.current)
	w := kernel.Dot(f.solution, f.aggregate.Slope) - 2*mean
	return floats.Max(cuts)-mean <= -faceGap*mean && (l.NullSteps == 0 || w < l.Stationarity.W)
}

// search returns the share of the way to the proposed weights at which φ is about least,
// and whether the whole way lies on one face. The derivative of φ is piecewise linear and
// increasing, and the Illinois method finds its zero.
func (f *face) search(l *loop) (share float64, same bool) {
	const flat, probes = 0.1, 40
	f.rows, f.derivatives = f.rows[:0], f.derivatives[:0]
	rise := 0.0
	for j, e := range f.elements {
		if change := f.proposed[j] - f.current[j]; change != 0 {
			f.rows, f.derivatives, rise = append(f.rows, e.Slope), append(f.derivatives, change), rise+change*e.Locality
		}
	}
	f.pass.Combine(f.towards, f.derivatives, f.rows...)
	f.pass.Run()
	first := rise - kernel.Dot(f.towards, f.solution)
	if !(first < 0) {
		return 0, false
	}
	low, high, atLow, atHigh, side := 0.0, 1.0, first, 0.0, 0
	for k, t := 0, 1.0; k < probes; k, t = k+1, (low*atHigh-high*atLow)/(atHigh-atLow) {
		f.pass.Combine(f.from, []float64{1, t}, f.mixed, f.towards)
		f.pass.Run()
		same = f.qp.Solve(f.d, f.p, l.X, f.from, f.complete)
		switch rate := rise - kernel.Dot(f.towards, f.d); {
		case k == 0 && (same || rate <= 0), math.Abs(rate) <= -flat*first:
			return t, same && k == 0
		case rate < 0:
			if low, atLow = t, rate; side < 0 {
				atHigh /= 2
			}
			side = -1
		default:
			if high, atHigh = t, rate; side > 0 {
				atLow /= 2
			}
			side = 1
		}
	}
	return low, false
}
