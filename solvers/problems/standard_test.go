package problems_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// terms lists term(i, x_i) for i from 1.
func terms(x []float64, term func(i, xi float64) float64) []float64 {
	var all []float64
	for i, xi := range x {
		all = append(all, term(float64(i+1), xi))
	}
	return all
}

func chained(link func(a, b float64) float64) func([]float64) float64 {
	return func(x []float64) float64 {
		return floats.Sum(terms(x[1:], func(i, b float64) float64 { return link(x[int(i)-1], b) }))
	}
}

func ferrierNorm(x []float64, order float64) float64 {
	return floats.Norm(terms(x, func(i, xi float64) float64 { return i*xi*xi - 2*xi + floats.Sum(x) }), order)
}

// printedFormulas are the standard functions as published, without shortcuts.
func printedFormulas() map[string]func([]float64) float64 {
	up := func(a, b float64) float64 { return a*a + (b-1)*(b-1) + b - 1 }
	down := func(a, b float64) float64 { return -a*a - (b-1)*(b-1) + b + 1 }
	cbA := func(a, b float64) float64 { return math.Pow(a, 4) + b*b }
	cbB := func(a, b float64) float64 { return (2-a)*(2-a) + (2-b)*(2-b) }
	cbC := func(a, b float64) float64 { return 2 * math.Exp(b-a) }
	return map[string]func([]float64) float64{
		"active-faces": func(x []float64) float64 {
			return slices.Max(terms(append([]float64{-floats.Sum(x)}, x...), func(_, y float64) float64 { return math.Log(math.Abs(y) + 1) }))
		},
		"brown2":    chained(func(a, b float64) float64 { return math.Pow(math.Abs(a), b*b+1) + math.Pow(math.Abs(b), a*a+1) }),
		"mifflin2":  chained(func(a, b float64) float64 { return -a + 2*(a*a+b*b-1) + 1.75*math.Abs(a*a+b*b-1) }),
		"crescent1": func(x []float64) float64 { return max(chained(up)(x), chained(down)(x)) },
		"crescent2": chained(func(a, b float64) float64 { return max(up(a, b), down(a, b)) }),
		"ferrier1":  func(x []float64) float64 { return ferrierNorm(x, 1) },
		"ferrier2":  func(x []float64) float64 { return math.Pow(ferrierNorm(x, 2), 2) },
		"ferrier3":  func(x []float64) float64 { return ferrierNorm(x, math.Inf(1)) },
		"ferrier4":  func(x []float64) float64 { return ferrierNorm(x, 1) + floats.Dot(x, x)/2 },
		"ferrier5":  func(x []float64) float64 { return ferrierNorm(x, 1) + floats.Norm(x, 2)/2 },
		"maxq":      func(x []float64) float64 { return slices.Max(terms(x, func(_, xi float64) float64 { return xi * xi })) },
		"mxhilb": func(x []float64) float64 {
			return slices.Max(terms(x, func(i, _ float64) float64 {
				return math.Abs(floats.Sum(terms(x, func(j, xj float64) float64 { return xj / (i + j - 1) })))
			}))
		},
		"chained-lq": chained(func(a, b float64) float64 { return -a - b + max(0, a*a+b*b-1) }),
		"cb3-1":      chained(func(a, b float64) float64 { return max(cbA(a, b), cbB(a, b), cbC(a, b)) }),
		"cb3-2":      func(x []float64) float64 { return max(chained(cbA)(x), chained(cbB)(x), chained(cbC)(x)) },
	}
}

func TestStandardOraclesEqualThePrintedFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, formula := range printedFormulas() {
		for _, n := range []int{2, 3, 17, 512, 513} {
			p := mustNew(t, name, n)
			for _, radius := range []float64{1e-3, 0.3, 2} {
				x := near(rng, p.Minimizer, radius)
				x[rng.IntN(n)] = 0
				want := formula(x)
				got, _ := evaluate(t, p, x)
				assert.InDelta(t, want, got, 1e-12*(1+math.Abs(want)), "%s, n = %d", name, n)
			}
		}
	}
}

func TestMxhilbFindsALateRow(t *testing.T) {
	p := mustNew(t, "mxhilb", 600)
	x := make([]float64, p.Dim())
	x[20], x[599] = 21, -600 // the first row cancels
	got, _ := evaluate(t, p, x)
	assert.InEpsilon(t, printedFormulas()["mxhilb"](x), got, 1e-13)
}

// The listed values are the lowest that public solvers reached. From n = 50 on
// they stop short of the optimum, which the next test proves.
func TestMifflin2AttainsTheBestKnownValues(t *testing.T) {
	for n, want := range map[int]float64{
		2: -1, 5: -2.974731, 10: -6.514614, 20: -13.583117, 50: -34.795104, 100: -70.149871,
		200: -140.860522, 500: -352.991883, 1000: -706.543484, 2000: -1413.650630,
	} {
		best := mustNew(t, "mifflin2", n).Best
		if n < 50 {
			assert.InDelta(t, want, best, 1e-6, "n = %d", n)
		} else {
			assert.Less(t, best, want, "n = %d", n)
		}
	}
}

// Any slopes λ in [0.25, 3.75] give a lower bound on mifflin2, so one that
// meets Best proves it optimal.
func TestMifflin2BestMeetsItsDualBound(t *testing.T) {
	sizes := []int{1001, 100_000, 100_001}
	for n := 2; n < 60; n++ {
		sizes = append(sizes, n)
	}
	for _, n := range sizes {
		p := mustNew(t, "mifflin2", n)
		var bound, previous float64
		for _, xi := range p.Minimizer[:n-1] {
			slope := min(max(1/(2*xi)-previous, 0.25), 3.75)
			bound -= 1/(4*(previous+slope)) + slope
			previous = slope
		}
		require.InEpsilon(t, bound, p.Best, 1e-10, "n = %d", n)
	}
}
