package main

import "github.com/bundlekit/bundlekit/solvers"

// Plan is a small rival to Auto, made of its stages. It takes a usual and a wide descent,
// each followed by a search for a proof, for as long as they gain. Then it tries once
// more from a perturbed point, does it all again without units, and averages away any noise.
type Plan struct{}

// mostRounds keeps the perturbations from becoming a random search.
const mostRounds = 6

// Run implements solvers.Method.
func (Plan) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	stages, best := solvers.NewStages(gate, settings), solvers.Point{X: x0}
	var (
		result solvers.Result
		err    error
	)
	over := func() bool { return err != nil || result.Status == solvers.Converged }
	run := func(reason string, method solvers.Method) {
		if !over() {
			result, err = stages.Run(solvers.Stage{Method: method, Reason: reason}, &best)
		}
	}
	proof := solvers.Certify{Confirm: &solvers.Descent{}}

	for _, probe := range []solvers.Probe{{}, {NoUnits: true}} {
		run("probe", probe)
		for round, fruitless := 0, 0; round < mostRounds && fruitless < 2 && !over(); round++ {
			before := stages.Findings().F
			run("descent", solvers.Descent{Evaluations: 200 + 20*len(x0), Perturbation: 0.01 * float64(fruitless)})
			if stages.Findings().Settled {
				run("proof", proof)
			}
			run("wide descent", solvers.Descent{Width: 1e8})
			run("proof", proof)
			if fruitless++; stages.Findings().GainedOn(before) {
				fruitless = 0
			}
		}
	}
	if stages.Findings().Noisy {
		run("averaging", solvers.Averaging{})
	}
	return stages.Finish(result, err)
}
