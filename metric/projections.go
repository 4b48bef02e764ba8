package metric

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

const (
	// derivingDim is the least n at which deriving a projection is worth its rounding.
	derivingDim = 256
	// maxTerms is how much smaller than its terms a slope may be for its projection to
	// be derived from theirs.
	maxTerms = 64
)

// named is the projection of a slope on every slot that is stored or in the form.
type named struct {
	projection
	id    uint64  // of the slope; zero when nothing is known
	terms float64 // the size of all that was summed to give it, over all derivations
}

func (n *named) is(id uint64) bool { return id != 0 && id == n.id }

// whole returns the request that computes n anew, for e.
func (n *named) whole(e *bundle.Element) request {
	n.id, n.terms = e.ID, e.SlopeNorm
	return request{dst: n.projection, slope: e.Slope}
}

// renew returns the request that keeps n current, for e.
func (n *named) renew(e *bundle.Element) request {
	if n.is(e.ID) {
		return request{dst: n.projection, slope: e.Slope, partial: true}
	}
	return n.whole(e)
}

func (n *named) set(from *named) {
	n.id, n.terms = from.id, from.terms
	copy(n.s, from.s)
	copy(n.u, from.u)
}

// projections caches those of the three slopes that an iteration is about. The trial's
// is the centre's plus u's, and the next aggregate's combines all three. So a step,
// null or serious, reads the pairs once to learn from it and once for the direction.
type projections struct {
	aggregate, trial, centre named
	derives                  bool

	// What a preview has left for Gram and Update.
	previewed bool
	offered   int           // the slot that holds its pair, or −1
	slots     []int         // those that it read
	products  [3][3]float64 // of the slopes, in the order of all; the upper triangle
}

func newProjections(run bundle.Run, slots int) projections {
	k := projections{derives: run.Dim >= derivingDim, slots: make([]int, 0, slots)}
	for _, n := range k.all() {
		n.projection = newProjection(slots)
	}
	return k
}

func (k *projections) all() [3]*named { return [...]*named{&k.aggregate, &k.trial, &k.centre} }

// index returns the place of a slope in all, or −1.
func (k *projections) index(id uint64) int {
	all := k.all()
	return slices.IndexFunc(all[:], func(n *named) bool { return n.is(id) })
}

func (k *projections) forget() {
	k.aggregate.id, k.trial.id, k.centre.id, k.previewed = 0, 0, 0, false
}

// reach returns the request for dst, the projection of e = centre + u. If it is partial,
// the rest follows from the centre's.
func (k *projections) reach(dst *named, e *bundle.Element, step *Step) request {
	terms := k.centre.terms + math.Sqrt(step.UU) + e.SlopeNorm
	r := dst.whole(e)
	if k.derives && k.centre.is(step.From) && e.ID == step.To && terms < maxTerms*e.SlopeNorm {
		dst.terms, r.partial = terms, true
	}
	return r
}

// admit writes the pair of a step into slots[0], and projects the new aggregate.
func (k *projections) admit(p *pairs, step *Step, slots []int) {
	r := k.reach(&k.aggregate, step.Aggregate, step)
	if p.scan(step, slots, []request{r}); r.partial {
		p.addU(k.aggregate.projection, k.centre.projection, slots)
	}
	if k.trial.id, k.centre.id, k.previewed = 0, 0, false; step.Serious() {
		k.centre.set(&k.aggregate)
	}
}

