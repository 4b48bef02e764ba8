package conformance

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/metric"
)

// A pair is one update of a dense recursion.
type pair struct {
	s, u []float64
	sr1  bool
}

// recursion applies the textbook updates to ϑI, oldest pair first. It perturbs
// the pairs and each matrix by the relative amount jitter.
func recursion(n int, theta float64, pairs []pair, jitter float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(1, 2))
	shaken := func(v []float64) *mat.VecDense {
		w := mat.NewVecDense(n, nil)
		for i := range v {
			w.SetVec(i, v[i]+jitter*norm(v)*rng.NormFloat64())
		}
		return w
	}
	identity := mat.NewDiagDense(n, filled(n, 1))
	d := mat.NewDense(n, n, nil)
	d.Scale(theta, identity)
	before := 0.0
	for _, p := range pairs {
		s, u := shaken(p.s), shaken(p.u)
		size := max(mat.Norm(d, 1), before) // An update leaves the rounding of the matrix it started from.
		before = mat.Norm(d, 1)
		for i := range n {
			d.Set(i, i, d.At(i, i)+jitter*size*(1+rng.Float64())) // of one sign, so as not to cancel
		}
		if p.sr1 { // D − vvᵀ/(vᵀu), v = Du − s
			var v mat.VecDense
			v.MulVec(d, u)
			v.SubVec(&v, s)
			d.RankOne(d, -1/mat.Dot(&v, u), &v, &v)
			continue
		}
		// VᵀDV + ssᵀ/(sᵀu), V = I − usᵀ/(sᵀu)
		var v, product mat.Dense
		v.RankOne(identity, -1/mat.Dot(s, u), u, s)
		product.Product(v.T(), d, &v)
		d.RankOne(&product, 1/mat.Dot(s, u), s, s)
	}
	return d
}

// A policy returns the pairs and the ϑ that a metric's documentation calls for.
type policy func(u *update) (theta float64, pairs []pair)

func newest(pairs []pair, count int) []pair { return slices.Clone(pairs[max(len(pairs)-count, 0):]) }

func changed(u *update) bool {
	change, known := u.state.(metric.Tracked).LastChange()
	return !known || change.A != nil
}

// limitedPolicy follows a limited memory metric. It takes from the metric only
// what the guards decide: whether a null step's pair is kept, and ϑ and the number
// of pairs in L-SR1.
func limitedPolicy(memory int, bfgs, sr1 bool) func() policy {
	return func() policy {
		var stored, used []pair
		theta := 1.0
		return func(u *update) (float64, []pair) {
			step := u.step
			with := newest(append(stored, pair{s: step.S, u: step.U}), memory)
			switch {
			case bfgs && step.Serious():
				if used, theta = stored, 1; step.Curved() {
					used = with
				}
				if !sr1 || step.PassesSkipTest() {
					stored = used
				}
				if k := len(used) - 1; k >= 0 {
					theta = dot(used[k].s, used[k].u) / dot(used[k].u, used[k].u)
				}
			case sr1 && changed(u):
				if step.PassesSkipTest() {
					stored = with
				}
				columns := u.state.(bundle.Reporter).Report(nil)
				used, theta = newest(stored, int(columns[0].Value)), columns[1].Value
				for i := range used {
					used[i].sr1 = true
				}
			}
			return theta, used
		}
	}
}

func densePolicy() policy {
	var pairs []pair
	return func(u *update) (float64, []pair) {
		if step := u.step; step.Serious() && step.Curved() || step.PassesSkipTest() && changed(u) {
			pairs = append(pairs, pair{step.S, step.U, !step.Serious()})
		}
		return 1, pairs
	}
}

// compareWithRecursion counts the comparisons of several pairs to eight digits.
func compareWithRecursion(m metric.Metric, follow policy, h History) (sharp int, err error) {
	n := len(h.Start)
	h.Tail = min(h.Tail, 20)
	err = h.atEachUpdate(m, func(u *update) error {
		if u.step == nil {
			return nil
		}
		theta, pairs := follow(u)
		want := recursion(n, theta, pairs, 0)
		var difference mat.Dense
		slack := u.tolerance()
		for _, jitter := range []float64{1e-13, 1e-15} { // The larger can swamp a small denominator.
			difference.Sub(want, recursion(n, theta, pairs, jitter))
			slack += margin * mat.Norm(&difference, 2)
		}
		difference.Sub(want, mat.NewDense(n, n, slices.Concat(u.images...)))
		if len(pairs) > 1 && slack < 1e-8*u.size {
			sharp++
		}
		// The recursion breaks down at a zero denominator, where the compact form need not.
		return unless(!(slack < 1e-3*u.size) || mat.Norm(&difference, 2) <= slack, "D is %v, not %v", u.images, want.RawMatrix().Data)
	})
	return sharp, err
}

