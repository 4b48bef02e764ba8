package metric

import "math"

// Complete describes the form to a [lowRank], with the columns in the order of gather.
func (m *limited) Complete(d, p []float64, held []int, shift float64) {
	w, pairs := &m.box, m.pairs
	if w.middle == nil {
		w.middle, w.stored, w.ids = m.timesMiddle, make([][]float64, 2*len(pairs.s)), make([]uint64, 2*len(pairs.s))
	}
	w.theta, w.columns, w.lengths, w.places = m.form.theta+shift, w.columns[:0], w.lengths[:0], w.places[:0]
	for _, i := range m.form.slots {
		w.columns, w.places = append(w.columns, pairs.s[i], pairs.u[i]), append(w.places, 2*i, 2*i+1)
		w.lengths = append(w.lengths, math.Sqrt(pairs.ss[i][i]), math.Sqrt(pairs.uu[i][i]))
	}
	clear(w.stored)
	for _, slots := range [...][]int{m.form.slots, m.stored} {
		for _, i := range slots {
			w.stored[2*i], w.stored[2*i+1], w.ids[2*i], w.ids[2*i+1] = pairs.s[i], pairs.u[i], pairs.ids[i], pairs.ids[i]
		}
	}
	w.complete(d, p, held)
}

func (m *limited) timesMiddle(c, z []float64) {
	m.p.unpack(z, m.form.slots)
	m.form.coefficients(m.c, m.p)
	for k, i := range m.form.slots {
		c[2*k], c[2*k+1] = m.c.s[i], m.c.u[i]
	}
}
