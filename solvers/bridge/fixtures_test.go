package bridge_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/bundlekit/bundlekit/bundle"
)

type function interface {
	Func(x []float64) float64
	Grad(g, x []float64)
}

func problemOf(f function) optimize.Problem { return optimize.Problem{Func: f.Func, Grad: f.Grad} }

// standard lists gonum's test functions with their usual starts. Each has the minimum 0.
var standard = map[string]struct {
	function
	x0 []float64
}{
	"Beale":               {functions.Beale{}, []float64{1, 1}},
	"BiggsEXP3":           {functions.BiggsEXP3{}, []float64{1, 2, 1}},
	"Box3D":               {functions.Box3D{}, []float64{0, 10, 20}},
	"HelicalValley":       {functions.HelicalValley{}, []float64{-1, 0, 0}},
	"PowellSingular":      {functions.ExtendedPowellSingular{}, []float64{3, -1, 0, 3}},
	"Rosenbrock":          {functions.ExtendedRosenbrock{}, []float64{-1.2, 1}},
	"VariablyDimensioned": {functions.VariablyDimensioned{}, []float64{0.75, 0.5, 0.25, 0}},
}

var (
	rosenbrock = problemOf(functions.ExtendedRosenbrock{})
	errBroken  = errors.New("broken")
)

func farStart() []float64 { return []float64{-1.2, 1, -1.2, 1, -1.2, 1} }

var (
	slope = bundle.Func(func(x, g []float64) float64 {
		g[0] = 1
		return x[0]
	})
	// island is finite only at x = 1.
	island = bundle.Func(func(x, g []float64) float64 {
		if g[0] = 1; x[0] != 1 {
			return math.NaN()
		}
		return 1
	})
	// liar is x² with the sign of g reversed.
	liar = bundle.Func(func(x, g []float64) float64 {
		g[0] = -2 * x[0]
		return x[0] * x[0]
	})
)

// spy is Rosenbrock's function as an oracle that overwrites x and notes its calls.
type spy struct {
	points [][]float64
	lowest float64
	before func(call int) error
}

func (s *spy) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	s.points = append(s.points, append([]float64(nil), x...))
	if s.before != nil {
		if err := s.before(len(s.points)); err != nil {
			return 0, err
		}
	}
	f := rosenbrock.Func(x)
	rosenbrock.Grad(g, x)
	if len(s.points) == 1 || f < s.lowest {
		s.lowest = f
	}
	clear(x)
	return f, nil
}

// at returns a spy that calls act before its nth evaluation.
func at(n int, act func() error) *spy {
	return &spy{before: func(call int) error {
		if call == n {
			return act()
		}
		return nil
	}}
}

// checkGoroutines fails the test if it leaves a goroutine behind.
func checkGoroutines(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		for try := 0; try < 5000 && runtime.NumGoroutine() > before; try++ {
			time.Sleep(time.Millisecond)
		}
		assert.LessOrEqual(t, runtime.NumGoroutine(), before, "goroutines")
	})
}
