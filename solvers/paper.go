package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// paperCap is the paper's bound C on the length of a direction.
const paperCap = 1e20

// paperElements is the bundle size of the paper's experiments.
func paperElements(n int) int { return min(n+3, 100) }

// Algorithm1 returns the paper's Algorithm 1, with t = 1. It is for study, not use: it
// solves far less than [InexactLMBM], its L-SR1 matrix can be indefinite, w can rise on
// null steps, and it can claim convergence falsely.
//
// It departs from the text in two ways. A serious step's pair that fails the skip test,
// but has sᵀu > 0, still serves the next direction, as in the authors' code. And it goes
// on when D is indefinite, which the text rules out: it follows d if that descends, and
// otherwise resets D, as it does when a step no longer changes x.
func Algorithm1() InexactLMBM {
	return InexactLMBM{
		Metric:    metric.LMBM{Reopen: math.Inf(1), NoDoubling: true, SkipTestOnly: true, NoSafeguard: true},
		Direction: direction.Corrected{MaxLength: paperCap},
		Step:      steprule.Constant{},
		Stop:      []StopRule{Stationary{OnlyW: true}},
		Elements:  3,

		KeepIterates: true,
	}
}

// paperRecipe is what the paper's experiments set for both limited memory methods.
func paperRecipe(n int) Recipe {
	return Recipe{Metric: metric.LMBM{Reopen: math.Inf(1), NoDoubling: true}, Stop: paperStop(), Elements: paperElements(n), KeepIterates: true}
}

func paperStop() []StopRule { return []StopRule{Stationary{}, Stall{NoRestart: true}} }

// PaperInexactLMBM returns [InexactLMBM] as the paper's experiments set it for
// dimension n: min(n + 3, 100) elements, ϑ = 1 for L-SR1, and no restarts. The
// cap of 1.5 on a step, which is in the authors' code and not in their text,
// stays.
func PaperInexactLMBM(n int) InexactLMBM { return InexactLMBM(paperRecipe(n)) }

// PaperLMBM returns [LMBM] with the same settings as [PaperInexactLMBM], and the
// original's line search: rather than take a second null step in a row at a higher
// value, it looks for descent in up to 200 more trials.
func PaperLMBM(n int) LMBM {
	m := LMBM(paperRecipe(n))
	m.Step = steprule.LineSearch{Test: steprule.Descent{Fraction: 1e-4}, Retries: 200}
	return m
}

// PaperProximalBundle returns [ProximalBundle] with min(n + 3, 100) elements and
// no restarts, as in the paper's experiments.
func PaperProximalBundle(n int) ProximalBundle {
	return ProximalBundle{Stop: paperStop(), Elements: paperElements(n), KeepIterates: true}
}
