package solvers

import (
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// paperCap is the paper's bound C on the length of a direction.
const paperCap = 1e20

// paperElements is the bundle size of the paper's experiments.
func paperElements(n int) int { return min(n+3, 100) }

// Algorithm1 returns the paper's Algorithm 1 to the letter, with t = 1. It is for
// study, not use: it solves far less than [InexactLMBM], its L-SR1 matrix can be
// indefinite, w can rise on null steps, and it can claim convergence falsely.
func Algorithm1() InexactLMBM {
	return InexactLMBM{
		Metric:    metric.LMBM{SkipTestOnly: true, NoSafeguard: true},
		Direction: direction.Corrected{MaxLength: paperCap},
		Step:      steprule.Constant{},
		Stop:      []StopRule{Stationary{OnlyW: true}},
		Elements:  3,
	}
}

// PaperInexactLMBM returns [InexactLMBM] as the paper's experiments set it for
// dimension n. The defaults already are the paper's, except that it stores
// min(n + 3, 100) elements. The cap of 1.5 on a step, which is in the authors'
// code and not in their text, stays.
func PaperInexactLMBM(n int) InexactLMBM { return InexactLMBM{Elements: paperElements(n)} }

// PaperLMBM returns [LMBM] with the paper's bundle size for dimension n.
func PaperLMBM(n int) LMBM { return LMBM{Elements: paperElements(n)} }

// PaperProximalBundle returns [ProximalBundle] with the paper's bundle size for
// dimension n.
func PaperProximalBundle(n int) ProximalBundle { return ProximalBundle{Elements: paperElements(n)} }
