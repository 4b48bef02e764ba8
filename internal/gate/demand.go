package gate

import (
	"fmt"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
)

// exactly is the demand of an evaluation for which the method has made none.
var exactly = bundle.Demand{Target: math.Inf(1)}

// AllowCoarse lets the oracle give a coarse answer to the next Evaluate if its value
// exceeds both target and the lowest value so far.
func (g *Gate) AllowCoarse(target, accuracy float64) {
	if target = max(target, g.best.F); target < math.Inf(1) && accuracy > 0 {
		g.pending = bundle.Demand{Target: target, Accuracy: accuracy}
	}
}

// Coarse reports whether the latest answer was coarse.
func (g *Gate) Coarse() bool { return g.demand.Coarse }

// takeDemand returns the pending demand, which holds for one evaluation.
func (g *Gate) takeDemand() (d bundle.Demand) {
	d, g.pending = g.pending, exactly
	return d
}

// askAgain replaces a coarse answer that is too low to serve.
func (g *Gate) askAgain(asked bundle.Demand, x, subgradient []float64) (float64, error) {
	if asked != exactly {
		return g.Evaluate(x, subgradient)
	}
	g.failure = fmt.Errorf("solvers: the oracle marked its answer as Coarse at evaluation %d, where the demand was for an exact one", g.evaluations)
	return math.NaN(), g.failure
}
