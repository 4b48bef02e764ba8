package main

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// solveWhole solves all scenarios as one linear program, as a check. Its variables are the
// capacities, each scenario's output of each source for each load, and a slack for each inequality.
func solveWhole(scenarios []scenario) (cost float64, capacity []float64, err error) {
	const outputs = (plants + 1) * loads
	rows := len(firstStage) + len(scenarios)*(plants+loads)
	a := mat.NewDense(rows, plants+len(firstStage)+len(scenarios)*(outputs+plants), nil)
	b, c := make([]float64, rows), append([]float64(nil), investment[:]...)
	addColumn := func(cost float64, rows ...int) {
		for _, row := range rows {
			a.Set(row, len(c), 1)
		}
		c = append(c, cost)
	}
	for row, constraint := range firstStage {
		sign := 1.0
		if b[row] = constraint.Upper; math.IsInf(b[row], 1) {
			sign, b[row] = -1, -constraint.Lower
		}
		for at, i := range constraint.Index {
			a.Set(row, i, sign*constraint.Value[at])
		}
		addColumn(0, row)
	}
	for k, s := range scenarios {
		supply := len(firstStage) + k*(plants+loads)
		for i := range plants {
			a.Set(supply+i, i, -s.available[i])
			addColumn(0, supply+i)
		}
		for j, demand := range s.demand {
			row, weight := supply+plants+j, hours[j]/float64(len(scenarios))
			for i := range plants {
				addColumn(weight*fuel[i], row, supply+i)
			}
			addColumn(weight*fuel[plants], row)
			b[row] = demand
		}
	}
	cost, x, err := lp.Simplex(c, a, b, 1e-10, nil)
	if err != nil {
		return 0, nil, err
	}
	return cost, x[:plants], nil
}
