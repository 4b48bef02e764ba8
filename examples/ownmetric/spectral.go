package main

import (
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Spectral is the metric D = ϑI with the step length of Barzilai and Borwein,
// ϑ = sᵀs/sᵀu.
type Spectral struct{}

// Start returns the state for one run.
func (Spectral) Start(bundle.Run) (metric.State, error) { return &spectralState{}, nil }

type spectralState struct{ theta float64 }

func (m *spectralState) Reset([]float64) { m.theta = 1 }

func (m *spectralState) Apply(dst, v []float64) {
	for i := range v {
		dst[i] = m.theta * v[i]
	}
}

// Update needs positive curvature to keep D positive definite. It leaves D alone
// on null steps, so that w cannot rise.
func (m *spectralState) Update(step *metric.Step) {
	if step.Serious() && step.Curved() {
		m.theta = step.SS / step.SU
	}
}
