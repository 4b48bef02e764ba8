package conformance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Oracle checks an exact oracle at points around x0, up to ten times its largest
// entry away. Where f is smooth, g must agree with finite differences. At a kink
// it must lie among the gradients nearby. Points where f is not finite are
// outside the domain and are passed over, but x0 must be inside. Under a
// [bundle.Demand], an answer must be exact, or else marked and no higher.
func Oracle(t *testing.T, oracle bundle.Oracle, x0 []float64) {
	t.Helper()
	if len(x0) == 0 || !ieee.AllFinite(x0) {
		t.Fatalf("conformance: x0 is %s; it must be finite and not empty", abridge(x0))
	}
	runOn(t, oracle, func(oracle bundle.Oracle) []check { return oracleChecks(oracle, x0) })
}

func oracleChecks(oracle bundle.Oracle, x0 []float64) []check {
	probed := func(l law, holds func(*survey) error) check {
		return forAll(l, sites(len(x0)), func(s site) error {
			survey := s.survey(oracle, x0)
			if first := survey.ask(x0); !first.finite() {
				return cmp.Or(survey.err, fmt.Errorf("the answer at x0 is not finite: %v", first))
			}
			err := holds(survey)
			return cmp.Or(survey.err, err)
		})
	}
	return []check{
		probed(oracleSlope, (*survey).checkSlope),
		probed(oracleKink, (*survey).checkKink),
		probed(oracleRepeats, (*survey).checkRepeats),
		probed(coarseAnswer, (*survey).checkDemands),
	}
}

// A site is a point near x0, described in a few numbers whatever n is.
type site struct {
	Radius float64 // of a random offset, in units of the largest entry of x0
	Round  bool    // the point is rounded to whole numbers, where kinks tend to be
	Entry  int     // the coordinate to examine
	Seed   uint64
}

func sites(n int) *rapid.Generator[site] {
	return rapid.Custom(func(t *rapid.T) site {
		return site{
			Radius: pick(t, "radius", 0, 1, 0.3, 3, 0.01, 10), Round: sometimes(t, "round"),
			Entry: rapid.IntRange(0, n-1).Draw(t, "entry"), Seed: rapid.Uint64().Draw(t, "seed"),
		}
	})
}

// A survey examines an oracle around one point.
type survey struct {
	oracle bundle.Oracle
	x      []float64
	unit   float64 // the scale of x
	entry  int
	rng    *rand.Rand
	err    error // the oracle's first
}

func (s site) survey(oracle bundle.Oracle, x0 []float64) *survey {
	v := &survey{oracle: oracle, x: x0, unit: cmp.Or(floats.Norm(x0, math.Inf(1)), 1), entry: s.Entry, rng: rand.New(rand.NewPCG(s.Seed, 0))}
	v.x = v.near(x0, s.Radius)
	for i := 0; s.Round && i < len(x0); i++ {
		v.x[i] = math.Round(v.x[i])
	}
	v.unit = max(v.unit, floats.Norm(v.x, math.Inf(1)))
	return v
}

// near returns a random point within radius·unit of x in each coordinate.
func (s *survey) near(x []float64, radius float64) []float64 {
	y := slices.Clone(x)
	for i := range y {
		y[i] += radius * s.unit * (2*s.rng.Float64() - 1)
	}
	return y
}

func (s *survey) ask(x []float64) answer {
	a, err := ask(s.oracle, x)
	if err != nil && s.err == nil {
		s.err = fmt.Errorf("the oracle failed at %s: %w", abridge(x), err)
	}
	return a
}

