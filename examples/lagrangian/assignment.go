package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// assignment is a generalized assignment problem: give each job to one machine, at
// the least total cost, within the machines' capacities.
type assignment struct {
	jobs     int
	machines []machine
}

type machine struct {
	capacity     float64
	cost, weight []float64 // of each job here
}

// generate draws a problem in which a job is cheap where it is heavy, so that the
// capacities bind.
func generate(machines, jobs int, seed uint64) assignment {
	random := rand.New(rand.NewPCG(seed, 0))
	a := assignment{jobs: jobs}
	for range machines {
		var m machine
		for range jobs {
			weight := 5 + 20*random.Float64()
			m.weight, m.cost = append(m.weight, weight), append(m.cost, 30-weight+10*random.Float64())
		}
		m.capacity = 0.8 * floats.Sum(m.weight) / float64(machines)
		a.machines = append(a.machines, m)
	}
	return a
}

// linearBound returns the least cost when jobs may be split, by the simplex method.
// A variable is a job's share on a machine, or a machine's spare capacity.
func (a assignment) linearBound() (float64, error) {
	shares, rows := len(a.machines)*a.jobs, a.jobs+len(a.machines)
	cost, limits := make([]float64, shares+len(a.machines)), make([]float64, rows)
	constraints := mat.NewDense(rows, len(cost), nil)
	for i, m := range a.machines {
		for j := range a.jobs {
			cost[i*a.jobs+j], limits[j] = m.cost[j], 1
			constraints.Set(j, i*a.jobs+j, 1)
			constraints.Set(a.jobs+i, i*a.jobs+j, m.weight[j])
		}
		constraints.Set(a.jobs+i, shares+i, 1)
		limits[a.jobs+i] = m.capacity
	}
	bound, _, err := lp.Simplex(cost, constraints, limits, 1e-10, nil)
	return bound, err
}
