package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// regression is a fit with seeded data, computed in T. scale multiplies its answers in double precision.
func regression[T float32 | float64](loss string, seed uint64, scale float64) (bundle.Func, []float64) {
	random := rand.New(rand.NewPCG(seed, 7))
	n := 2 + random.IntN(19)
	a, b, truth := make([][]T, 10*n+random.IntN(200)), []T{}, make([]float32, n)
	for i := range truth {
		truth[i] = float32(random.NormFloat64())
	}
	for k := range a {
		y := float32(random.NormFloat64())
		for _, w := range truth {
			entry := float32(random.NormFloat64())
			a[k], y = append(a[k], T(entry)), y+entry*w/2
		}
		b = append(b, T(y))
	}
	return func(x, g []float64) float64 {
		f, sum := T(0), make([]T, n)
		for k, row := range a {
			z := T(0)
			for i, entry := range row {
				z += entry * T(x[i])
			}
			r, label := z-b[k], T(math.Copysign(1, float64(b[k])))
			value, slope := r*r/2, r
			switch loss {
			case "l1":
				value, slope = max(r, -r), T(math.Copysign(1, float64(r)))
			case "logistic":
				value, slope = T(math.Log1p(math.Exp(float64(-label*z)))), -label/T(1+math.Exp(float64(label*z)))
			}
			f += value
			for i, entry := range row {
				sum[i] += slope * entry
			}
		}
		for i, v := range sum {
			g[i] = scale * float64(v)
		}
		return scale * float64(f)
	}, make([]float64, n)
}

func TestFitsInFloat32ConvergeAtThatPrecision(t *testing.T) {
	for _, loss := range []string{"squares", "logistic", "l1"} {
		for _, scale := range []float64{1, 1.0 / 300} {
			converged, single, double := 0, 0, 0
			for seed := range uint64(20) {
				rounded, x0 := regression[float32](loss, seed, scale)
				exact, _ := regression[float64](loss, seed, scale)
				got, want := solve(t, rounded, x0, nil, solvers.Settings{}), solve(t, exact, x0, nil, solvers.Settings{})
				assert.InEpsilon(t, want.F, valueAt(t, exact, got.X), 1e-5, "%s, seed %d", loss, seed)
				assert.NotContains(t, want.Reason, "precision")
				if single, double = single+got.Evaluations, double+want.Evaluations; got.Status == solvers.Converged {
					converged++
					assert.True(t, scale != 1 || strings.Contains(got.Reason, "float32"), got.Reason)
				}
			}
			t.Logf("%s times %.1g: %d of 20 converged, in %d evaluations against %d", loss, scale, converged, single, double)
			assert.GreaterOrEqual(t, converged, 19, loss)
			assert.LessOrEqual(t, float64(single), 1.5*float64(double), loss)
		}
	}
}

func TestPrintedValuesConvergeAtTheirPrecision(t *testing.T) {
	for format, name := range map[string]string{"%.4f": "4 decimals", "%.7g": "7 digits|4 decimals"} { // They are the same from 100 to 1000.
		for _, loss := range []string{"squares", "l1"} {
			exact, x0 := regression[float64](loss, 1, 1)
			printed := bundle.Func(func(x, g []float64) float64 {
				f, _ := strconv.ParseFloat(fmt.Sprintf(format, exact(x, g)), 64)
				return f
			})
			got := solve(t, printed, x0, nil, solvers.Settings{})
			assert.InEpsilon(t, solve(t, exact, x0, nil, solvers.Settings{}).F, got.F, 1e-5)
			assert.Equal(t, solvers.Converged, got.Status, "%s %s", format, loss)
			assert.Regexp(t, name, got.Reason)
		}
	}
}

func TestFitsInFloat32ConvergeUnderConstraints(t *testing.T) {
	ball := bundle.Func(func(x, g []float64) float64 {
		floats.ScaleTo(g, 2, x)
		return floats.Dot(x, x) - 0.3
	})
	for _, loss := range []string{"squares", "l1"} {
		for seed := range uint64(5) {
			rounded, x0 := regression[float32](loss, seed, 1)
			exact, _ := regression[float64](loss, seed, 1)
			settings := solvers.Settings{Inequalities: []bundle.Oracle{ball}}
			got, want := solve(t, rounded, x0, nil, settings), solve(t, exact, x0, nil, settings)
			assert.Equal(t, solvers.Converged, got.Status, "%s, seed %d", loss, seed)
			assert.InEpsilon(t, want.F, valueAt(t, exact, got.X), 1e-5)
			assert.Less(t, got.Evaluations, 3*want.Evaluations)
		}
	}
}

func TestCancellationIsNotTakenForLowPrecision(t *testing.T) {
	const far = 1e9
	f := bundle.Func(func(x, g []float64) float64 {
		g[0], g[1] = math.Copysign(1, x[0]-far), math.Copysign(1, x[1]+far)
		return math.Abs(x[0]-far) + math.Abs(x[1]+far)
	})
	got := solve(t, f, []float64{far + math.Pi, math.E - far}, nil, solvers.Settings{})
	assert.Less(t, got.F, 1e-5)
	assert.NotContains(t, got.Reason, "precision")
}
