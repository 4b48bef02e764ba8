package solvers

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/steprule"
)

// ProjectedGradient is the spectral projected gradient method (Birgin, Martínez and Raydan
// 2000), [Auto]'s first stage under linear constraints that are too many for [SQP]:
//
//	x ← P(x − t·g),  t = sᵀs/sᵀu,
//
// with P the projection onto them and the bounds, and a nonmonotone search. It is for a smooth
// f, and ends as [Stalled] as soon as its steps cease to shrink. If they vanish, [Certify]
// has the last word. It takes no general constraints.
type ProjectedGradient struct{}

const (
	projectedMemory   = 10 // values in the descent test
	projectedPatience = 30 // evaluations in which ‖s‖/t must halve
	projectedDescent  = 1e-4
	projectedGrowth   = 10 // of t, where f does not bend
	// The steps have vanished where ‖s‖/t is this share of the largest.
	projectedResolution = 1e-15
	projectedSettled    = 1e-8
)

// Run implements [Method].
func (ProjectedGradient) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	if inequalities, equalities := gate.Constraints(); inequalities+equalities > 0 {
		return Result{}, errors.New("solvers.ProjectedGradient takes no Inequalities or Equalities")
	}
	stages, p := NewStages(gate, settings), Point{X: x0}
	if _, err := gate.EvaluateWithConstraints(&p); err != nil {
		return Result{}, err
	}
	settled, err := project(stages, &p)
	result := Result{X: p.X, F: p.F, Subgradient: p.Subgradient, Status: Stalled}
	if settled && err == nil {
		result, err = stages.Run(Stage{Method: Chain{Probe{}, Certify{}}}, &Point{X: p.X})
	}
	return stages.Finish(result, err)
}

// project takes the steps from p, leaves there the end of the shortest, and reports whether they have vanished.
func project(stages *Stages, p *Point) (settled bool, err error) {
	var centre, trial Point
	centre.Set(p)
	step, values := make([]float64, len(p.X)), []float64{p.F}
	t := max(floats.Norm(p.X, 2), 1) / p.inner().Norm()
	largest, least, mark := 0.0, math.Inf(1), math.Inf(1)
	for waited := 0; waited < projectedPatience && least > projectedResolution*largest && ieee.Finite(t); waited++ {
		trial.X = floats.AddScaledTo(kernel.Sized(trial.X, len(step)), centre.X, -t, centre.Subgradient)
		_, err := stages.gate.EvaluateWithConstraints(&trial)
		if gate.UnlessNonFinite(err) != nil {
			return false, err
		}
		slope := floats.Dot(floats.SubTo(step, trial.X, centre.X), centre.Subgradient)
		if err != nil || trial.F > floats.Max(values)+projectedDescent*slope+ieee.Trusted*math.Abs(centre.F) {
			t /= 2
			continue
		}
		if err := stages.Report(&centre, &trial, steprule.Serious, ""); err != nil {
			return false, err
		}
		length := floats.Norm(step, 2)
		if largest = max(largest, length/t); length/t < least {
			least = length / t
			p.Set(&trial)
		}
		if least < mark/2 {
			mark, waited = least, 0
		}
		if t *= projectedGrowth; floats.Dot(step, trial.Subgradient) > slope {
			t = length * length / (floats.Dot(step, trial.Subgradient) - slope)
		}
		centre, trial, values = trial, centre, append(values[max(len(values)+1-projectedMemory, 0):], trial.F)
	}
	return least <= projectedSettled*largest || !ieee.Finite(t), nil
}
