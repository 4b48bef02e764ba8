package main

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Splitting follows Karmitsa's splitting metrics. It fits a positive diagonal D⁺ to
// the steps with α ≥ 0, and a negative D⁻ to those with α < 0, each by least squares
// on Du = s. D is D⁺, except after a first null step with α < 0, when it is
// p·D⁺ + (1 − p)·D⁻ with the least p that keeps a tenth of D⁺.
type Splitting struct{}

// Start returns the state for one run.
func (Splitting) Start(run bundle.Run) (metric.State, error) {
	return &splittingState{d: run.NewVector(), convex: make([]fit, run.Dim), concave: make([]fit, run.Dim)}, nil
}

type splittingState struct {
	d               []float64
	convex, concave []fit
}

// fit holds the sums of s·u and u² for one variable, older steps counting less.
type fit struct{ su, uu float64 }

// size returns the fitted entry times sign, kept within [1e-6, 1], or 1 if its sign is wrong.
func (f fit) size(sign float64) float64 {
	if sign*f.su <= 0 {
		return 1
	}
	return min(max(sign*f.su/f.uu, 1e-6), 1)
}

func (m *splittingState) Reset([]float64) {
	for i := range m.d {
		m.d[i], m.convex[i], m.concave[i] = 1, fit{}, fit{}
	}
}

func (m *splittingState) Apply(dst, v []float64) { floats.MulTo(dst, m.d, v) }

// Update leaves D alone from the second null step on, so that w cannot rise.
func (m *splittingState) Update(step *metric.Step) {
	fits, p := m.convex, 1.0
	if step.Error < 0 {
		fits, p = m.concave, 0
	}
	for i, u := range step.U {
		fits[i] = fit{0.8*fits[i].su + step.S[i]*u, 0.8*fits[i].uu + u*u}
		plus, minus := m.convex[i].size(1), m.concave[i].size(-1)
		if p = max(p, (plus/10+minus)/(plus+minus)); step.Serious() {
			p = 1
		}
	}
	for i := 0; i < len(m.d) && step.NullSteps <= 1; i++ {
		m.d[i] = p*m.convex[i].size(1) - (1-p)*m.concave[i].size(-1)
	}
}
