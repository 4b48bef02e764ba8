package metric

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

// maxPairs keeps the m×m tables and their factorizations of a sensible size.
const maxPairs = 1000

// limited is what the limited memory metrics share: the stored pairs, the form
// in use, and the updates that each metric's policy chooses among.
type limited struct {
	pairs  *pairs
	memory int     // how many pairs may be stored now
	scale  float64 // ϑ with no pairs, and the largest for L-SR1
	reopen float64 // the most that ϑ grows from L-BFGS to L-SR1

	stored    []int // newest first
	candidate []int // a free slot, then the stored ones
	form      *form
	proposal  *form
	changed   bool

	skipTestOnly, noSafeguard bool
	lower, upper              *ldl

	known   projections
	p, q, c projection

	box lowRank
}

func newLimited(run bundle.Run, memory, most int, scale float64) *limited {
	slots := most + 1
	p := newPairs(run, slots)
	return &limited{
		pairs: p, memory: memory, scale: scale, reopen: math.Inf(1),
		stored: make([]int, 0, slots), candidate: make([]int, 0, slots),
		form: newForm(p), proposal: newForm(p), lower: newLDL(slots), upper: newLDL(slots),
		known: newProjections(run, slots), p: newProjection(slots), q: newProjection(slots), c: newProjection(slots),
	}
}

func (m *limited) Reset([]float64) {
	m.stored = m.stored[:0]
	m.known.forget()
	m.form.setBFGS(nil, m.scale)
}

func (m *limited) Apply(dst, v []float64) {
	m.Product(dst, 1, &bundle.Element{Slope: v})
}

func (m *limited) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	c := m.c
	if m.known.aggregate.is(e.ID) {
		c = m.form.cachedCoefficients(m.known.aggregate.projection)
	} else {
		m.pairs.project(m.p, m.form.slots, e.Slope)
		m.form.coefficients(c, m.p)
	}
	return m.pairs.expand(dst, scale, m.form.theta, e.Slope, c, m.form.slots)
}

func (m *limited) Gram(dst []float64, elements []*bundle.Element) {
	if m.previewedGram(dst, elements) {
		return
	}
	slots, k, theta := m.form.slots, len(elements), m.form.theta

	// The aggregate usually comes first, and then needs no row of its own.
	known := 0
	if k > 1 && m.known.aggregate.is(elements[0].ID) {
		known = 1
	}
	products, width := m.pairs.products(slots, elements, known), 2*len(slots)+k
	row := func(i int) []float64 { return products[(i-known)*width:] }
	for j := range k {
		c := m.c
		if j < known {
			c, dst[0] = m.form.cachedCoefficients(m.known.aggregate.projection), m.energy(m.form, elements[0])
		} else {
			m.p.unpack(row(j), slots)
			m.form.coefficients(c, m.p)
		}
		for i := max(j, known); i < k; i++ {
			m.q.unpack(row(i), slots)
			dst[i*k+j] = theta*row(i)[2*len(slots)+j] + c.dot(m.q, slots)
			dst[j*k+i] = dst[i*k+j]
		}
	}
}

func (m *limited) LastChange() (Change, bool) { return Change{Scale: 1}, !m.changed }

func (m *limited) Report(columns []bundle.Column) []bundle.Column {
	return append(columns,
		bundle.Column{Name: "pairs", Value: float64(len(m.form.slots))},
		bundle.Column{Name: "theta", Value: m.form.theta})
}

// offer puts the step's pair into a free slot and projects the new aggregate. It
// returns the slots that the memory would hold with the pair. If that is sure to
// stay, the one that it displaces is not read.
func (m *limited) offer(step *Step, sure bool) []int {
	free := 0
	for slices.Contains(m.stored, free) {
		free++
	}
	m.candidate = append(append(m.candidate[:0], free), m.stored...)
	kept, read := m.candidate[:min(len(m.candidate), m.memory)], m.candidate
	if sure {
		read = kept
	}
	m.known.admit(m.pairs, step, read)
	m.form.cached = false
	return kept
}

// updateBFGS switches to the L-BFGS matrix, with the step's pair if it has
// positive curvature. Unless store is set, the pair serves this matrix only.
func (m *limited) updateBFGS(step *Step, store bool) {
	slots, theta := m.stored, m.scale
	m.changed = true
	if step.Curved() {
		slots = m.offer(step, store)
		if store {
			m.stored = append(m.stored[:0], slots...)
		}
	} else {
		m.known.forget()
	}
	if len(slots) > 0 {
		theta = m.pairs.su[slots[0]][slots[0]] / m.pairs.uu[slots[0]][slots[0]]
	}
	m.form.setBFGS(slots, theta)
}

// updateSR1 switches to the L-SR1 matrix, with the step's pair if it passes the
// skip test and, from the second null step on, the safeguard.
func (m *limited) updateSR1(step *Step) {
	slots, inRun := m.stored, step.NullSteps > 1
	m.changed = false
	previewed, offered := m.follow(step)
	switch {
	case offered:
		slots = append(append(m.candidate[:0], m.known.offered), m.stored...)[:min(len(m.stored)+1, m.memory)]
	case step.PassesSkipTest():
		slots = m.offer(step, false)
	case !previewed:
		m.known.forget()
	}
	if inRun && !step.PassesSkipTest() {
		return
	}
	theta := m.form.theta
	if !m.form.sr1 {
		theta = min(m.scale, m.reopen*theta)
	}
	m.proposal.setSR1(slots, theta)
	if !m.skipTestOnly {
		m.proposal.keepDefinite(m.lower, m.upper)
	}
	if inRun && !m.noSafeguard && !(m.energy(m.proposal, step.Aggregate) <= m.energy(m.form, step.Aggregate)) {
		return
	}
	m.stored = append(m.stored[:0], slots...)
	m.form, m.proposal, m.changed = m.proposal, m.form, true
}

// energy returns ξ̃ᵀDξ̃ for the aggregate whose projection is known.
func (m *limited) energy(f *form, aggregate *bundle.Element) float64 {
	norm := aggregate.SlopeNorm
	return f.theta*norm*norm + f.cachedCoefficients(m.known.aggregate.projection).dot(m.known.aggregate.projection, f.slots)
}
