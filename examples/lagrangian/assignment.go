package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// assignment is a generalized assignment problem: give each job to at most one machine,
// for the greatest total profit, within the machines' capacities.
type assignment struct {
	jobs     int
	machines []machine
}

type machine struct {
	capacity       float64
	profit, weight []float64 // of each job here
}

// generate draws a problem in which a job pays more where it is heavy, and there is no
// room for all of them.
func generate(machines, jobs int, seed uint64) assignment {
	random := rand.New(rand.NewPCG(seed, 0))
	a, worth := assignment{jobs: jobs}, make([]float64, jobs)
	for j := range worth {
		worth[j] = 60 * random.Float64()
	}
	for range machines {
		var m machine
		for j := range jobs {
			weight := 5 + 20*random.Float64()
			m.weight, m.profit = append(m.weight, weight), append(m.profit, worth[j]+weight+10*random.Float64())
		}
		m.capacity = 0.55 * floats.Sum(m.weight) / float64(machines)
		a.machines = append(a.machines, m)
	}
	return a
}

// linearBound returns the greatest profit when jobs may be split, by the simplex method.
// A variable is a job's share on a machine, or the slack of a row.
func (a assignment) linearBound() (float64, error) {
	shares, rows := len(a.machines)*a.jobs, a.jobs+len(a.machines)
	cost, limits := make([]float64, shares+rows), make([]float64, rows)
	constraints := mat.NewDense(rows, len(cost), nil)
	for row := range rows {
		constraints.Set(row, shares+row, 1)
	}
	for i, m := range a.machines {
		for j := range a.jobs {
			cost[i*a.jobs+j], limits[j] = -m.profit[j], 1
			constraints.Set(j, i*a.jobs+j, 1)
			constraints.Set(a.jobs+i, i*a.jobs+j, m.weight[j])
		}
		limits[a.jobs+i] = m.capacity
	}
	bound, _, err := lp.Simplex(cost, constraints, limits, 1e-10, nil)
	return -bound, err
}

// assess returns the profit of the jobs' shares, listed machine by machine, and the most
// by which they break a constraint of the linear program.
func (a assignment) assess(shares []float64) (profit, violation float64) {
	done := make([]float64, a.jobs)
	for i, m := range a.machines {
		own := shares[i*a.jobs:][:a.jobs]
		profit += floats.Dot(own, m.profit)
		violation = max(violation, floats.Dot(own, m.weight)-m.capacity, -floats.Min(own))
		floats.Add(done, own)
	}
	return profit, max(violation, floats.Max(done)-1)
}