func TestMetricsEqualDenseRecursions(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		metric metric.Metric
		policy func() policy
	}{
		"LBFGS": {metric.LBFGS{Pairs: 5}, limitedPolicy(5, true, false)},
		"LSR1":  {metric.LSR1{Pairs: 5}, limitedPolicy(5, false, true)},
		"LMBM":  {metric.LMBM{Pairs: 5, MaxPairs: 5, NoDoubling: true}, limitedPolicy(5, true, true)},
		"Dense": {metric.Dense{}, densePolicy},
	} {
		t.Run(name, func(t *testing.T) {
			total := 0
			for seed := range 100 {
				sharp, err := compareWithRecursion(c.metric, c.policy(), Histories().Example(seed))
				require.NoError(t, err)
				total += sharp
			}
			require.Greater(t, total, 100, "too few comparisons are sharp")

			rapid.Check(t, func(t *rapid.T) {
				_, err := compareWithRecursion(c.metric, c.policy(), Histories().Draw(t, "history"))
				require.NoError(t, err)
			})
		})
	}
}

// bruteForce returns weights to compare with: a grid over the simplex of three
// elements, and the stationary point of φ on every face.
func bruteForce(c choice, elements []*bundle.Element) (candidates [][]float64) {
	const grid = 20.0
	k := len(elements)
	for i := 0.0; k == 3 && i <= grid; i++ {
		for j := 0.0; i+j <= grid; j++ {
			candidates = append(candidates, []float64{i / grid, j / grid, (grid - i - j) / grid})
		}
	}
	for face := uint(1); face < 1<<k; face++ {
		var members []int
		for rest := face; rest != 0; rest &= rest - 1 {
			members = append(members, bits.TrailingZeros(rest))
		}
		m := len(members)
		system, right := mat.NewDense(m+1, m+1, nil), mat.NewVecDense(m+1, filled(m+1, 1))
		for a, i := range members {
			image := times(c.d, elements[i].Slope)
			for b, j := range members {
				system.Set(a, b, dot(image, elements[j].Slope))
			}
			system.Set(a, m, 1)
			system.Set(m, a, 1)
			right.SetVec(a, -elements[i].Locality)
		}
		// Clipped and scaled to the simplex, even a poor solution is a fair candidate.
		solution := mat.NewVecDense(m+1, nil)
		_ = solution.SolveVec(system, right)
		weights, sum := make([]float64, k), 0.0
		for a, i := range members {
			weights[i] = max(solution.AtVec(a), 0)
			sum += weights[i]
		}
		if sum > 0 && ieee.Finite(sum) {
			candidates = append(candidates, scaled(1/sum, weights))
		}
	}
	return candidates
}

func TestAggregationIsNoWorseThanBruteForce(t *testing.T) {
	t.Parallel()
	for _, rule := range aggregations[1:3] {
		t.Run(fmt.Sprintf("%T", rule), func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				b := Bundles().Draw(t, "bundle")
				b.Slopes = b.Slopes[:min(len(b.Slopes), 7)]
				require.NoError(t, b.aggregate(rule, func(c choice) error {
					phi := func(m mixture) float64 { return dot(m.slope, times(c.d, m.slope)) + 2*m.locality }
					chosen, rival, best := mix(c.Combination), c.Combination, math.Inf(1)
					rival.Elements = c.offered
					for _, rival.Weights = range bruteForce(c, c.offered) {
						m := mix(rival)
						best = min(best, phi(m)+c.slack(m.mass+chosen.mass, m.locality))
					}
					return unless(ieee.Finite(best) && phi(chosen) <= best, "φ = %g at %v, but brute force finds %g", phi(chosen), c.Weights, best)
				}))
			})
		})
	}
}
