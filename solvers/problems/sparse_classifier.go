package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A classifier's row is an example times its label, so a_iᵀx is its margin.

// logistic is ln(1 + exp(−margin)).
func logistic(margin float64) (value, slope float64) {
	e := math.Exp(-math.Abs(margin))
	if margin > 0 {
		return math.Log1p(e), -e / (1 + e)
	}
	return math.Log1p(e) - margin, -1 / (1 + e)
}

// labelledRows returns m examples, labelled by a noisy linear rule.
func labelledRows(rng *rand.Rand, m, perRow int, rule []float64) sparseRows {
	rows := sparseData(rng, m, len(rule), perRow, counts(rng))
	for _, row := range rows {
		row.scale(math.Copysign(1, row.dot(rule)+rng.NormFloat64()/2))
	}
	return rows
}

// newSparseLogistic is a logistic regression with an L1 penalty.
func newSparseLogistic(rng *rand.Rand, n int) Problem {
	m := n/4 + 500
	model := &sparseModel{offsets: make([]float64, m), loss: logistic}
	return model.plantClassifier(rng, n, func(x []float64) []float64 {
		return tabulate(m, func(i int) float64 {
			_, slope := logistic(model.rows[i].dot(x))
			return slope
		})
	})
}

// newSparseHinge is the hinge loss with an L1 penalty. The examples whose
// margin is near 1 are scaled to lie on it.
func newSparseHinge(rng *rand.Rand, n int) Problem {
	const nearMargin = 0.25
	m := n/4 + 1500
	model := &sparseModel{offsets: cycle(m, 1), loss: kinked(-1, 0)}
	onMargin := tabulate(m, func(int) float64 { return -uniform(rng, 0.05, 0.95) })
	return model.plantClassifier(rng, n, func(x []float64) []float64 {
		return tabulate(m, func(i int) float64 {
			margin := model.rows[i].dot(x)
			if math.Abs(margin-1) < nearMargin {
				model.rows[i].scale(1 / margin)
				return onMargin[i]
			}
			_, slope := model.loss(margin - 1)
			return slope
		})
	})
}

// plantClassifier draws the rows and plants a minimizer of the loss with an L1
// penalty; slopesAt returns the slope of each row's loss. It takes a shrunken
// copy of the labelling rule, and drops the coefficients that the loss does not
// push outward. Scaling a column against its coefficient then keeps the margins.
func (m *sparseModel) plantClassifier(rng *rand.Rand, n int, slopesAt func(x []float64) []float64) Problem {
	const perRow, shrinkage, leastPush = 12, 0.4, 0.25
	rule := make([]float64, n)
	for range (n + 1) / 2 {
		rule[frequentColumn(rng, n)] = math.Copysign(uniform(rng, 0.3, 2), rng.NormFloat64())
	}
	m.rows, m.l1 = labelledRows(rng, len(m.offsets), perRow, rule), 1
	x := floats.ScaleTo(make([]float64, n), shrinkage, rule)
	var gradient []float64
	for dropped := true; dropped; {
		gradient, dropped = m.rows.combine(slopesAt(x), n), false
		for j, v := range x {
			if v != 0 && -sign(v)*gradient[j] < leastPush*m.l1 {
				x[j], dropped = 0, true
			}
		}
	}
	scales := optimalScales(rng, x, gradient, m.l1)
	m.rows.scaleColumns(scales)
	floats.Div(x, scales)
	return convexWithMinimizer(m, make([]float64, n), x)
}

// newSparseSVM is the hinge loss with an L2 penalty.
func newSparseSVM(rng *rand.Rand, n int) Problem {
	return supportVectorMachine(labelledRows(rng, n/2+20, 12, normals(rng, n)), n)
}

// newMulticlassHinge is Weston and Watkins's support vector machine for four
// classes. Variable j is the weight of feature j/4 in class j mod 4.
func newMulticlassHinge(rng *rand.Rand, n int) Problem {
	const classes = 4
	rule, scores := normals(rng, n), make([]float64, classes)
	inClass := func(example sparseRow, class int, factor float64) (row sparseRow) {
		for _, e := range example {
			if j := e.column*classes + class; j < n {
				row = append(row, entry{j, factor * e.value})
			}
		}
		return row
	}
	var rows sparseRows
	for _, example := range sparseData(rng, n/3+20, (n+classes-1)/classes, 8, counts(rng)) {
		for class := range scores {
			scores[class] = inClass(example, class, 1).dot(rule) + rng.NormFloat64()
		}
		label := floats.MaxIdx(scores)
		for class := range classes {
			if class != label {
				rows = append(rows, append(inClass(example, label, 1), inClass(example, class, -1)...))
			}
		}
	}
	return supportVectorMachine(rows, n)
}

// supportVectorMachine is Σ max(0, b_i − a_iᵀx) + ½‖x‖². Coordinate ascent on
// the dual nearly solves it for b = 1, and b then moves to make that exact.
func supportVectorMachine(rows sparseRows, n int) Problem {
	const sweeps = 30
	x, multipliers := make([]float64, n), make([]float64, len(rows))
	for range sweeps {
		for i, row := range rows {
			square := 0.0
			for _, e := range row {
				square += e.value * e.value
			}
			next := min(1, max(0, multipliers[i]+(1-row.dot(x))/square))
			row.addTo(x, next-multipliers[i])
			multipliers[i] = next
		}
	}
	offsets := rows.times(x)
	for i, multiplier := range multipliers {
		switch multiplier {
		case 0:
			offsets[i] = min(1, offsets[i])
		case 1:
			offsets[i] = max(1, offsets[i])
		}
	}
	return convexWithMinimizer(&sparseModel{rows: rows, offsets: offsets, loss: kinked(-1, 0), l2: 1}, make([]float64, n), x)
}
