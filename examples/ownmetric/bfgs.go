package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Textbook is the BFGS matrix from D = I, with no scaling. It skips an update
// unless sᵀu > 0, and one that rounding would leave indefinite.
type Textbook struct{}

// Start returns the state for one run.
func (Textbook) Start(run bundle.Run) (metric.State, error) {
	return textbookState{mat.NewSymDense(run.Dim, nil), mat.NewVecDense(run.Dim, nil)}, nil
}

type textbookState struct {
	d  *mat.SymDense
	du *mat.VecDense
}

func (m textbookState) Reset(g []float64) {
	m.d.Zero()
	for i := range g {
		m.d.SetSym(i, i, 1)
	}
}

func (m textbookState) Apply(dst, v []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(m.d, mat.NewVecDense(len(v), v))
}

// Update is D ← D − (s·uᵀD + Du·sᵀ)/sᵀu + (1 + uᵀDu/sᵀu)·ssᵀ/sᵀu, on serious steps.
func (m textbookState) Update(step *metric.Step) {
	if !step.Serious() || !step.Curved() {
		return
	}
	s, u := mat.NewVecDense(len(step.S), step.S), mat.NewVecDense(len(step.U), step.U)
	m.du.MulVec(m.d, u)
	next := mat.NewSymDense(len(step.S), nil)
	next.RankTwo(m.d, -1/step.SU, s, m.du)
	next.SymRankOne(next, (1+mat.Dot(u, m.du)/step.SU)/step.SU, s)
	if new(mat.Cholesky).Factorize(next) {
		m.d.CopySym(next)
	}
}