// preview is [Previewer] for a metric that learns from null steps.
func (m *limited) preview(step *Step, aggregate, trial, centre *bundle.Element) {
	k, p := &m.known, m.pairs
	if !k.derives || aggregate.ID == 0 || trial.ID == 0 || centre.ID == 0 {
		return
	}
	pair := m.chooseSlots(step)
	m.form.cached = m.form.cached && k.aggregate.is(aggregate.ID)
	requests := [3]request{0: k.centre.renew(centre), 1: k.trial.whole(trial)}
	if pair != nil {
		requests[1] = k.reach(&k.trial, trial, step)
	}
	p.pass.Dot(&k.products[1][2], trial.Slope, centre.Slope)
	if aggregate.ID == centre.ID {
		p.scan(pair, k.slots, requests[:2])
		k.aggregate.set(&k.centre)
		k.products[0][1], k.products[0][2] = k.products[1][2], centre.SlopeNorm*centre.SlopeNorm
	} else {
		requests[2] = k.aggregate.renew(aggregate)
		p.pass.Dot(&k.products[0][1], aggregate.Slope, trial.Slope)
		p.pass.Dot(&k.products[0][2], aggregate.Slope, centre.Slope)
		p.scan(pair, k.slots, requests[:])
	}
	if requests[1].partial {
		p.addU(k.trial.projection, k.centre.projection, k.slots)
	}
	for j, e := range [...]*bundle.Element{aggregate, trial, centre} {
		k.products[j][j] = e.SlopeNorm * e.SlopeNorm
	}
	k.previewed = true
}

// chooseSlots lists the slots that a preview reads. It returns the step if its pair is
// to go into the first of them, which neither the store nor the form may be using.
func (m *limited) chooseSlots(step *Step) *Step {
	k := &m.known
	k.offered, k.slots = -1, append(k.slots[:0], m.stored...)
	if len(m.form.slots) > 0 && !slices.Contains(m.stored, m.form.slots[0]) {
		k.slots = append(k.slots, m.form.slots[0])
	}
	if !step.PassesSkipTest() || len(k.slots) == len(m.pairs.s) {
		return nil
	}
	for k.offered = 0; slices.Contains(k.slots, k.offered); {
		k.offered++
	}
	k.slots = slices.Insert(k.slots, 0, k.offered)
	return step
}

// previewedGram is Gram without a pass. It returns false unless a preview has seen all the elements.
func (m *limited) previewedGram(dst []float64, elements []*bundle.Element) bool {
	k, size := &m.known, len(elements)
	if !k.previewed || slices.ContainsFunc(elements, func(e *bundle.Element) bool { return k.index(e.ID) < 0 }) {
		return false
	}
	for j, e := range elements {
		b, c := k.index(e.ID), m.c
		if b == 0 {
			c = m.form.cachedCoefficients(k.aggregate.projection)
		} else {
			m.form.coefficients(c, k.all()[b].projection)
		}
		for i := j; i < size; i++ {
			a := k.index(elements[i].ID)
			dst[i*size+j] = m.form.theta*k.products[min(a, b)][max(a, b)] + c.dot(k.all()[a].projection, m.form.slots)
			dst[j*size+i] = dst[i*size+j]
		}
	}
	return true
}

// follow projects the new aggregate of a step that was previewed. It reports whether the
// step was, and whether its pair has a slot already.
func (m *limited) follow(step *Step) (previewed, offered bool) {
	k := &m.known
	if !k.previewed || !k.trial.is(step.To) {
		return false, false
	}
	if !k.combine(m.p, step) {
		m.pairs.scan(nil, k.slots, []request{k.aggregate.whole(step.Aggregate)})
	}
	k.previewed, k.trial.id, m.form.cached = false, 0, false
	return true, k.offered >= 0
}

// combine derives the new aggregate's projection from those of its sources, if it can.
func (k *projections) combine(sum projection, step *Step) bool {
	clear(sum.s)
	clear(sum.u)
	terms := step.Aggregate.SlopeNorm
	for j, id := range step.Sources {
		at, weight := k.index(id), step.Weights[j]
		if at < 0 {
			return false
		}
		source := k.all()[at]
		terms += weight * source.terms
		for _, i := range k.slots {
			sum.s[i] += weight * source.s[i]
			sum.u[i] += weight * source.u[i]
		}
	}
	if len(step.Sources) == 0 || !(terms < maxTerms*step.Aggregate.SlopeNorm) {
		return false
	}
	k.aggregate.set(&named{sum, step.Aggregate.ID, terms})
	return true
}
