package primal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/qp"
)

const (
	// The pool holds 2n + extraCuts cuts, within poolSlopes slopes, which bounds the work
	// for each evaluation, and poolNumbers numbers in all.
	extraCuts, leastCuts    = 30, 4
	poolSlopes, poolNumbers = 1 << 19, 1 << 23
	boundSlopes             = 1 << 16 // in place of poolSlopes, where only a bound is asked for

	nearBound = 1e-3 // the share of the neighbourhood within which a bound can hold a variable
	maxFaces  = 4    // sets of held variables tried for one combination
)

// pool is a bundle that steers nothing. The subgradients of a run that has come near
// the minimum cancel in some combination, even if its method never forms that one.
type pool struct {
	cuts    []Cut
	weights []float64 // in the latest combination
	spare   []Cut

	qp       qp.Elastic
	rows     []qp.Row
	combined Cut
}

// collect adds a cut to the pool. A full pool is combined, and keeps the cuts that weigh most.
func (r *Recovery) collect(c Cut) {
	p, n := &r.pool, len(r.start)
	p.add(c)
	capacity := max(min(2*n+extraCuts, poolSlopes/n, poolNumbers/len(c)), leastCuts)
	if r.length == 0 {
		capacity = max(min(capacity, boundSlopes/n), leastCuts)
	}
	if len(p.cuts) < capacity {
		return
	}
	r.combine()
	cuts, order := slices.Clone(p.cuts), make([]int, len(p.cuts))
	floats.Argsort(p.weights, order)
	dropped := len(cuts) - capacity/2
	for p.cuts = p.cuts[:0]; dropped < len(cuts) && p.weights[dropped] == 0; {
		dropped++
	}
	for k, j := range order {
		if k < dropped {
			p.spare = append(p.spare, cuts[j])
		} else {
			p.cuts = append(p.cuts, cuts[j])
		}
	}
	p.weights = slices.Delete(p.weights, 0, dropped)
}

func (p *pool) add(c Cut) {
	var own Cut
	if last := len(p.spare) - 1; last >= 0 {
		own, p.spare = p.spare[last], p.spare[:last]
	}
	own.Set(c)
	p.cuts, p.weights = append(p.cuts, own), append(p.weights, 0)
}

// combine offers the combination of the pool and the best cut whose slopes and
// linearization error are shortest together. The slopes that a bound stops do not count.
func (r *Recovery) combine() {
	p := &r.pool
	if r.Offer(r.lowest.cut); len(r.best) > 0 {
		p.add(r.best)
	}
	if len(p.cuts) == 0 {
		return
	}
	var tried []int
	for face, guide := 0, p.cuts[len(p.cuts)-1]; face < maxFaces; face, guide = face+1, p.combined {
		z, free := r.face(guide)
		if face > 0 && slices.Equal(free, tried) {
			return
		}
		tried = free
		r.setRows(z, free)
		// As in Lawson and Hanson (1974), the last coordinate asks the weights to sum to about one.
		target := make([]float64, len(free)+2)
		target[len(free)+1] = -1
		p.qp.Solve(make([]float64, len(target)), p.weights, target, p.rows[:len(p.cuts)])
		total := floats.Sum(p.weights)
		if !(total > 0 && total < math.Inf(1)) {
			clear(p.weights)
			return
		}
		for j, c := range p.cuts {
			r.mixer.Add(p.weights[j]/total, c)
		}
		r.mixer.Into(&p.combined)
		r.Offer(p.combined)
	}
}

// face returns the lowest point, moved onto the near bounds that stop the guide's
// slopes, as an offset from the start, and lists the other variables that have slopes.
func (r *Recovery) face(guide Cut) (z []float64, free []int) {
	z = slices.Clone(r.lowest.x)
	for i, x := range z {
		switch g, near := guide[1+i], nearBound*r.radius/r.slopes[i]; {
		case r.slopes[i] == 0:
		case r.lower != nil && g >= 0 && x-r.lower[i] <= near:
			z[i] = r.lower[i]
		case r.lower != nil && g <= 0 && r.upper[i]-x <= near:
			z[i] = r.upper[i]
		default:
			free = append(free, i)
		}
	}
	floats.Sub(z, r.start)
	return z, free
}

// setRows describes each cut by its scaled free slopes, its error at z, and 1.
func (r *Recovery) setRows(z []float64, free []int) {
	p, k, values := &r.pool, len(free), make([]float64, len(r.pool.cuts))
	for j, c := range p.cuts {
		values[j] = c.at(z)
	}
	highest, unit := floats.Max(values), r.radius*math.Sqrt(float64(len(z)))
	for j, c := range p.cuts {
		if j == len(p.rows) {
			p.rows = append(p.rows, qp.Row{A: make([]float64, len(z)+2), High: math.Inf(1)})
		}
		a := p.rows[j].A[:k+2]
		for at, i := range free {
			a[at] = c[1+i] / r.slopes[i]
		}
		a[k], a[k+1], p.rows[j].A = (highest-values[j])/unit, 1, a
	}
}
