package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

const plants, loads = 4, 3 // nuclear, coal, gas and oil; base, middle and peak

var (
	investment = [plants]float64{16, 10, 7, 5}         // for a unit of capacity
	fuel       = [plants + 1]float64{3, 4, 4.8, 6, 20} // for a unit of energy; the last is a shortfall
	hours      = [loads]float64{10, 6, 1}
)

// scenario is one future.
type scenario struct {
	demand    [loads]float64
	available [plants]float64 // as a share of the capacity
}

func draw(count int) []scenario {
	random, scenarios := rand.New(rand.NewPCG(1, 2)), make([]scenario, count)
	for k := range scenarios {
		for j, mean := range [loads]float64{5, 3, 2} {
			scenarios[k].demand[j] = mean * (0.5 + random.Float64())
		}
		for i := range plants {
			scenarios[k].available[i] = 0.6 + 0.4*random.Float64()
		}
	}
	return scenarios
}

// operate returns the least cost of meeting the demand, and what one more unit of each
// capacity would save. It solves the dual program, for the loads' prices v and the plants' rents u:
//
//	maximize demand·v − Σ available_i·capacity_i·u_i  where  v_j − u_i ≤ fuel_i·hours_j,  u, v ≥ 0.
func (s scenario) operate(capacity []float64) (cost float64, rents []float64, err error) {
	const rows, prices = (plants + 1) * loads, plants + loads
	a, b, c := mat.NewDense(rows, prices+rows, nil), make([]float64, rows), make([]float64, prices+rows)
	var slacks []int
	for row := range rows {
		i, j := row/loads, row%loads
		if a.Set(row, plants+j, 1); i < plants {
			a.Set(row, i, -1)
			c[i] = s.available[i] * capacity[i]
		}
		a.Set(row, prices+row, 1)
		b[row], c[plants+j], slacks = fuel[i]*hours[j], -s.demand[j], append(slacks, prices+row)
	}
	value, dual, err := lp.Simplex(c, a, b, 1e-10, slacks)
	if err != nil {
		return 0, nil, err
	}
	for i, share := range s.available {
		rents = append(rents, share*dual[i])
	}
	return -value, rents, nil
}
