package aggregation

import (
	"cmp"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/simplex"
)

// Master is the problem of a proximal step on a [Model] m:
//
//	minimize m(y) + ‖y − Centre‖²/2T over Lower ≤ y ≤ Upper and the LinearConstraints.
type Master struct {
	Centre       []float64
	T            float64   // positive
	Lower, Upper []float64 // both nil, or neither; ±Inf for an open side
	// LinearConstraints must be the same at every call on one model. They hold as closely
	// as the problem is solved.
	LinearConstraints []LinearConstraint
	// Accuracy is the duality gap that will do, as a share of the predicted descent; default 1e-6.
	Accuracy float64
}

// Cut is the affine function Value + Slope·(y − x) for a centre x. It lies below f
// wherever the linear constraints hold.
type Cut struct {
	Value float64
	Slope []float64
}

// master is the state of the dual problem. Its variables are the cuts' weights, which lie
// on a simplex for each group.
type master struct {
	t            float64
	lower, upper []float64 // on the step
	bounded      bool
	slope, step  []float64 // of the aggregate, and −t times that within the bounds

	gap    float64 // at the latest round
	solved bool

	walls           []wall
	working         []*group // those with two live cuts or more
	values, weights []float64
	row             []float64 // with an entry for each slot of alone
	alone           *simplex.QP
}

func newMaster(n int) master {
	return master{slope: make([]float64, n), step: make([]float64, n), lower: make([]float64, n), upper: make([]float64, n)}
}

// A round prices every cut, and then sweeps over the live ones until their gap is a share of the aim.
const maxRounds, maxSweeps, sweptShare = 12, 20, 0.5

// Prox solves the master problem, from the weights of its last solution. It writes the
// minimizer into y, and returns the aggregate cut, which is valid until the next call. That
// is a true cut however inexact the solution, and y is Centre − T·Slope moved into the bounds.
//
// The model must not be empty. The work is bounded, and depends on no clock.
func (m *Model) Prox(y []float64, p Master) Cut {
	p.Accuracy = cmp.Or(p.Accuracy, 1e-6)
	c := m.solve(p, m.Value(p.Centre))
	for i, x := range p.Centre {
		if y[i] = x - p.T*c.Slope[i]; m.bounded {
			y[i] = clip(y[i], p.Lower[i], p.Upper[i])
		}
	}
	return c
}

// solve measures the predicted descent from the given value at the centre.
func (m *Model) solve(p Master, value float64) Cut {
	m.retire()
	m.moveAnchor(p.Centre)
	m.t, m.bounded = p.T, p.Lower != nil
	for i := range p.Lower {
		m.lower[i], m.upper[i] = p.Lower[i]-p.Centre[i], p.Upper[i]-p.Centre[i]
	}
	linear := kernel.Dot(m.linear, m.anchor)
	m.placeWalls(p.LinearConstraints)
	m.aggregate()
	for round, rose := 0, true; round < maxRounds; round++ {
		raised := m.raiseWalls()
		gap, predicted := m.price()
		descent := value - linear - predicted
		m.gap, m.solved = gap, gap <= p.Accuracy*descent && round > 0 && !raised || len(m.working) == 0
		if m.solved || !rose && !raised {
			break
		}
		rose = m.ascend(sweptShare * min(p.Accuracy*descent, gap))
	}
	m.aggregate()
	c := Cut{Value: linear, Slope: m.slope}
	for g := range m.all {
		for j := range g.cuts {
			if cut := &g.cuts[j]; cut.weight > 0 {
				c.Value, cut.idle = c.Value+cut.weight*cut.value, 0
			} else {
				cut.idle++
			}
		}
	}
	return c
}

// aggregate computes the slope and the step afresh, free of the rounding of their updates.
func (m *Model) aggregate() {
	copy(m.slope, m.linear)
	for g := range m.all {
		total := 0.0
		for j := range g.cuts {
			total += g.cuts[j].weight
		}
		for j := range g.cuts {
			if c := &g.cuts[j]; c.weight > 0 {
				c.weight /= total
				c.addTo(m.slope, c.weight)
			}
		}
	}
	m.setStep()
}

func (m *master) setStep() {
	for i, slope := range m.slope {
		if m.step[i] = -m.t * slope; m.bounded {
			m.step[i] = clip(m.step[i], m.lower[i], m.upper[i])
		}
	}
}

func clip(v, low, high float64) float64 {
	if v < low {
		return low
	} else if v > high {
		return high
	}
	return v
}

// reweigh gives a cut a new weight, and updates the slope and the step.
func (m *master) reweigh(c *cut, weight float64) {
	change := weight - c.weight
	if c.weight = weight; change == 0 {
		return
	}
	entries, slope, step, t := c.entries[:len(c.index)], m.slope, m.step, m.t
	if !m.bounded {
		for at, i := range c.index {
			slope[i] += change * entries[at]
			step[i] = -t * slope[i]
		}
		return
	}
	for at, i := range c.index {
		slope[i] += change * entries[at]
		step[i] = clip(-t*slope[i], m.lower[i], m.upper[i])
	}
}

