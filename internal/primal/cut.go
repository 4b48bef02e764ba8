// Package primal recovers primal solutions of a Lagrangian relaxation: convex
// combinations of the subproblem solutions behind a run's subgradients.
package primal

import "github.com/bundlekit/bundlekit/internal/kernel"

// Cut is a linearization of f, with the subproblem solution behind it: its value at the
// start of the run, then its n slopes, then the solution. All are as the oracle gave them,
// whatever units, tilts or reflections a method works with, and all combine linearly.
// An empty Cut stands for an unknown solution.
type Cut []float64

// Set makes c a copy of from.
func (c *Cut) Set(from Cut) { *c = append((*c)[:0], from...) }

// Mixer forms combinations of cuts. The zero value is ready.
type Mixer struct {
	weights []float64
	rows    [][]float64
	unknown bool
	pass    kernel.Pass
}

// Add queues a term of the next combination.
func (m *Mixer) Add(weight float64, c Cut) {
	if weight > 0 && len(c) == 0 {
		m.unknown = true
	} else if weight > 0 {
		m.weights, m.rows = append(m.weights, weight), append(m.rows, c)
	}
}

// Into sets dst, which may be one of the terms, to their sum. It is unknown if any of them is.
func (m *Mixer) Into(dst *Cut) {
	if m.unknown || len(m.rows) == 0 {
		*dst = (*dst)[:0]
	} else {
		if len(*dst) == 0 {
			dst.Set(m.rows[0])
		}
		m.pass.Combine(*dst, m.weights, m.rows...)
		m.pass.Run()
	}
	m.weights, m.rows, m.unknown = m.weights[:0], m.rows[:0], false
}
