// Package primal recovers primal solutions of a Lagrangian relaxation: convex
// combinations of the subproblem solutions behind a run's subgradients.
package primal

import (
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
)

// Cut is a linearization of f, with the subproblem solution behind it: its value at the
// start of the run, then its n slopes, then the solution. All are as the oracle gave them,
// whatever units, tilts or reflections a method works with, and all combine linearly.
// Where the solution is unknown, a Cut ends after its slopes or is empty.
type Cut []float64

// Set makes c a copy of from.
func (c *Cut) Set(from Cut) { *c = append((*c)[:0], from...) }

// at returns its value at a step from the start.
func (c Cut) at(step []float64) float64 { return c[0] + kernel.Dot(c[1:][:len(step)], step) }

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

// Into sets dst, which may be one of the terms, to their sum. It is as long as the shortest.
func (m *Mixer) Into(dst *Cut) {
	if m.unknown || len(m.rows) == 0 {
		*dst = (*dst)[:0]
	} else {
		shortest := slices.MinFunc(m.rows, func(a, b []float64) int { return len(a) - len(b) })
		if len(*dst) < len(shortest) {
			dst.Set(shortest)
		}
		*dst = (*dst)[:len(shortest)]
		for j, row := range m.rows {
			m.rows[j] = row[:len(shortest)]
		}
		m.pass.Combine(*dst, m.weights, m.rows...)
		m.pass.Run()
	}
	m.weights, m.rows, m.unknown = m.weights[:0], m.rows[:0], false
}
