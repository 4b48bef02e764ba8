package solvers_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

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