// checkSlope compares along one coordinate and along a random direction. Kinks
// have measure zero, so it blames the oracle only for a mismatch that persists
// at random points nearby.
func (s *survey) checkSlope() error {
	n := len(s.x)
	for _, v := range [][]float64{scaled(s.unit, unitVector(n, s.entry)), s.near(make([]float64, n), 1)} {
		var err error
		for _, radius := range []float64{1e-3, 1e-4, 1e-5} {
			if err = s.compare(s.near(s.x, radius), v); err == nil {
				break
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A quotient is a central difference, with an estimate of its error.
type quotient struct{ value, uncertainty float64 }

// quotients returns central differences along v for a ladder of steps. The
// uncertainty of each is the gap between the one-sided differences, which holds
// curvature and kinks, plus the change from the step before, plus the rounding
// in f and in x divided by the step.
func (s *survey) quotients(x, v []float64, at answer) []quotient {
	magnitude := math.Abs(at.f)
	for i, g := range at.g {
		magnitude += math.Abs(g * x[i])
	}
	var ladder []quotient
	previous := math.NaN()
	for h := 0x1p-8; h > 1e-13; h /= 8 {
		forward, backward := (s.ask(moved(x, h, v)).f-at.f)/h, (at.f-s.ask(moved(x, -h, v)).f)/h
		if (forward == 0 || backward == 0) && len(ladder) > 0 && previous != 0 {
			break // The step has fallen below what f resolves.
		}
		central := (forward + backward) / 2
		if u := math.Abs(forward-backward) + math.Abs(central-previous) + rounding(1, magnitude)/h; ieee.Finite(u) {
			ladder = append(ladder, quotient{central, u})
		}
		previous = central
	}
	return ladder
}

// compare accepts a slope that agrees with a sharp quotient: one that is sure of
// five digits, or nearly as sure as the best.
func (s *survey) compare(x, v []float64) error {
	at := s.ask(x)
	if !ieee.Finite(at.f) {
		return nil
	}
	ladder := s.quotients(x, v, at)
	if len(ladder) == 0 {
		return unless(ieee.AllFinite(at.g), "at x = %s, %v", abridge(x), at)
	}
	slope := dot(at.g, v)
	best := slices.MinFunc(ladder, func(a, b quotient) int { return cmp.Compare(a.uncertainty, b.uncertainty) })
	for _, q := range ladder {
		if math.Abs(q.value-slope) <= q.uncertainty && q.uncertainty <= max(8*best.uncertainty, 1e-5*math.Abs(q.value)) {
			return nil
		}
	}
	return fmt.Errorf("at x = %s along v = %s, gᵀv = %g, but finite differences give %g ± %.2g", abridge(x), abridge(v), slope, best.value, best.uncertainty)
}

// checkKink compares one entry of g with its range over points nearby. Samples
// can miss part of the subdifferential, so the range is widened by half.
func (s *survey) checkKink() error {
	at := s.ask(s.x)
	if !ieee.Finite(at.f) {
		return nil
	}
	lowest, highest, size := s.gradientsWithin(1e-6)
	g, slack := at.g[s.entry], (highest-lowest)/4+rounding(len(s.x), size)
	if lowest-slack <= g && g <= highest+slack {
		return nil
	}
	// On the edge of the domain, or where gradients grow without bound towards x,
	// there need be no subgradient.
	if _, _, farther := s.gradientsWithin(1e-3); !ieee.Finite(size) || size > 10*farther {
		return nil
	}
	// Another coordinate may be so much steeper that every sample left the piece.
	for _, h := range []float64{1e-6, -1e-6} {
		if beside := s.ask(moved(s.x, h*s.unit, unitVector(len(s.x), s.entry))); math.Abs(g-beside.g[s.entry]) <= 1e-3*math.Abs(g) {
			return nil
		}
	}
	return fmt.Errorf("at x = %s, g[%d] = %g, but nearby it lies between %g and %g", abridge(s.x), s.entry, g, lowest, highest)
}

// gradientsWithin returns the range of the entry of g, and the largest ‖g‖, over
// points near x. All are NaN if one of the points is outside the domain.
func (s *survey) gradientsWithin(radius float64) (lowest, highest, size float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for k := range 32 {
		y := s.near(s.x, radius)
		if k < 8 { // On either side along the coordinate lie the extremes of a convex f.
			y = s.near(s.x, radius*1e-3)
			y[s.entry] += radius * s.unit * float64(1-2*(k%2))
		}
		a := s.ask(y)
		if !a.finite() {
			return math.NaN(), math.NaN(), math.NaN()
		}
		lowest, highest, size = min(lowest, a.g[s.entry]), max(highest, a.g[s.entry]), max(size, norm(a.g))
	}
	return lowest, highest, size
}

// checkRepeats reuses one pair of buffers, as a solver does, and watches the
// buffers of an earlier call.
func (s *survey) checkRepeats() error {
	x, first := slices.Clone(s.x), answer{g: make([]float64, len(s.x))}
	var err error
	if first.f, err = s.oracle.Evaluate(context.Background(), x, first.g); err != nil {
		return err
	}
	left := slices.Concat(x, first.g)
	other := s.near(s.x, 1)
	elsewhere := s.ask(other)
	if !identical(left, slices.Concat(x, first.g)) {
		return fmt.Errorf("a later call wrote to the x or g of the call at %s", abridge(s.x))
	}
	again := s.ask(s.x)

	reused := answer{g: make([]float64, len(x))}
	for _, point := range [][]float64{s.near(s.x, 1), other} {
		copy(x, point)
		clear(reused.g)
		if reused.f, err = s.oracle.Evaluate(context.Background(), x, reused.g); err != nil {
			return err
		}
	}
	const differ = "at x = %s the oracle gave %v, and later %v"
	return cmp.Or(
		unless(!ieee.Finite(first.f) || again.equals(first), differ, abridge(s.x), first, again),
		unless(!ieee.Finite(elsewhere.f) || reused.equals(elsewhere), differ, abridge(other), elsewhere, reused))
}
