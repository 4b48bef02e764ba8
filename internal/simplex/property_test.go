package simplex

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// forSeeds checks a property on the given seeds, which once broke it, and on
// random ones.
func forSeeds(t *testing.T, property func(require.TestingT, source), seeds ...uint64) {
	for _, seed := range seeds {
		property(t, newSource(seed))
	}
	rapid.Check(t, func(t *rapid.T) {
		// Two draws, since rapid favours small numbers and would repeat itself.
		high, low := rapid.Uint64().Draw(t, "high"), rapid.Uint64().Draw(t, "low")
		seed := high*0x9e3779b97f4a7c15 + low
		t.Logf("seed %d", seed)
		property(t, newSource(seed))
	})
}

// history applies the same random edits to a QP and to its dense statement.
type history struct {
	source
	*problem
	qp      *QP
	vectors [][]float64
}

func newHistory(s source) *history {
	k := []int{3, 5, 8, 16, 40}[s.IntN(5)]
	return &history{s, newProblem(k), New(k), make([][]float64, k)}
}

func (h *history) set(i int) {
	h.place(i, h.vectors)
	row := slices.Clone(h.gram[i])
	for j, used := range h.used {
		if !used {
			row[j] = math.NaN()
		}
	}
	h.qp.Set(i, row)
}

func (h *history) replace(i int) {
	h.vectors[i] = h.vector(h.vectors)
	h.set(i)
}

// stretch changes the metric from I to I + (factor² − 1)uuᵀ for a random unit u,
// which it does to the vectors, and to G by an update.
func (h *history) stretch(factor float64) {
	u := h.normal(1)
	floats.Scale(1/floats.Norm(u, 2), u)
	a, b := make([]float64, len(h.b)), make([]float64, len(h.b))
	for i, used := range h.used {
		if used {
			a[i] = floats.Dot(u, h.vectors[i])
			b[i] = a[i] * (factor*factor - 1) / 2
			floats.AddScaled(h.vectors[i], (factor-1)*a[i], u)
		}
	}
	for i, row := range h.gram {
		for j := range row {
			row[j] += float64(a[i]*b[j]) + float64(b[i]*a[j])
		}
	}
	h.qp.Update(a, b)
}

// edit makes a few changes, and leaves a slot in use.
func (h *history) edit(factor float64) {
	for range h.IntN(4) {
		switch i := h.IntN(len(h.b)); h.IntN(12) {
		case 0, 1:
			h.used[i] = false
			h.qp.Remove(i)
		case 2, 3:
			h.stretch(factor)
		case 4:
			for j := range h.b {
				h.replace(j)
			}
		default:
			h.replace(i)
		}
	}
	if !slices.Contains(h.used, true) {
		h.replace(0)
	}
	if h.IntN(2) == 0 {
		h.linear(h.problem)
	}
}

func TestKKTConditionsHoldAfterEveryEdit(t *testing.T) {
	forSeeds(t, func(t require.TestingT, s source) {
		h := newHistory(s)
		for range 30 {
			h.edit(0.8 + s.Float64())
			h.requireOptimal(t, h.solve(h.qp))
		}
	},
		133, 750, 809, 1436, 7474097294953172224, // an ill-conditioned support turned a slot away
		1218, 1223, 1752, // weights beside a zero vector shrank until they underflowed
		3006, 9238, 9456, 12541, // refinement stopped halfway along a flat direction
	)
}

// A collapsing metric leaves G indefinite far beyond eps, with some negative
// diagonal entries.
func TestIndefiniteMatrixNeverLosesGround(t *testing.T) {
	forSeeds(t, func(t require.TestingT, s source) {
		h := newHistory(s)
		previous := make([]float64, len(h.b))
		for range 30 {
			h.edit(math.Pow(10, -9*s.Float64()))
			lambda := h.solve(h.qp)
			h.requireFeasible(t, lambda)
			for i, used := range h.used {
				if used {
					h.requireNoWorse(t, lambda, h.stationaryPoint([]int{i}))
				} else {
					previous[i] = 0
				}
			}
			if sum := floats.Sum(previous); sum > 1e-100 {
				floats.Scale(1/sum, previous)
				h.requireNoWorse(t, lambda, previous)
			}
			previous = lambda
		}
	})
}

func TestSolveMatchesBruteForce(t *testing.T) {
	forSeeds(t, func(t require.TestingT, s source) {
		p := s.problem(1 + s.IntN(7))
		lambda := p.solveCold()
		p.requireOptimal(t, lambda)
		p.requireBeatsAllSupports(t, lambda)
	})
}

func TestScalingChangesNothing(t *testing.T) {
	forSeeds(t, func(t require.TestingT, s source) {
		p := s.problem(1 + s.IntN(20))
		want := p.solveCold()
		scale := math.Ldexp(1, 2*(s.IntN(201)-100))
		floats.Scale(scale, p.b)
		for _, row := range p.gram {
			floats.Scale(scale, row)
		}
		require.True(t, floats.EqualApprox(want, p.solveCold(), 1e-50), "only underflow may differ")
	})
}

func TestSmallMatchesBruteForce(t *testing.T) {
	forSeeds(t, func(t require.TestingT, s source) {
		for k := 1; k <= 3; k++ {
			p, lambda := s.problem(k), make([]float64, k)
			Small(lambda, slices.Concat(p.gram...), p.b)
			p.requireFeasible(t, lambda)
			p.requireBeatsAllSupports(t, lambda)
			p.requireNoWorse(t, lambda, p.solveCold())
		}
	})
}

func TestGarbageGivesFeasibleWeightsAndLeavesNoTrace(t *testing.T) {
	garbage := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -1e300, 1e300, 5e-324, -1, 0}
	forSeeds(t, func(t require.TestingT, s source) {
		k := 1 + s.IntN(10)
		p, q := s.problem(k), New(k)
		for range 4 {
			i, j, x := s.IntN(k), s.IntN(k), garbage[s.IntN(len(garbage))]
			if s.IntN(3) == 0 {
				p.b[i] = x
			} else {
				p.gram[i][j], p.gram[j][i] = x, x
			}
			lambda := p.solve(p.load(q))
			p.requireFeasible(t, lambda)
			if k <= 3 {
				Small(lambda, slices.Concat(p.gram...), p.b)
				p.requireFeasible(t, lambda)
			}
		}
		p = s.problem(k)
		p.requireOptimal(t, p.solve(p.load(q)))
	})
}
