package aggregation

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// LinearConstraint is Lower ≤ Σ Value[k]·y[Index[k]] ≤ Upper, with ±Inf for an open side.
// It converts to and from a solvers.LinearConstraint.
type LinearConstraint struct {
	Index        []int
	Value        []float64
	Lower, Upper float64
}

// wall is a row as one more term of the master problem: the exact penalty
// max(0, w·(a·y − Upper), w·(Lower − a·y)), whose weight w grows until it holds.
type wall struct {
	group
	weight float64
	sides  []float64 // of the cuts after the first, which is zero
}

// wallGrowth is the factor by which the weight of a wall grows.
const wallGrowth = 4

// placeWalls expresses the rows at the anchor. At first each is as steep as the aggregate.
func (m *Model) placeWalls(rows []LinearConstraint) {
	if len(m.walls) != len(rows) {
		m.walls = nil
		m.aggregate()
		steepness := cmp.Or(floats.Norm(m.slope, 2), 1)
		for _, row := range rows {
			m.walls = append(m.walls, m.newWall(row, steepness))
		}
	}
	for k := range m.walls {
		w := &m.walls[k]
		for j, side := range w.sides {
			w.cuts[1+j].value = w.cuts[1+j].dot(m.anchor) - w.weight*side
		}
	}
}

func (m *Model) newWall(row LinearConstraint, steepness float64) wall {
	w := wall{weight: steepness / cmp.Or(floats.Norm(row.Value, 2), 1)}
	m.link(&w.group, cut{weight: 1})
	for j, side := range []float64{row.Upper, -row.Lower} {
		if math.IsInf(side, 1) {
			continue
		}
		for at, i := range row.Index {
			m.slopes.addAt(int32(i), float64(1-2*j)*w.weight*row.Value[at])
		}
		m.link(&w.group, cut{sparse: m.slopes.take()})
		w.sides = append(w.sides, side)
	}
	return w
}

// raiseWalls makes steeper the walls that are near giving way, and keeps their multipliers.
func (m *master) raiseWalls() (raised bool) {
	for k := range m.walls {
		w := &m.walls[k]
		if len(w.sides) == 2 {
			both := min(w.cuts[1].weight, w.cuts[2].weight)
			w.cuts[0].weight, w.cuts[1].weight, w.cuts[2].weight = w.cuts[0].weight+2*both, w.cuts[1].weight-both, w.cuts[2].weight-both
		}
		if w.cuts[0].weight > 1.0/wallGrowth {
			continue
		}
		raised, w.weight, w.cuts[0].weight = true, w.weight*wallGrowth, 1
		for j := 1; j < len(w.cuts); j++ {
			c := &w.cuts[j]
			floats.Scale(wallGrowth, c.entries)
			floats.Scale(wallGrowth*wallGrowth, w.gram[j])
			c.value, c.weight = c.value*wallGrowth, c.weight/wallGrowth
			w.cuts[0].weight -= c.weight
		}
	}
	return raised
}

// all yields the groups, and then the walls.
func (m *Model) all(yield func(*group) bool) {
	for k := range m.groups {
		if !yield(&m.groups[k]) {
			return
		}
	}
	for k := range m.walls {
		if !yield(&m.walls[k].group) {
			return
		}
	}
}