// price returns the duality gap, and the aggregate's value after the step, less Linear·Centre.
// It makes live the cuts that have a weight or deserve one.
func (m *Model) price() (gap, predicted float64) {
	m.working, predicted = m.working[:0], kernel.Dot(m.slope, m.step)
	for g := range m.all {
		if len(g.cuts) == 1 {
			predicted += g.cuts[0].value
			continue
		}
		m.values = kernel.Sized(m.values, len(g.cuts))
		mean, least, highest := 0.0, math.Inf(1), math.Inf(-1)
		for j := range g.cuts {
			c := &g.cuts[j]
			m.values[j] = c.value + c.dot(m.step)
			highest = max(highest, m.values[j])
			if c.weight > 0 {
				mean, least, predicted = mean+c.weight*m.values[j], min(least, m.values[j]), predicted+c.weight*c.value
			}
		}
		gap, g.live = gap+highest-mean, g.live[:0]
		for j, value := range m.values {
			if value >= least || len(m.groups) == 1 {
				g.live = append(g.live, j)
			}
		}
		if len(g.live) > 1 {
			m.working = append(m.working, g)
		}
	}
	return gap, predicted
}

// ascend sweeps over the working groups until their gaps sum to the target. Between sweeps
// it extrapolates as Nesterov's method does, for as long as the dual value rises.
// It reports whether that has risen by more than rounding.
func (m *master) ascend(target float64) (rose bool) {
	const rounding = 0x1p-48
	first, streak := m.dualValue(), 0.0
	for sweep, before := 1, first; ; sweep++ {
		gap := 0.0
		for _, g := range m.working {
			gap += m.balance(g)
		}
		value := m.dualValue()
		noise := rounding * math.Abs(value)
		stuck := !(value > before+noise)
		if gap <= target || sweep == maxSweeps || stuck && streak <= 1 {
			return !(value <= first+noise && streak <= 1)
		}
		if streak, before = streak+1, value; stuck {
			streak = 1
		}
		for _, g := range m.working {
			m.extrapolate(g, (streak-1)/(streak+2))
		}
	}
}

// dualValue is the dual objective, less a constant. Its gains are of the second order in the
// gap, and would be lost beside the terms' own values.
func (m *master) dualValue() float64 {
	sum := kernel.Dot(m.slope, m.step) + kernel.Dot(m.step, m.step)/(2*m.t)
	for _, g := range m.working {
		for _, j := range g.live {
			sum += g.cuts[j].weight * (g.cuts[j].value - g.cuts[g.live[0]].value)
		}
	}
	return sum
}

// extrapolate repeats a share of the group's latest move, within its simplex.
func (m *master) extrapolate(g *group, share float64) {
	for _, j := range g.live {
		if c := &g.cuts[j]; c.earlier > c.weight {
			share = min(share, c.weight/(c.earlier-c.weight))
		}
	}
	for _, j := range g.live {
		c := &g.cuts[j]
		move := c.weight - c.earlier
		c.earlier = c.weight
		m.reweigh(c, max(c.weight+share*move, 0))
	}
}

// balance improves the weights of one group, with the others fixed, and returns the gap
// that it had. It ignores that a bound can stop the step, which only shortens its move.
func (m *master) balance(g *group) (gap float64) {
	m.values, m.weights = kernel.Sized(m.values, len(g.live)), kernel.Sized(m.weights, len(g.live))
	for at, j := range g.live {
		c := &g.cuts[j]
		m.values[at], m.weights[at] = c.value+c.dot(m.step), c.weight
	}
	highest := slices.Max(m.values)
	for at, weight := range m.weights {
		gap += weight * (highest - m.values[at])
	}
	if !(gap > 0) {
		return 0
	}
	if len(m.working) == 1 {
		m.solveAlone(g)
	} else {
		m.exchange(g)
	}
	for at, j := range g.live {
		m.reweigh(&g.cuts[j], m.weights[at])
	}
	return gap
}

// exchange moves weight to the highest cut, each time from the cut that gains most by it,
// until the gains have become small.
func (m *master) exchange(g *group) {
	const small = 0.01 // of the first gain
	first := 0.0
	for range 2*len(g.live) - 3 {
		up := slices.Index(m.values, slices.Max(m.values))
		down, gain, amount, i := -1, small*first, 0.0, g.live[max(up, 0)]
		for at, j := range g.live {
			rise := m.values[max(up, 0)] - m.values[at]
			if m.weights[at] == 0 || !(rise > 0) {
				continue
			}
			curvature := m.t * max(g.gram[i][i]+g.gram[j][j]-2*g.product(i, j), 0x1p-50*g.gram[i][i])
			move := min(m.weights[at], rise/curvature)
			if own := move * (rise - move*curvature/2); own > gain {
				down, gain, amount = at, own, move
			}
		}
		if down < 0 {
			return
		}
		first = max(first, gain)
		m.weights[up], m.weights[down] = m.weights[up]+amount, m.weights[down]-amount
		for at, j := range g.live {
			m.values[at] -= m.t * amount * (g.product(j, i) - g.product(j, g.live[down]))
		}
	}
}

// solveAlone finds the best weights by the active-set method, which pays where no other
// group will upset them.
func (m *master) solveAlone(g *group) {
	if m.alone == nil {
		m.alone = simplex.New(math.MaxInt)
	}
	for at := len(g.live); at < len(m.row); at++ {
		m.alone.Remove(at)
	}
	highest := slices.Max(m.values)
	m.row = kernel.Sized(m.row, len(g.live))
	for at, i := range g.live {
		m.values[at] = (highest - m.values[at]) / m.t
		for other, j := range g.live {
			m.row[other] = g.product(i, j)
			m.values[at] -= m.weights[other] * m.row[other]
		}
		m.alone.Set(at, m.row)
	}
	m.alone.Solve(m.weights, m.values)
}
