package metric

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// LMBM is the metric of the limited memory bundle methods (Haarala, Miettinen
// and Mäkelä 2007): one store of pairs, read as [LBFGS] after a serious step and
// as [LSR1] after a null step.
//
// Only pairs that pass the skip test are stored. A serious step's pair that
// fails it, but has positive curvature, serves the next direction alone. The
// memory grows by one pair at each step with w < 1000ε.
type LMBM struct {
	Pairs    int     // pairs stored at first; default 7
	MaxPairs int     // pairs stored at most; default 15, or Pairs if that is more
	Scale    float64 // D = Scale·I at the start; default 1

	// Reopen sets ϑ for a run of null steps, to the smaller of Scale and Reopen
	// times the ϑ of L-BFGS. Near a kink the latter collapses, and a return all the
	// way to Scale wastes the null steps far from the centre. The default is 1e5;
	// +Inf gives the paper's constant ϑ.
	Reopen float64
	// NoDoubling keeps ϑ where f is linear over a full serious step, as the paper
	// does. By default it doubles there, up to Scale, since u = 0 gives no pair
	// that could show D to be too small.
	NoDoubling bool

	// SkipTestOnly trusts the skip test to keep L-SR1 positive definite, as the
	// paper does. It is unsafe: the matrix can be indefinite.
	SkipTestOnly bool
	// NoSafeguard keeps every pair that passes the skip test, as Algorithm 1
	// does. It is unsafe: w can rise over null steps, against Lemma 7.
	NoSafeguard bool
}

// Start implements [Metric].
func (c LMBM) Start(run bundle.Run) (State, error) {
	fields := param.Of("metric.LMBM")
	pairs := fields.Int("Pairs", c.Pairs, 7, 1, maxPairs)
	most := fields.Int("MaxPairs", c.MaxPairs, max(15, pairs), pairs, maxPairs)
	scale := fields.Positive("Scale", c.Scale, 1)
	reopen := fields.UpTo("Reopen", c.Reopen, 1e5, math.Inf(1))
	if err := fields.Err(); err != nil {
		return nil, err
	}
	m := newLimited(run, pairs, most, scale)
	m.reopen, m.skipTestOnly, m.noSafeguard = reopen, c.SkipTestOnly, c.NoSafeguard
	return &lmbmState{limited: m, first: pairs, most: most, growBelow: 1000 * run.Tolerance, doubling: !c.NoDoubling}, nil
}

type lmbmState struct {
	*limited
	first, most int
	growBelow   float64
	doubling    bool
}

func (m *lmbmState) Reset(subgradient []float64) {
	m.memory = m.first
	m.limited.Reset(subgradient)
}

func (m *lmbmState) Preview(step *Step, aggregate, trial, centre *bundle.Element) {
	m.preview(step, aggregate, trial, centre)
}

func (m *lmbmState) Update(step *Step) {
	if step.PredictedDescent < m.growBelow && m.memory < m.most {
		m.memory++
	}
	if !step.Serious() {
		m.updateSR1(step)
		return
	}
	linear, theta := m.doubling && step.UU == 0 && step.T == 1 && !m.form.sr1, m.form.theta
	m.updateBFGS(step, step.PassesSkipTest())
	if linear {
		m.form.theta = max(m.form.theta, min(2*theta, m.scale))
	}
}
