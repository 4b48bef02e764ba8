package solvers

import (
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/internal/sqp"
	"github.com/bundlekit/bundlekit/metric"
)

// SQP is sequential quadratic programming, the first stage of [Auto] under general
// constraints. Its direction is
//
//	d = argmin gᵀd + ½dᵀD⁻¹d  subject to  c + Jd ≤ 0 or = 0,  Lower ≤ x + d ≤ Upper,
//
// with the multipliers y. D is the BFGS matrix of the Lagrangian f + yᵀc, damped as by
// Powell (1978). The step is a weak Wolfe one on the penalty function, which lets D learn
// the kinks of f and c (Lewis and Overton 2013), and stays near the constraints.
//
// It reports [Converged] on the proof of [Certify] for the Lagrangian, with Σ|y·c| within
// the same gap. Otherwise it ends as [Stalled], after two thirds of the budget at most,
// and leaves the weights of the penalty function set from y, for the stages after it.
// An iteration costs O(n³). Without general constraints it is [Descent] with the dense
// metric, and then Certify.
type SQP struct{}

// Run implements [Method].
func (SQP) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	run := gate.penalty
	if run == nil {
		return Chain{Descent{Metric: metric.Dense{}}, Certify{}}.Run(gate, x0, settings)
	}
	if need := 8 * float64(len(x0)) * float64(len(x0)); need > sqpBytes {
		return Result{}, fmt.Errorf("solvers.SQP needs %.4g GiB of memory at n = %d, over the limit of 1 GiB", need/sqpBytes, len(x0))
	}
	stages := NewStages(gate, settings)
	gate.bypassed = true
	if err := run.MoveTo(x0); err != nil {
		return Result{}, err
	}
	end, err := sqp.Solve(run, stages.share(settings), "")
	result := Result{
		X: slices.Clone(run.End.X), F: run.End.F, Status: Stalled, Multipliers: end.Multipliers, Primal: end.Primal, Stationarity: Stationarity(end.Measures),
	}
	if end.Proved {
		result.Status = Converged
	}
	return stages.Finish(result, err)
}

const sqpBytes = 1 << 30
