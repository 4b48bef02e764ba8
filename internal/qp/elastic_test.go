package qp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/qp"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomRows may outnumber the variables, repeat and contradict each other. Those
// without a limit hold at p = 0.
func randomRows(rng *rand.Rand, n int) []qp.Row {
	rows := make([]qp.Row, rng.IntN(3*n))
	for k := range rows {
		unit := math.Pow(10, float64(rng.IntN(9)-4))
		row := qp.Row{A: normals(rng, n), C: unit * rng.NormFloat64(), High: 10 * rng.Float64() / unit}
		if k > 0 && rng.IntN(4) == 0 {
			floats.ScaleTo(row.A, 1/floats.Norm(rows[k-1].A, 2), rows[k-1].A)
		}
		floats.Scale(unit, row.A)
		switch rng.IntN(3) {
		case 0:
			row.Low = -row.High
		case 1:
			row.C, row.High = -math.Abs(row.C), math.Inf(1)
		}
		rows[k] = row
	}
	return rows
}

func TestSolutionMeetsTheOptimalityConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var qp qp.Elastic
	for trial := range 2000 {
		n := 1 + rng.IntN(12)
		rows, g, p := randomRows(rng, n), normals(rng, n), make([]float64, n)
		y := normals(rng, len(rows))
		floats.Scale(float64(trial%2), y)
		qp.Solve(p, y, g, rows)

		sum := slices.Clone(g)
		for k, row := range rows {
			floats.AddScaled(sum, y[k], row.A)
			require.True(t, row.Low <= y[k] && y[k] <= row.High, "trial %d", trial)
			distance := (row.C + floats.Dot(row.A, p)) / floats.Norm(row.A, 2)
			require.False(t, distance > 1e-9 && y[k] < row.High || distance < -1e-9 && y[k] > row.Low, "trial %d, row %d", trial, k)
		}
		floats.Add(sum, p)
		require.Less(t, floats.Norm(sum, 2), 1e-8, "trial %d", trial)
	}
}
