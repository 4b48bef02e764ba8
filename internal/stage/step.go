package stage

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/steprule"
)

// Step is the live state of a stage outside the bundle loop, in the terms of that loop.
type Step struct {
	Centre    *gate.Point
	Trial     gate.Point // at Centre + T·Direction
	Direction []float64  // −D·ξ̃
	T         float64

	Aggregate       []float64 // ξ̃
	Error, Distance float64   // of its combination
	Apply           func(dst, v []float64)
}

// NewStep returns the step from a centre, for the metric that apply multiplies by.
func NewStep(centre *gate.Point, apply func(dst, v []float64)) *Step {
	n := len(centre.X)
	return &Step{
		Centre: centre, Trial: gate.Point{X: kernel.NewVector(n), Subgradient: kernel.NewVector(n)},
		Direction: kernel.NewVector(n), Aggregate: centre.Subgradient, Apply: apply,
	}
}

// Reporter shows steps to the observers.
type Reporter interface {
	// Begin starts a stage, which keeps the step up to date.
	Begin(event string, step *Step)
	// Watched reports whether there are observers. If not, Report does not read the step.
	Watched() bool
	// Report counts an iteration, before the centre moves.
	Report(steprule.Verdict) error
}

// Measures has the fields of solvers.Stationarity.
type Measures struct{ W, Norm, Locality, UntiltedNorm, Error float64 }

// Measures returns those of the aggregate.
func (s *Step) Measures() Measures {
	norm, locality := floats.Norm(s.Aggregate, 2), math.Abs(s.Error)
	return Measures{W: 2*locality - floats.Dot(s.Direction, s.Aggregate), Norm: norm, Locality: locality, UntiltedNorm: norm, Error: s.Error}
}

// MeasuresAt returns those of p's own subgradient.
func MeasuresAt(p *gate.Point) Measures {
	norm := p.Norm()
	return Measures{W: norm * norm, Norm: norm, UntiltedNorm: norm}
}
