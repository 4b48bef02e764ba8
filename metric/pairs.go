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

	pass       kernel.Pass
	rows, cols [][]float64
	dots, coef []float64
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
		dots: make([]float64, 5*(2*slots+3)),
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

// request asks scan for the projection of a slope. If partial, it is wanted only on
// the new pair.
type request struct {
	dst     projection
	slope   []float64
	partial bool
}

// scan reads the pairs in some slots once, for all the requests and whatever else is
// queued. If there is a step, it first writes its pair into slots[0], and finds its
// inner products with all the slots.
func (p *pairs) scan(step *Step, slots []int, requests []request) {
	p.gather(slots)
	p.cols = p.cols[:0]
	if step != nil {
		p.count++
		p.ids[slots[0]] = p.count
		p.pass.Copy(p.s[slots[0]], step.S)
		p.pass.Copy(p.u[slots[0]], step.U)
		p.cols = append(p.cols, step.S, step.U)
	}
	row, col := len(p.rows), len(p.cols)
	for _, r := range requests {
		if !r.partial {
			p.cols = append(p.cols, r.slope)
		} else if step != nil {
			p.rows = append(p.rows, r.slope)
		}
	}
	k := len(p.rows)
	p.dots = resize(p.dots, k*len(p.cols))
	p.pass.Dots(p.dots, p.rows, p.cols...)
	p.pass.Run()
	for _, r := range requests {
		if !r.partial {
			r.dst.unpack(p.dots[col*k:], slots)
			col++
		} else if step != nil {
			r.dst.s[slots[0]], r.dst.u[slots[0]] = p.dots[row], p.dots[k+row]
			row++
		}
	}
	if step != nil {
		p.tabulate(slots, p.dots[:k], p.dots[k:])
	}
}

// tabulate enters the products of the pair in slots[0], given in the order of gather.
func (p *pairs) tabulate(slots []int, withS, withU []float64) {
	j := slots[0]
	for r, i := range slots {
		p.ss[i][j], p.ss[j][i] = withS[2*r], withS[2*r]
		p.su[j][i], p.su[i][j] = withS[2*r+1], withU[2*r]
		p.uu[i][j], p.uu[j][i] = withU[2*r+1], withU[2*r+1]
	}
}

// addU sets dst to the projection of v + u, for the u in slots[0], on the other slots.
func (p *pairs) addU(dst, v projection, slots []int) {
	j := slots[0]
	for _, i := range slots[1:] {
		dst.s[i], dst.u[i] = v.s[i]+p.su[i][j], v.u[i]+p.uu[i][j]
	}
}

// project sets dst to the projection of v.
func (p *pairs) project(dst projection, slots []int, v []float64) {
	p.scan(nil, slots, []request{{dst: dst, slope: v}})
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
