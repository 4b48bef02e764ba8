package metric_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// plain hides the optional interfaces of a state.
type plain struct{ metric.State }

// randomStep returns a step that D could have given, on a noisy quadratic.
func randomStep(random *rand.Rand, d *metric.Operator, n, nullSteps int, id uint64) *metric.Step {
	aggregate, s := gaussian(random, n), make([]float64, n)
	d.Apply(s, aggregate)
	floats.Scale(-1, s)
	step := pair(s, floats.AddScaledTo(make([]float64, n), s, 0.5*floats.Norm(s, 2), gaussian(random, n)), nullSteps)
	step.Slope, step.Shift, step.Change = floats.Dot(s, aggregate), d.Shift(), -random.Float64()
	step.Aggregate = element(gaussian(random, n))
	step.Aggregate.ID = id
	return step
}

// requireProducts compares Product and Gram with the matrix of Apply.
func requireProducts(t *testing.T, d *metric.Operator, want *mat.Dense, elements []*bundle.Element) {
	t.Helper()
	n, k := len(elements[0].Slope), len(elements)
	slopes, products, dots := mat.NewDense(k, n, nil), mat.NewDense(k, n, nil), make([]float64, k)
	for j, e := range elements {
		slopes.SetRow(j, e.Slope)
		dots[j] = d.Product(products.RawRowView(j), -2, e) / -2
	}
	var scaled, gram mat.Dense
	scaled.Mul(slopes, want)
	gram.Mul(&scaled, slopes.T())
	scaled.Scale(-2, &scaled)
	requireMatrix(t, &scaled, products)
	requireMatrix(t, gram.DiagView(), mat.NewDiagDense(k, dots))

	got := make([]float64, k*k)
	d.Gram(got, elements)
	requireMatrix(t, &gram, mat.NewDense(k, k, got))
}

func TestFastPathsAndTrackedChangesAgreeWithApply(t *testing.T) {
	const n = 9
	run := bundle.Run{Dim: n}
	for _, config := range []metric.Metric{metric.LMBM{Pairs: 3}, metric.LBFGS{Pairs: 3}, metric.LSR1{Pairs: 3}, metric.Dense{}, metric.Proximal{}} {
		t.Run(fmt.Sprintf("%T", config), func(t *testing.T) {
			random, state := rand.New(rand.NewPCG(3, 4)), start(t, config, n)
			fast, fallback := metric.NewOperator(state, run), metric.NewOperator(plain{state}, run)
			nullSteps, tracked := 0, 0
			for k := range 300 {
				if k%20 == 0 {
					fast.Reset(axis(n, 0, 2))
					fast.SetShift(float64(k % 3))
					fallback.SetShift(fast.Shift())
					fast.SetScale(float64(1 + k/20%2))
					fallback.SetScale(fast.Scale())
					nullSteps = 0
				}
				nullSteps = (nullSteps + 1) * random.IntN(2)
				before, version := matrix(fast.Apply, n), fast.Version()
				step := randomStep(random, fast, n, nullSteps, uint64(k+1))
				fast.Update(step)

				after := matrix(fast.Apply, n)
				elements := []*bundle.Element{step.Aggregate, element(gaussian(random, n)), step.Aggregate}
				requireProducts(t, fast, after, elements)
				requireProducts(t, fallback, after, elements)

				if change, known := fast.ChangeSince(version); known {
					tracked++
					before.Scale(change.Scale, before)
					if change.A != nil {
						a, b := mat.NewVecDense(n, change.A), mat.NewVecDense(n, change.B)
						before.RankOne(before, 1, a, b)
						before.RankOne(before, 1, b, a)
					}
					requireMatrix(t, after, before)
				}
			}
			require.Positive(t, tracked)
		})
	}
}

func TestChangeIsKnownOverOneUpdateOnly(t *testing.T) {
	step := pair(axis(2, 0, 1), axis(2, 0, 2), 0)
	for name, c := range map[string]struct {
		do    func(*metric.Operator)
		known bool
	}{
		"a scale":         {func(d *metric.Operator) { d.SetScale(2) }, false},
		"a scale, undone": {func(d *metric.Operator) { d.SetScale(2); d.SetScale(1) }, true},
		"nothing":         {func(*metric.Operator) {}, true},
		"the same shift":  {func(d *metric.Operator) { d.SetShift(0) }, true},
		"an update":       {func(d *metric.Operator) { d.Update(step) }, true},
		"two updates":     {func(d *metric.Operator) { d.Update(step); d.Update(step) }, false},
		"a shift":         {func(d *metric.Operator) { d.SetShift(1) }, false},
		"a reset":         {func(d *metric.Operator) { d.Reset(step.U) }, false},
	} {
		d := metric.NewOperator(start(t, metric.Dense{}, 2), bundle.Run{Dim: 2})
		d.Update(step)
		version := d.Version()
		c.do(d)
		_, known := d.ChangeSince(version)
		assert.Equal(t, c.known, known, name)
	}
}
