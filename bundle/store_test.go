package bundle_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// evaluation is one answer of the oracle.
type evaluation struct {
	y, g []float64
	f    float64
	path float64 // the length of the path from y through the centres since
}

// mixture is the naive form of an element: the evaluations that it stands for,
// with their weights.
type mixture map[*evaluation]float64

// view is the locality rule's view of an element.
type view struct {
	slope          []float64
	locality, tilt float64
}

// history drives a store as the loop does, on random values and subgradients,
// and keeps every point so as to recompute what the store only updates.
type history struct {
	*testing.T
	random   *rand.Rand
	store    *bundle.Store
	rule     bundle.Locality
	dim      int
	capacity int
	whole    bool

	centre    *evaluation
	all       []*evaluation
	order     []*bundle.Element // the stored elements, oldest first
	mixtures  map[*bundle.Element]mixture
	shares    map[*bundle.Element]float64 // in the aggregate of the whole bundle
	slopes    map[uint64][]float64        // by ID
	aggregate view
	merges    int
}

func (h *history) vector() []float64 {
	v := make([]float64, h.dim)
	for i := range v {
		v[i] = h.random.NormFloat64()
	}
	return v
}

// near compares to 1e-9, relative above 1.
func (h *history) near(what string, got []float64, want ...float64) {
	h.Helper()
	if !floats.EqualApprox(got, want, 1e-9) {
		h.Fatalf("%s after %d evaluations: got %v, want %v", what, len(h.all), got, want)
	}
}

// recompute returns ξ, the offset y − x, α and σ of a mixture.
func (h *history) recompute(m mixture) (g, offset []float64, position bundle.Position) {
	g, offset = make([]float64, h.dim), make([]float64, h.dim)
	squared := 0.0
	for _, e := range h.all {
		weight, ok := m[e]
		if !ok {
			continue
		}
		away := floats.SubTo(make([]float64, h.dim), e.y, h.centre.y)
		floats.AddScaled(g, weight, e.g)
		floats.AddScaled(offset, weight, away)
		position.Error += weight * (h.centre.f - e.f + floats.Dot(e.g, away))
		squared += weight * floats.Dot(away, away)
	}
	position.Distance = math.Sqrt(squared)
	return g, offset, position
}

func (h *history) mix(elements []*bundle.Element, weights []float64) mixture {
	sum := mixture{}
	for j, e := range elements {
		for point, weight := range h.mixtures[e] {
			sum[point] += weights[j] * weight
		}
	}
	return sum
}

// check compares an element with its mixture. The distance is exact where the
// store keeps offsets. Elsewhere it is a bound: the path, for a single point.
func (h *history) check(e *bundle.Element) {
	m := h.mixtures[e]
	g, _, position := h.recompute(m)
	h.near("ξ", e.Subgradient, g...)
	h.near("α and ‖ξ‖", []float64{e.Error, e.Norm}, position.Error, floats.Norm(g, 2))
	require.GreaterOrEqual(h, e.Distance, position.Distance-1e-9)
	if h.whole && h.rule.Tilts() {
		h.near("σ", []float64{e.Distance}, position.Distance)
	} else if len(m) == 1 {
		for point := range m {
			h.near("the bound σ", []float64{e.Distance}, point.path)
		}
	}
}

// checkView compares an element's slope, β and η with the rule's.
func (h *history) checkView(e *bundle.Element) {
	g, offset, _ := h.recompute(h.mixtures[e])
	position := bundle.Position{Error: e.Error, Distance: e.Distance}
	for _, other := range h.store.Elements() {
		position.BundleConcavity = max(position.BundleConcavity, bundle.Position{Error: other.Error, Distance: other.Distance}.Concavity())
	}
	locality, tilt := h.rule.Measure(position)
	floats.AddScaled(g, tilt, offset)
	h.checkAgainst(e, view{g, locality, tilt})
}

func (h *history) checkAgainst(e *bundle.Element, want view) {
	h.near("the slope", e.Slope, want.slope...)
	h.near("β, η and the slope's norm", []float64{e.Locality, e.Tilt, e.SlopeNorm}, want.locality, want.tilt, floats.Norm(want.slope, 2))
	if named, ok := h.slopes[e.ID]; ok {
		require.True(h, slices.Equal(named, e.Slope), "the slope changed under its ID")
	}
	h.slopes[e.ID] = slices.Clone(e.Slope)
}

