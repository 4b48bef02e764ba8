package solvers_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestBadBoundsAreRefused(t *testing.T) {
	oracle := bundle.Func(func(_, _ []float64) float64 {
		t.Error("the oracle was called")
		return 0
	})
	for want, settings := range map[string]solvers.Settings{
		"Lower[1] = 3 is above Upper[1] = 2": {Lower: []float64{0, 3}, Upper: []float64{1, 2}},
		"Upper[0] is NaN":                    {Upper: []float64{math.NaN(), 2}},
		"Lower[1] is +Inf":                   {Lower: []float64{0, math.Inf(1)}},
		"Upper[1] is -Inf":                   {Upper: []float64{0, math.Inf(-1)}},
		"Lower has length 1":                 {Lower: []float64{0}},
		"Upper has length 0":                 {Upper: []float64{}},
	} {
		result, err := solvers.Minimize(context.Background(), oracle, []float64{0, 0}, nil, settings)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(result.Reason, want) {
			t.Errorf("got %v and the reason %q, want %q", err, result.Reason, want)
		}
	}
}

func TestBoundsHold(t *testing.T) {
	inf := math.Inf(1)
	lower, upper, target := []float64{0, -inf, 2, -1}, []float64{inf, 1, 2, 1}, []float64{-1, 3, 0, 0.5}
	oracle := bundle.Func(func(x, g []float64) (f float64) {
		for i, v := range x {
			if v < lower[i] || v > upper[i] {
				t.Fatalf("the oracle was called at %v", x)
			}
			f, g[i] = f+math.Abs(v-target[i]), math.Copysign(1, v-target[i])
		}
		return f
	})
	for _, method := range []solvers.Method{solvers.Auto{}, solvers.InexactLMBM{}, solvers.BFGS{}, solvers.ProximalBundle{}} {
		result, err := solvers.Minimize(context.Background(), oracle, []float64{5, -4, 7, -9}, method, solvers.Settings{Lower: lower, Upper: upper})
		if err != nil || result.F > 5+1e-3 || !slices.Equal(result.Subgradient[:3], []float64{1, -1, 1}) {
			t.Errorf("%T: got %+v and %v, want f = 5", method, result, err)
		}
	}
}

func TestRoundingInASlopeGivesNoUnit(t *testing.T) {
	// At the start every residual has one sign, so the centred columns' slopes cancel.
	const n, rows = 11, 200
	random, columns := rand.New(rand.NewPCG(1, 2)), make([][]float64, n)
	for j := range columns {
		for range rows {
			columns[j] = append(columns[j], random.NormFloat64())
		}
		floats.AddConst(-floats.Sum(columns[j])/rows, columns[j])
	}
	columns[0] = filled(rows, 1)
	fit := bundle.Func(func(x, g []float64) (f float64) {
		for r := range rows {
			residual := -100 - columns[1][r]/2
			for j, column := range columns {
				residual += column[r] * x[j]
			}
			f += math.Abs(residual)
			for j, column := range columns {
				g[j] += math.Copysign(1, residual) * column[r]
			}
		}
		return f
	})
	settings := solvers.Settings{Lower: filled(n, -1), Upper: filled(n, 1), MaxEvaluations: 300}
	settings.Lower[0], settings.Upper[0] = math.Inf(-1), math.Inf(1)
	if f := solve(t, fit, make([]float64, n), nil, settings).F; f > 1e-4 {
		t.Errorf("f = %g, want 0", f)
	}
}

func TestCoolingStaysPutOnAFlatRay(t *testing.T) {
	dual := newRelaxation(t, "signed-box", 3000) // some rows are tight whatever their price
	r := solve(t, dual.Oracle, dual.Start, solvers.Cooling{Steps: 600}, constraintsOf(dual.Problem))
	if far := floats.Norm(r.X, math.Inf(1)); far > 1e4 {
		t.Errorf("a price reached %g", far)
	}
}
