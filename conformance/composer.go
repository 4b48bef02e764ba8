package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

var (
	convexTerms      = law{"convex-terms", "aggregation.Composer", "Learn accepts the answers of convex terms"}
	composedCut      = law{"composed-cut", "aggregation.Composer", "a composed cut lies below f"}
	composedSolution = law{"composed-solution", "aggregation.Composer", "a composed solution combines each term's as the cut does its slopes"}
	composedRun      = law{"composed-run", "aggregation.Composer", "a run on a convex sum keeps the laws of the loop, and reaches the minimum"}
)

// composerChecks returns none unless the rule's state is an [aggregation.Composer].
func composerChecks(rule aggregation.Rule) []check {
	if state, _ := start(rule, runOf(1)); state == nil {
		return nil
	} else if _, composes := state.(aggregation.Composer); !composes {
		return nil
	}
	composed := func(l law) check {
		return forAll(l, hingeSums(), func(s hingeSum) error { return s.compose(rule, l) })
	}
	return []check{
		composed(convexTerms), composed(composedCut), composed(composedSolution),
		forAll(composedRun, hingeSums(), func(s hingeSum) error { return s.solve(rule) }),
	}
}

// A hingeSum has the terms max(0, Slopes[k][j]·x − Offsets[k][j] over j), and its minimum 0
// at the origin. It is evaluated at the Points.
type hingeSum struct {
	Slopes  [][][]float64
	Offsets [][]float64
	Points  [][]float64
	Bounded bool // by x ≥ −1
}

func hingeSums() *rapid.Generator[hingeSum] {
	return rapid.Custom(func(t *rapid.T) hingeSum {
		n := rapid.IntRange(1, 5).Draw(t, "n")
		vectors := func(entries ...float64) *rapid.Generator[[][]float64] {
			return rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom(entries), n, n), 1, 6)
		}
		s := hingeSum{
			Slopes: rapid.SliceOfN(vectors(0, 0, 1, -1, 0.3, -20), 1, 8).Draw(t, "slopes"),
			Points: vectors(1, 0, -1, 0.1, 2.5, 40).Draw(t, "points"), Bounded: rapid.Bool().Draw(t, "bounded"),
		}
		for _, term := range s.Slopes {
			s.Offsets = append(s.Offsets, rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 7}), len(term), len(term)).Draw(t, "offsets"))
		}
		return s
	})
}

func (s hingeSum) term(k int, x []float64) (value float64, slope []float64) {
	slope = make([]float64, len(x))
	for j, a := range s.Slopes[k] {
		if own := dot(a, x) - s.Offsets[k][j]; own > value {
			value, slope = own, a
		}
	}
	return value, slope
}

// at returns the terms at x. Each one's solution is its slope.
func (s hingeSum) at(x []float64) *bundle.Terms {
	t := &bundle.Terms{X: slices.Clone(x)}
	for k := range s.Slopes {
		value, slope := s.term(k, x)
		for i, v := range slope {
			t.Index, t.Slopes, t.Primal, t.PrimalTerms = append(t.Index, int32(i)), append(t.Slopes, v), append(t.Primal, v), append(t.PrimalTerms, k)
		}
		t.Values, t.Ends = append(t.Values, value), append(t.Ends, len(t.Index))
	}
	return t
}

func (s hingeSum) box() (lower, upper []float64) {
	if n := len(s.Points[0]); s.Bounded {
		return slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	}
	return nil, nil
}

// compose shows a composer the points in turn, each as the centre, and checks one law.
func (s hingeSum) compose(rule aggregation.Rule, l law) error {
	const slack = 1e-8 // far above the rounding of such numbers
	n := len(s.Points[0])
	state, err := start(rule, runOf(n))
	if err != nil {
		return err
	}
	composer, value := state.(aggregation.Composer), func(x []float64) float64 { return floats.Sum(s.at(x).Values) }
	for k, x := range s.Points {
		if !composer.Learn(s.at(x)) {
			return unless(l != convexTerms, "it refused point %d", k)
		}
		step := aggregation.Master{Centre: x, T: math.Pow(10, float64(k%3-1))}
		step.Lower, step.Upper = s.box()
		cut, solution := composer.Compose(&step, value(x))
		if len(cut.Slope) != n {
			return fmt.Errorf("the slope has %d entries, but n = %d", len(cut.Slope), n)
		}
		for _, y := range append(slices.Clip(s.Points), make([]float64, n), moved(x, -step.T, cut.Slope)) {
			if below := value(y) - cut.Value - dot(cut.Slope, moved(y, -1, x)); l == composedCut && !(below >= -slack) {
				return fmt.Errorf("after point %d the cut lies %g above f at %v", k, -below, y)
			}
		}
		total := make([]float64, n)
		for i, v := range solution {
			total[i%n] += v
		}
		if l == composedSolution && len(solution) > 0 && !(distance(total, cut.Slope) <= slack) {
			return fmt.Errorf("after point %d the solutions give the slope %v, and the cut has %v", k, total, cut.Slope)
		}
	}
	return nil
}

func (s hingeSum) solve(rule aggregation.Rule) error {
	sum := bundle.Sum{Terms: len(s.Slopes), Term: func(_ context.Context, k int, x []float64, add func(int, float64)) (float64, error) {
		value, slope := s.term(k, x)
		for i, v := range slope {
			add(i, v)
		}
		return value, nil
	}}
	settings := solvers.Settings{Convex: true, MaxEvaluations: 500, Observers: []solvers.Observer{new(Monitor)}}
	settings.Lower, settings.Upper = s.box()
	r, err := solvers.Minimize(context.Background(), sum, s.Points[0], solvers.ProximalBundle{Aggregation: rule}, settings)
	if v, broken := errors.AsType[*Violation](err); broken {
		return fmt.Errorf("law %s: %s", v.Law, v.Detail)
	}
	return cmp.Or(err, unless(r.F <= 0.01, "it ended as %v at f = %g, and the minimum is 0", r.Status, r.F))
}