// combine aggregates with random weights, which are sometimes all positive.
func (h *history) combine(elements []*bundle.Element) {
	weights, sparse := make([]float64, len(elements)), h.random.IntN(2) == 0
	for j := range weights {
		if j == 0 || !sparse || h.random.IntN(2) == 0 {
			weights[j] = 0.1 + h.random.Float64()
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	h.aggregate = view{slope: make([]float64, h.dim)}
	for j, e := range elements {
		floats.AddScaled(h.aggregate.slope, weights[j], e.Slope)
		h.aggregate.locality += weights[j] * e.Locality
		h.aggregate.tilt += weights[j] * e.Tilt
		if h.whole {
			h.shares[e] = weights[j]
		}
	}
	m := h.mix(elements, weights)
	h.store.Combine(elements, weights)
	h.mixtures[h.store.Aggregate()] = m
	h.check(h.store.Aggregate())
	h.checkAgainst(h.store.Aggregate(), h.aggregate)
}

// admit drops the oldest idle element of a full bundle, or else merges the two
// oldest. It returns the merged element, if any, and the view that it must have.
func (h *history) admit(trial, centre *bundle.Element) (merged *bundle.Element, want view) {
	if len(h.order) == h.capacity {
		others := slices.DeleteFunc(slices.Clone(h.order), func(e *bundle.Element) bool { return e == centre })
		idle := slices.IndexFunc(others, func(e *bundle.Element) bool { return h.shares[e] == 0 })
		dropped := others[max(idle, 0)]
		if idle < 0 {
			merged = others[1]
			total := h.shares[dropped] + h.shares[merged]
			a, b := h.shares[dropped]/total, h.shares[merged]/total
			h.mixtures[merged], h.shares[merged] = h.mix(others[:2], []float64{a, b}), total
			want = view{floats.ScaleTo(make([]float64, h.dim), a, dropped.Slope), a*dropped.Locality + b*merged.Locality, a*dropped.Tilt + b*merged.Tilt}
			floats.AddScaled(want.slope, b, merged.Slope)
			h.merges++
		}
		h.order = slices.DeleteFunc(h.order, func(e *bundle.Element) bool { return e == dropped })
	}
	h.order, h.shares[trial] = append(h.order, trial), 0
	return merged, want
}

// evaluate fills the trial element with a random answer at y.
func (h *history) evaluate(y []float64, path float64) (*evaluation, *bundle.Element) {
	point, trial := &evaluation{y: y, g: h.vector(), f: h.random.NormFloat64(), path: path}, h.store.Trial()
	copy(trial.Subgradient, point.g)
	h.all, h.mixtures[trial] = append(h.all, point), mixture{point: 1}
	return point, trial
}

func (h *history) begin() {
	point, trial := h.evaluate(h.vector(), 0)
	h.store.Place(make([]float64, h.dim), 0, 0)
	h.store.MoveCentre(make([]float64, h.dim), 0, 0)
	h.centre, h.order = point, []*bundle.Element{trial}
}

func (h *history) step(serious bool) {
	s := h.store
	if h.whole {
		h.combine(s.Elements())
	}
	d, t := h.vector(), 0.1+h.random.Float64()
	slope, length := s.Project(d)
	h.near("dᵀξ̃ and ‖d‖", []float64{slope, length}, floats.Dot(d, s.Aggregate().Slope), floats.Norm(d, 2))
	for _, e := range s.Elements() {
		h.near("dᵀξ", []float64{e.Derivative}, floats.Dot(d, e.Subgradient))
	}

	step := floats.ScaleTo(d, t, d)
	point, trial := h.evaluate(floats.AddTo(make([]float64, h.dim), h.centre.y, step), t*length)
	change := point.f - h.centre.f
	h.near("sᵀξ", []float64{s.Place(step, t*length, change)}, floats.Dot(step, point.g))
	h.check(trial)

	if serious {
		h.admit(trial, trial)
		s.MoveCentre(step, t, change)
		for _, e := range h.all {
			e.path += t * length
		}
		h.centre, point.path = point, 0
		require.Same(h, trial, s.Centre())
		require.Same(h, trial, s.Aggregate())
	} else {
		s.Tilt(step)
		h.checkView(trial)
		if !h.whole {
			h.combine([]*bundle.Element{s.Aggregate(), trial, s.Centre()})
		}
		merged, want := h.admit(trial, s.Centre())
		s.Keep(step)
		h.checkAgainst(s.Aggregate(), h.aggregate)
		if merged != nil {
			h.checkAgainst(merged, want)
		}
	}

	require.Len(h, s.Elements(), len(h.order))
	for _, e := range h.order {
		require.True(h, slices.Contains(s.Elements(), e), "the wrong element was dropped")
		h.check(e)
		if e == s.Centre() {
			h.checkAgainst(e, view{slope: h.centre.g})
		} else if h.whole && (serious || len(h.mixtures[e]) == 1) {
			h.checkView(e)
		}
	}
}

func TestStoreAgreesWithThePoints(t *testing.T) {
	for _, rule := range []bundle.Locality{bundle.Classic{}, bundle.Tilted{}, bundle.SharedTilt{Gamma: 2}} {
		for _, whole := range []bool{false, true} {
			t.Run(fmt.Sprintf("%T/whole=%t", rule, whole), func(t *testing.T) {
				merges := 0
				for seed := range 20 {
					h := &history{
						T: t, random: rand.New(rand.NewPCG(uint64(seed), 1)), rule: rule, dim: 1 + seed%5, capacity: 3 + seed%4, whole: whole,
						mixtures: map[*bundle.Element]mixture{}, shares: map[*bundle.Element]float64{}, slopes: map[uint64][]float64{},
					}
					h.store = bundle.NewStore(bundle.Run{Dim: h.dim}, rule, h.capacity, whole)
					h.begin()
					for range 60 {
						if h.random.IntN(20) == 0 {
							h.store.Restart()
							h.order = []*bundle.Element{h.store.Centre()}
							require.Same(t, h.store.Centre(), h.store.Aggregate())
						}
						h.step(h.random.IntN(3) == 0)
					}
					merges += h.merges
				}
				require.Equal(t, whole, merges > 0, "only a whole bundle is compressed")
			})
		}
	}
}
