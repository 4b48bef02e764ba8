package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// MaxRuns is the size of the largest grid, and of the largest set of results.
const MaxRuns = 200_000

// Grid is an experiment: every method on every problem, under every noise, with
// every seed. Names may hold any text that fits on one line, up to 200 bytes.
type Grid struct {
	Methods []Method
	// Problems are shared by concurrent runs, so their oracles must allow that. One that
	// is Convex and a [bundle.Sum] is run with [solvers.Settings.Convex], and so term by term.
	Problems []problems.Problem
	// Noise lists the conditions to run under. Empty means exact oracles only.
	Noise []Noise
	// Seeds is how many times a run is made under noise, or by a randomized method;
	// default 1. A method is randomized if it or one of its parts has an exported
	// integer field Seed, to which the run with seed k adds k − 1.
	Seeds int
	// Tolerance and MaxEvaluations are those of [solvers.Settings].
	Tolerance      float64
	MaxEvaluations int
	// NoiseTolerance raises a run's tolerance to its noise level: max(ε, q̄).
	NoiseTolerance bool
	// TimeLimit bounds the wall time of each run; default none. The rows of runs
	// that reach it depend on the machine.
	TimeLimit time.Duration
	// Version, if set, stands for the code in place of a digest of the executable. A
	// program that is built again to add to its grid then keeps its folder's rows. Change
	// it with any code that they depend on, this library's included.
	Version string
}

// Method is a solver with the name that stands for it in the results.
type Method struct {
	Name   string
	Solver solvers.Method
	// ForDim replaces Solver for a method whose parameters depend on the dimension.
	ForDim func(n int) solvers.Method
	// ForProblem replaces Solver for a method that needs more of the problem, as
	// Polyak's step needs Best. It must not change the problem.
	ForProblem func(problems.Problem) solvers.Method
	// ExactOnly leaves the method out of the runs with noise.
	ExactOnly bool
	// Version is any text that changes with the files behind the method. Saved runs
	// are made again when it does.
	Version string
}

// On returns the solver for a problem.
func (m Method) On(p problems.Problem) solvers.Method {
	if m.ForProblem != nil {
		return m.ForProblem(p)
	}
	return m.For(p.Dim())
}

// For returns the solver for a problem in n variables. With ForProblem, n is not
// enough, and that solver only returns an error; use [Method.On].
func (m Method) For(n int) solvers.Method {
	switch {
	case m.ForProblem != nil:
		return needsProblem{}
	case m.ForDim != nil:
		return m.ForDim(n)
	}
	return m.Solver
}

func (m Method) randomized(on []problems.Problem) bool {
	return slices.ContainsFunc(on, func(p problems.Problem) bool {
		defer func() { _ = recover() }() // the runs on this problem will report it
		_, seeded := partinfo.WithSeed(m.On(p), 1)
		return seeded
	})
}

type needsProblem struct{}

func (needsProblem) Run(*solvers.Gate, []float64, solvers.Settings) (solvers.Result, error) {
	return solvers.Result{}, errors.New("compare: the method depends on the problem; get it from Method.On")
}

// WithBaselines returns InexactLMBM, LMBM and ProximalBundle at their defaults,
// followed by the given method.
func WithBaselines(name string, method solvers.Method) []Method {
	return []Method{
		{Name: "inexact-lmbm", Solver: solvers.InexactLMBM{}},
		{Name: "lmbm", Solver: solvers.LMBM{}},
		{Name: "proximal-bundle", Solver: solvers.ProximalBundle{}},
		{Name: name, Solver: method},
	}
}

// withDefaults spells the defaults out, so that a grid which states them is the same experiment.
func (g Grid) withDefaults() Grid {
	if len(g.Noise) == 0 {
		g.Noise = []Noise{{}}
	}
	g.Seeds, g.Tolerance, g.MaxEvaluations = cmp.Or(g.Seeds, 1), cmp.Or(g.Tolerance, 1e-5), cmp.Or(g.MaxEvaluations, 10_000)
	return g
}

func (g Grid) settings(n Noise) solvers.Settings {
	s := solvers.Settings{Tolerance: g.Tolerance, MaxEvaluations: g.MaxEvaluations}
	if g.NoiseTolerance {
		s.Tolerance = max(s.Tolerance, n.condition().Level)
	}
	return s
}

func (g Grid) validate() error {
	switch {
	case len(g.Methods) == 0:
		return errors.New("the grid has no methods")
	case len(g.Problems) == 0:
		return errors.New("the grid has no problems")
	case g.Seeds < 0 || g.Seeds > MaxRuns:
		return fmt.Errorf("the number of seeds is %d, and must be from 1 to the limit of %d", g.Seeds, MaxRuns)
	case !isSize(g.Tolerance):
		return fmt.Errorf("the tolerance is %g, and must be positive and finite", g.Tolerance)
	case g.MaxEvaluations < 0:
		return fmt.Errorf("the evaluation limit is %d, and must be positive", g.MaxEvaluations)
	case g.TimeLimit < 0:
		return fmt.Errorf("the time limit is %v, and must be positive", g.TimeLimit)
	}
	if err := checkEach("method", g.Methods, Method.check); err != nil {
		return err
	}
	if err := checkEach("problem", g.Problems, checkProblem); err != nil {
		return err
	}
	return checkEach("noise", g.Noise, Noise.check)
}

// checkEach checks every item, and that no two have the same label.
func checkEach[T any](kind string, items []T, check func(T) (label string, err error)) error {
	seen := map[string]bool{}
	for _, item := range items {
		label, err := check(item)
		if err != nil {
			return fmt.Errorf("%s %q: %w", kind, label, err)
		}
		if seen[label] {
			return fmt.Errorf("%s %q is in the grid twice", kind, label)
		}
		seen[label] = true
	}
	return nil
}

func (m Method) check() (string, error) {
	if set := slices.DeleteFunc([]bool{m.Solver != nil, m.ForDim != nil, m.ForProblem != nil}, func(is bool) bool { return !is }); len(set) != 1 {
		return m.Name, errors.New("set exactly one of Solver and ForDim, or else ForProblem")
	}
	return m.Name, checkName(m.Name)
}

func checkProblem(p problems.Problem) (string, error) {
	label := instance{p.Name, p.Dim()}.String()
	switch {
	case p.Oracle == nil || p.Dim() == 0:
		return label, errors.New("it needs an Oracle and a Start")
	case math.IsInf(p.Best, 0) || !isSize(p.ErrorUnit):
		return label, errors.New("its Best must be finite or NaN, and its ErrorUnit finite and not negative")
	}
	return label, checkName(p.Name)
}

func isSize(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }
