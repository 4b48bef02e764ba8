package solvers_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/solvers"
)

var (
	disguiseCases = flag.Uint64("disguises", 50, "the number of cases of TestAutoNeverClaimsFalsely")
	firstDisguise = flag.Uint64("first-disguise", 0, "the seed of its first case")
)

// disguisedFit is a convex fit whose residuals all vanish at a planted point, plus an offset.
type disguisedFit struct {
	hardInput
	budget int
	// spacing is by how much f can change if each variable of the solution moves by one rounding error.
	spacing float64
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func powerOfTen(random *rand.Rand, low, high float64) float64 {
	return math.Pow(10, low+(high-low)*random.Float64())
}

// drawColumns returns the rows of a matrix whose columns may be nearly collinear.
func drawColumns(random *rand.Rand, n int) (rows [][]float64) {
	apart := pick(random, 1, powerOfTen(random, -7, 0))
	for range n + random.IntN(2*n+3) {
		common, row := pick(random, 1, random.NormFloat64()), make([]float64, n)
		for j := range row {
			row[j] = common + apart*random.NormFloat64()
		}
		rows = append(rows, row)
	}
	return rows
}

func drawFit(seed uint64) disguisedFit {
	random := rand.New(rand.NewPCG(seed, 11))
	own := 1 + random.IntN(8)
	// Auto's plan changes at n = 100, at a tenth of the budget, and at n = 1000.
	n := max(own, pick(random, 0, 0, 0, 0, 0, 0, 0, 0, 12, 30, 100, 101, 201, pick(random, 400, 1001, 1001, pick(random, 1000, 2500))))
	budget := pick(random, 10_000, 10_000, 30, 49, 50, 300, 1000, min(10*n-1, 10_000), min(10*n, 10_000))
	rows, l, largest := drawColumns(random, own), pick[loss](random, squared, absolute, huber, pinball(0.2)), random.IntN(5) == 0
	pad := pick[loss](random, squared, absolute, huber)

	span, far, shift := pick(random, 0.0, 3, 8), pick(random, 1, 1, powerOfTen(random, 0, 9)), pick(random, 0, 0, powerOfTen(random, 0, 9))
	unit, solution, start := make([]float64, n), make([]float64, n), make([]float64, n)
	idle := random.IntN(3) == 0
	for i := range unit {
		unit[i] = powerOfTen(random, -span, span)
		solution[i] = unit[i] * (shift + 1) * random.NormFloat64()
		if start[i] = solution[i]; i < own || !idle {
			start[i] += unit[i] * far * random.NormFloat64()
		}
	}
	if len(rows) > 1 && random.IntN(2) == 0 {
		// Along the flat valley between nearly collinear columns, f is far higher than its slope suggests.
		floats.AddScaled(start[:own], powerOfTen(random, 0, 6), valleyOf(rows[0], unit, random))
	}

	offset, z := pick(random, 0, 0, powerOfTen(random, 0, 9), -powerOfTen(random, 0, 9)), make([]float64, n)
	fit := disguisedFit{budget: budget, hardInput: hardInput{start: start, best: offset}}
	fit.name = fmt.Sprintf("seed %d: n = %d of which %d fitted, budget %d", seed, n, own, budget)
	fit.oracle = func(x, g []float64) (f float64) {
		floats.Div(floats.SubTo(z, x, solution), unit)
		for _, row := range rows {
			value, derivative := l(floats.Dot(row, z[:own]))
			if largest && value >= f {
				f = 0
				clear(g[:own])
			} else if largest {
				continue
			}
			f += value
			floats.AddScaled(g[:own], derivative, row)
		}
		for i := own; i < n; i++ {
			value, derivative := pad(z[i])
			f, g[i] = f+value, derivative
		}
		floats.Div(g, unit)
		return f + offset
	}
	fit.spacing = 0x1p-52 * (float64(4*len(rows)+n)*float64(n)*(shift+1) + 1024*math.Abs(offset))
	return fit
}

// valleyOf returns a direction, in the units, along which a row is constant.
func valleyOf(row, unit []float64, random *rand.Rand) []float64 {
	d := make([]float64, len(row))
	for j := range d {
		d[j] = random.NormFloat64()
	}
	floats.AddScaled(d, -floats.Dot(d, row)/floats.Dot(row, row), row)
	floats.Mul(d, unit[:len(d)])
	return d
}

// falseClaims are the seeds at which the test has failed.
var falseClaims = []uint64{}

func TestAutoNeverClaimsFalsely(t *testing.T) {
	t.Parallel()
	seeds := falseClaims
	for k := range *disguiseCases {
		seeds = append(seeds, *firstDisguise+k)
	}
	claims, solved := 0, 0
	for _, seed := range seeds {
		fit := drawFit(seed)
		result := solve(t, fit.oracle, fit.start, nil, solvers.Settings{MaxEvaluations: fit.budget})
		excess := result.F - fit.best
		if excess <= 1e-3 {
			solved++
		}
		if result.Status == solvers.Converged {
			claims++
			assert.LessOrEqual(t, excess, 1e-3+fit.spacing, fit.name)
		}
	}
	t.Logf("%d cases: %d solved, %d claims", len(seeds), solved, claims)
	assert.Greater(t, claims, len(seeds)/4, "a method that never claims would pass too")
}
