package qp

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Row is one linear constraint, with Low ≤ 0 ≤ High.
type Row struct {
	A         []float64
	C         float64
	Low, High float64
}

// Elastic solves the step problem of a method that linearizes its
// constraints,
//
//	minimize ½‖p‖² + gᵀp + Σ max(Low_k·r_k, High_k·r_k),  r_k = C_k + A_kᵀp,
//
// through its dual: p = −(g + Σ y_k·A_k), where y minimizes ½‖p‖² − Σ y_k·C_k over
// Low ≤ y ≤ High. With Low = 0 a row is an inequality r ≤ 0, and with Low = −High
// an equality. A finite limit lets a row be violated at that price, so rows may
// contradict each other, or be linearly dependent. Its zero value is ready.
type Elastic struct {
	rows  []Row
	p, y  []float64
	norms []float64
	// settled marks the rows that cannot enter: the basis, and those that failed to.
	settled       []bool
	members       []int // the rows in the basis
	basis         basis
	change, along []float64
}

const (
	slack        = 1e-14 // the share of a residual's terms that counts as rounding
	independence = 1e-12 // the least share of a row that must lie outside the span of the basis
)

// Solve writes the minimizer into p and the multipliers into y, which holds a
// guess on entry. Whatever rounding does, y stays within its limits.
func (q *Elastic) Solve(p, y, g []float64, rows []Row) {
	q.begin(p, y, g, rows)
	q.descend()
	for range 4*len(rows) + 20 {
		k, side := q.mostViolated()
		if k < 0 {
			break
		}
		q.enter(k, side)
		q.descend()
	}
	q.descend() // as iterative refinement
}

func (q *Elastic) begin(p, y, g []float64, rows []Row) {
	q.rows, q.p, q.y = rows, p, y
	q.norms, q.settled = q.norms[:0], q.settled[:0]
	q.basis.reset()
	q.members = q.members[:0]
	for i, v := range g {
		p[i] = -v
	}
	for k, row := range rows {
		norm := math.Sqrt(kernel.Dot(row.A, row.A))
		y[k] = min(max(y[k], row.Low), row.High)
		inside := y[k] != 0 && row.Low < y[k] && y[k] < row.High
		if inside && !q.add(k) {
			y[k], inside = 0, false
		}
		q.norms, q.settled = append(q.norms, norm), append(q.settled, inside || norm == 0)
		if y[k] != 0 {
			kernel.Axpy(p, -y[k], row.A)
		}
	}
}

// add puts row k into the basis, and reports whether it was independent.
func (q *Elastic) add(k int) bool {
	if copy(q.basis.vacant(len(q.p)), q.rows[k].A); !q.basis.add(independence) {
		return false
	}
	q.members = append(q.members, k)
	return true
}

func (q *Elastic) residual(k int) float64 { return q.rows[k].C + kernel.Dot(q.rows[k].A, q.p) }

// mostViolated returns the row farthest from its condition and the way that its
// multiplier must move, or −1.
func (q *Elastic) mostViolated() (worst int, side float64) {
	worst = -1
	length, farthest := math.Sqrt(kernel.Dot(q.p, q.p)), 0.0
	for k, row := range q.rows {
		if q.settled[k] {
			continue
		}
		r := q.residual(k)
		if r > 0 && q.y[k] == row.High || r < 0 && q.y[k] == row.Low {
			continue
		}
		if distance := (math.Abs(r)-slack*math.Abs(row.C))/q.norms[k] - slack*length; distance > farthest {
			worst, side, farthest = k, math.Copysign(1, r), distance
		}
	}
	return worst, side
}

// enter brings row k into the basis. While it depends on the basis, its
// multiplier takes the place of theirs, which leaves p as it is.
func (q *Elastic) enter(k int, side float64) {
	row := q.rows[k]
	for !q.add(k) {
		q.change = append(q.change[:0], q.basis.projection...)
		q.basis.solve(q.change)
		if q.y[k] == 0 && q.followsFromBasis(k) {
			break
		}
		for j, member := range q.members {
			if q.change[j] *= -side; math.Abs(q.change[j])*q.norms[member] < independence*q.norms[k] {
				q.change[j] = 0
			}
		}
		limit := row.High
		if side < 0 {
			limit = row.Low
		}
		t, blocker := q.reach(math.Abs(limit - q.y[k]))
		if math.IsInf(t, 1) {
			break // rigid rows contradict each other
		}
		q.move(t, blocker)
		if blocker < 0 {
			q.y[k] = limit
			return
		}
		q.y[k] = min(max(q.y[k]+side*t, row.Low), row.High)
	}
	q.settled[k] = true
}

// followsFromBasis reports whether row k, which is the combination change of the basis,
// misses its condition only by the rounding in p. To chase that would take huge multipliers.
func (q *Elastic) followsFromBasis(k int) bool {
	miss, size := q.rows[k].C, math.Abs(q.rows[k].C)
	for j, member := range q.members {
		term := q.change[j] * q.rows[member].C
		miss, size = miss-term, size+math.Abs(term)
	}
	return math.Abs(miss) <= independence*size
}

// descend minimizes over the multipliers of the basis, and drops those that meet a limit.
func (q *Elastic) descend() {
	for {
		q.change = q.change[:0]
		for _, k := range q.members {
			q.change = append(q.change, q.residual(k))
		}
		q.basis.solveTransposed(q.change)
		q.along = append(q.along[:0], q.change...)
		q.basis.solve(q.change)
		t, blocker := q.reach(1)
		for j, z := range q.along {
			kernel.Axpy(q.p, -t*z, q.basis.q[j])
		}
		if q.move(t, blocker); blocker < 0 {
			return
		}
	}
}

// reach returns how far, up to most, the multipliers of the basis can follow
// change, and the position of the one that stops them, or −1.
func (q *Elastic) reach(most float64) (t float64, blocker int) {
	t, blocker = most, -1
	for j, k := range q.members {
		if room := (q.limit(j) - q.y[k]) / q.change[j]; q.change[j] != 0 && room < t {
			t, blocker = room, j
		}
	}
	return t, blocker
}

// limit returns the limit toward which member j of the basis changes.
func (q *Elastic) limit(j int) float64 {
	row := &q.rows[q.members[j]]
	if q.change[j] < 0 {
		return row.Low
	}
	return row.High
}

func (q *Elastic) move(t float64, blocker int) {
	for j, k := range q.members {
		q.y[k] = min(max(q.y[k]+t*q.change[j], q.rows[k].Low), q.rows[k].High)
	}
	if blocker >= 0 {
		k := q.members[blocker]
		q.y[k], q.settled[k] = q.limit(blocker), false
		q.members = slices.Delete(q.members, blocker, blocker+1)
		q.basis.remove(blocker)
	}
}
