package metric

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// image is a named vector v together with D·v.
type image struct {
	id    uint64 // zero when the image is not in use
	v, dv []float64
	norm  float64
	terms float64 // the size of all that was summed to give v, over all derivations
	age   int     // updates of D since dv came from the matrix itself
}

// images caches the products of a dense matrix with the few slopes that an
// iteration is about. Since the rest follow by linearity, an iteration then
// multiplies by one vector, the new slope, where it would by up to five.
type images struct {
	matrix *kernel.Symmetric
	all    [4]image // the centre, the trial, and the aggregate before and after

	// maxAge bounds the rounding that an image gathers. It takes of the order
	// of n updates to shrink D so far that errors from before would matter. In
	// small dimensions it is zero, and nothing is derived.
	maxAge int

	src, dst [][]float64 // products that are queued
	pass     kernel.Pass
	parents  [][]float64
}

// maxCancellation is how much smaller than its terms a vector may be for its
// product to be derived from theirs.
const maxCancellation = 16

func newImages(matrix *kernel.Symmetric, run bundle.Run) *images {
	c := &images{matrix: matrix, maxAge: run.Dim / 64}
	for i := range c.all {
		c.all[i].v, c.all[i].dv = run.NewVector(), run.NewVector()
	}
	return c
}

func (c *images) find(id uint64) *image {
	for i := range c.all {
		if id != 0 && c.all[i].id == id {
			return &c.all[i]
		}
	}
	return nil
}

// recent is find for an image that others may be derived from. It drops one that
// is too old.
func (c *images) recent(id uint64) *image {
	m := c.find(id)
	if m != nil && m.age >= c.maxAge {
		m.id = 0
		return nil
	}
	return m
}

// keep drops all images but the given ones.
func (c *images) keep(kept ...*image) {
	for i := range c.all {
		if m := &c.all[i]; !slices.Contains(kept, m) {
			m.id = 0
		}
	}
}

// add takes an image other than the busy ones for e, and leaves dv to the caller.
func (c *images) add(e *bundle.Element, busy ...*image) *image {
	var m *image
	for i := range c.all {
		if next := &c.all[i]; !slices.Contains(busy, next) && (m == nil || next.id == 0) {
			m = next
		}
	}
	m.id, m.norm, m.terms, m.age = e.ID, e.SlopeNorm, e.SlopeNorm, 0
	copy(m.v, e.Slope)
	return m
}

// queue asks for dst = D·src at the next multiply.
func (c *images) queue(dst, src []float64) {
	c.dst, c.src = append(c.dst, dst), append(c.src, src)
}

func (c *images) multiply() {
	c.matrix.Mul(c.dst, c.src)
	c.dst, c.src = c.dst[:0], c.src[:0]
}

// follow returns the image of the step's new aggregate, derived from those of its
// sources if it can be, and queued if not. It spares from and to.
func (c *images) follow(step *Step, from, to *image) *image {
	if m := c.recent(step.Aggregate.ID); m != nil {
		return m
	}

	terms, age := 0.0, 0
	c.parents = c.parents[:0]
	for j, id := range step.Sources {
		if m := c.recent(id); m != nil {
			c.parents = append(c.parents, m.dv)
			terms, age = terms+step.Weights[j]*m.terms, max(age, m.age)
		}
	}
	m := c.add(step.Aggregate, from, to)
	if len(c.parents) == 0 || len(c.parents) < len(step.Sources) || terms > maxCancellation*m.norm {
		c.queue(m.dv, m.v)
		return m
	}
	c.pass.Combine(m.dv, step.Weights, c.parents...)
	c.pass.Run()
	m.terms, m.age = terms, age
	return m
}

// appendProducts appends D times the slope of each element, of which there are
// fewer than images. The new ones are queued.
func (c *images) appendProducts(products [][]float64, elements []*bundle.Element) [][]float64 {
	var busy [len(c.all)]*image
	for j, e := range elements {
		busy[j] = c.recent(e.ID)
	}
	for j, e := range elements {
		if busy[j] == nil {
			busy[j] = c.add(e, busy[:]...)
			c.queue(busy[j].dv, busy[j].v)
		}
		products = append(products, busy[j].dv)
	}
	return products
}

// update follows D += abᵀ + baᵀ.
func (c *images) update(a, b []float64) {
	for i := range c.all {
		if m := &c.all[i]; m.id != 0 {
			kernel.Axpy(m.dv, kernel.Dot(b, m.v), a)
			kernel.Axpy(m.dv, kernel.Dot(a, m.v), b)
			m.age++
		}
	}
}
