package conformance

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers"
)

func TestResults(t *testing.T) {
	t.Parallel()
	all := slices.Clone(declared)
	for _, method := range methods {
		all = append(all, Declaration{Method: method})
	}
	for _, d := range all {
		t.Run(nameOf(d.Method), func(t *testing.T) {
			run(t, d.resultChecks())
		})
	}
}

// foundResults are cases in which a built-in method once broke a law.
var foundResults = []struct {
	name   string
	method solvers.Method
	plan   plan
}{
	{"a lower bound without the slack of a constraint", solvers.Auto{}, plan{
		Problem: shape{N: 5, Seed: 0xe66, Kinks: 1, Bounded: true, Inequalities: 4, Curved: true}, Budget: 60, Tolerance: 1e-5,
	}},
	{"the same during a proof", solvers.Auto{}, plan{
		Problem: shape{N: 5, Seed: 5, Kinks: 1, Bounded: true, Inequalities: 1, Equalities: 2, Rows: 1, Curved: true}, Budget: 300, Tolerance: 1e-5,
	}},
	{"two points with one fingerprint", solvers.Auto{}, plan{
		Problem: shape{N: 3, Seed: 263, Kinks: 3, Bounded: true, Inequalities: 4, Equalities: 2, Rows: 5, Curved: true, RawUnits: true}, Budget: 1000, Tolerance: 1e-5,
	}},
	{"huge multipliers for dependent rows", solvers.Auto{}, plan{
		Problem: shape{N: 2, Seed: 15, Inequalities: 1, Equalities: 2, Rows: 5}, Budget: 300, Tolerance: 1e-5, ValueNoise: 0.01, Target: -1, Primal: true,
	}},
	{"huge weights where there is no room", solvers.Auto{}, plan{
		Problem: shape{N: 3, Seed: 1997, Bounded: true, Inequalities: 4, Rows: 5, RawUnits: true}, Budget: 1000, Tolerance: 1e-8,
	}},
	{"a local run's end behind the best point", solvers.Explore{}, plan{
		Problem: shape{N: 2, Seed: 47, Inequalities: 2, Rows: 5, Curved: true}, Budget: 300, Tolerance: 1e-8, Interruption: observerFails, At: 38, Checkpoint: true,
	}},
	{"noise taken for rounding", solvers.Explore{}, plan{
		Problem: shape{N: 1, Seed: 1706198169, Flat: true, Nonconvex: true, Bounded: true}, Budget: 1000, Tolerance: 1e-8, ValueNoise: 1e-6,
	}},
	{"running under noise", solvers.BFGS{}, plan{
		Problem: shape{N: 1, Seed: 11730581, Inequalities: 1}, Budget: 300, Tolerance: 1e-8, ValueNoise: 1e-6, SubgradientNoise: 1e-6, Declared: true,
	}},
	{"running when resumed", solvers.Averaging{}, plan{
		Problem: shape{N: 1, Seed: 1, Kinks: 1, Bounded: true, Inequalities: 4, Curved: true}, Budget: 1000, Tolerance: 1e-8, ValueNoise: 0.01,
		Interruption: contextEnds, At: 3, Checkpoint: true,
	}},
	{"an overflow blamed on the start", solvers.Certify{}, plan{
		Problem: shape{N: 2, Seed: 565416, Kinks: 1, Equalities: 1, Conflict: true}, Budget: 1000, Tolerance: 1e-8, ValueNoise: 0.01, SubgradientNoise: 0.01, Declared: true,
	}},
	{"a limit that was not reached", solvers.Adam{}, plan{Problem: shape{N: 1, Seed: 11730581, Inequalities: 1}, Budget: 300, Tolerance: 1e-8}},
	{"a fixed variable under noise", solvers.Adam{}, plan{
		Problem: shape{N: 1, Seed: 7, Kinks: 1, Bounded: true}, Budget: 300, Tolerance: 1e-8, ValueNoise: 0.01, Declared: true,
	}},
	{"a lower feasible point passed over", solvers.ProximalBundle{}, plan{
		Problem: shape{N: 3, Seed: 6, Kinks: 3, Inequalities: 2, Curved: true, RawUnits: true}, Budget: 300, Tolerance: 1e-8, ValueNoise: 0.01, SubgradientNoise: 0.01,
	}},
	{"a claim from far subgradients in a small unit", solvers.ProximalBundle{}, plan{
		Problem: shape{N: 1, Seed: 1, Nonconvex: true, Bounded: true, RawUnits: true}, Budget: 300, Tolerance: 1e-5,
	}},
	{"no multiplier on a bound", solvers.InexactLMBM{}, plan{
		Problem: shape{N: 1, Seed: 2450, Nonconvex: true, Bounded: true, Equalities: 1, Curved: true}, Budget: 300, Tolerance: 1e-8,
	}},
	{"no multipliers for opposed inequalities", solvers.InexactLMBM{}, plan{
		Problem: shape{N: 1, Seed: 2290315209, Inequalities: 2, Kinked: true}, Budget: 300, Tolerance: 1e-8,
	}},
	{"wrong multipliers for parallel inequalities", solvers.ProximalBundle{}, plan{
		Problem: shape{N: 1, Nonconvex: true, Inequalities: 2}, Budget: 60, Tolerance: 1e-8,
	}},
	{"no primal on an early end", solvers.Auto{}, plan{Problem: shape{N: 1, Seed: 1, Inequalities: 1}, Budget: 2, Tolerance: 1e-5, Primal: true}},
	{"a primal from a reflected aggregate", solvers.DoublyStabilized{}, plan{
		Problem: shape{N: 3, Kinks: 3, Bounded: true, Inequalities: 1, Curved: true}, Budget: 300, Tolerance: 1e-5, Primal: true,
	}},
	{"measures that are NaN", solvers.BFGS{}, plan{Problem: shape{N: 2, Seed: 6, Kinks: 3, Nonconvex: true, Bounded: true}, Budget: 300, Tolerance: 1e-5}},
	{"the measures of the centre before", solvers.GradientSampling{}, plan{Problem: shape{N: 1, Seed: 728077, Kinks: 3}, Budget: 300, Tolerance: 1e-5}},
	{"another point's measures in the last call", solvers.Averaging{}, plan{Problem: shape{N: 1, Seed: 187720}, Budget: 20, Tolerance: 1e-5}},
	{"the Lagrangian's slope with no error", solvers.Auto{}, plan{Problem: shape{N: 1, Seed: 1, Inequalities: 1}, Budget: 300, Tolerance: 1e-8}},
}

