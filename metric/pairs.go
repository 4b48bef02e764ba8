package metric

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// pairs stores correction pairs (s, u) in numbered slots, together with all
// their inner products, so that no compact form needs a pass over the vectors.
type pairs struct {
	s, u       [][]float64
	ss, su, uu [][]float64 // su[i][j] = s_iᵀu_j
	ids        []uint64    // name the contents of the slots
	count      uint64      // of pairs put so far

	pass kernel.Pass
	rows [][]float64
	dots []float64
	coef []float64
}

// projection holds Sᵀv and Uᵀv, or the coefficients of S and U, by slot.
type projection struct{ s, u []float64 }

func newProjection(slots int) projection {
	return projection{make([]float64, slots), make([]float64, slots)}
}

// dot returns the inner product of two projections over some slots.
func (p projection) dot(q projection, slots []int) (sum float64) {
	for _, i := range slots {
		sum += p.s[i]*q.s[i] + p.u[i]*q.u[i]
	}
	return sum
}

// unpack takes the projection from dots, which is in the order of gather.
func (p projection) unpack(dots []float64, slots []int) {
	for k, i := range slots {
		p.s[i], p.u[i] = dots[2*k], dots[2*k+1]
	}
}

func newPairs(run bundle.Run, slots int) *pairs {
	p := &pairs{
		ss: square(slots), su: square(slots), uu: square(slots), ids: make([]uint64, slots),
		rows: make([][]float64, 0, 2*slots+3),
		dots: make([]float64, 3*(2*slots+3)),
		coef: make([]float64, 0, 2*slots+1),
	}
	for range slots {
		p.s, p.u = append(p.s, run.NewVector()), append(p.u, run.NewVector())
	}
	return p
}

func square(n int) [][]float64 {
	rows, all := make([][]float64, n), make([]float64, n*n)
	for i := range rows {
		rows[i] = all[i*n : (i+1)*n]
	}
	return rows
}

func (p *pairs) gather(slots []int) {
	p.rows = p.rows[:0]
	for _, i := range slots {
		p.rows = append(p.rows, p.s[i], p.u[i])
	}
}

// put writes the step's pair into slots[0] and finds its inner products with
// all the slots. The same pass projects the new aggregate.
func (p *pairs) put(step *Step, slots []int, aggregate projection) {
	j := slots[0]
	p.count++
	p.ids[j] = p.count
	p.gather(slots)
	k := len(p.rows)
	p.dots = resize(p.dots, 3*k)
	p.pass.Copy(p.s[j], step.S)
	p.pass.Copy(p.u[j], step.U)
	p.pass.Dots(p.dots, p.rows, step.S, step.U, step.Aggregate.Slope)
	p.pass.Run()
	withS, withU := p.dots[:k], p.dots[k:]
	for r, i := range slots {
		p.ss[i][j], p.ss[j][i] = withS[2*r], withS[2*r]
		p.su[j][i], p.su[i][j] = withS[2*r+1], withU[2*r]
		p.uu[i][j], p.uu[j][i] = withU[2*r+1], withU[2*r+1]
	}
	aggregate.unpack(p.dots[2*k:], slots)
}

// project sets dst to the projection of v.
func (p *pairs) project(dst projection, slots []int, v []float64) {
	p.gather(slots)
	p.dots = resize(p.dots, len(p.rows))
	p.pass.Dots(p.dots, p.rows, v)
	p.pass.Run()
	dst.unpack(p.dots, slots)
}

// products returns one row per element but the first few: its projection in the
// order of gather, then the inner products of its slope with those of all the elements.
func (p *pairs) products(slots []int, elements []*bundle.Element, few int) []float64 {
	p.gather(slots)
	p.rows = appendSlopes(p.rows, elements)
	p.dots = resize(p.dots, len(p.rows)*(len(elements)-few))
	p.pass.Dots(p.dots, p.rows, p.rows[2*len(slots)+few:]...)
	p.pass.Run()
	return p.dots
}

// expand sets dst = scale·(theta·v + S·c.s + U·c.u) and returns dstᵀv.
func (p *pairs) expand(dst []float64, scale, theta float64, v []float64, c projection, slots []int) float64 {
	p.gather(slots)
	p.rows = append(p.rows, v)
	p.coef = p.coef[:0]
	for _, i := range slots {
		p.coef = append(p.coef, scale*c.s[i], scale*c.u[i])
	}
	p.coef = append(p.coef, scale*theta)
	p.dots = resize(p.dots, 1)
	p.pass.Combine(dst, p.coef, p.rows...)
	p.pass.Dot(&p.dots[0], dst, v)
	p.pass.Run()
	return p.dots[0]
}