func TestFoundResults(t *testing.T) {
	t.Parallel()
	for _, c := range foundResults {
		t.Run(c.name, func(t *testing.T) {
			r, err := Declaration{Method: c.method}.perform(c.plan)
			require.NoError(t, err)
			for l, err := range r.brokenLaws() {
				t.Errorf("%v\n%v", l, err)
			}
		})
	}
}

// The optimum is planted by the conditions of optimality, so it is held here against the values alone.
func TestPlantedMinimumIsFeasibleAndLeast(t *testing.T) {
	t.Parallel()
	plans := Declaration{}.plans()
	for seed := range 300 {
		p := plans.Example(seed).Problem.plant()
		at := func(x []float64) (f float64, feasible bool) {
			feasible = inBox(x, p.lower, p.upper, 0) && p.inRows(x)
			for k := range p.forms[1:] {
				feasible = feasible && p.excess(k, p.answer(1+k, x, make([]float64, p.N))) == 0
			}
			return p.answer(0, x, make([]float64, p.N)), feasible
		}
		f, feasible := at(p.minimizer)
		require.Equal(t, p.minimum, f, "%v", p)
		require.Equal(t, !p.Conflict, feasible, "%v", p)
		for i := range p.N * p.N {
			for _, step := range [][2]float64{{0.125, 0}, {-0.125, 0}, {0.125, 0.125}, {0.125, -0.125}, {-0.125, -0.125}} {
				x := moved(p.minimizer, step[0]*p.units[i/p.N], unitVector(p.N, i/p.N))
				x[i%p.N] += step[1] * p.units[i%p.N]
				f, feasible := at(x)
				require.False(t, feasible && f < p.minimum-1e-12*p.heights[0], "f(%v) = %v\n%v", x, f, p)
			}
		}
	}
}
