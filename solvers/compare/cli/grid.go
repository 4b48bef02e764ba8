package cli

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// gridFlags are the flags that choose an experiment. Each one that is given
// replaces that aspect of the preset.
type gridFlags struct {
	flags                    *pflag.FlagSet
	preset, declare          string
	methods, problems, noise []string
	sizes                    []int
	parts                    partFlags
	seeds, maxEvaluations    int
	tolerance                float64
	noiseTolerance           bool
	timeLimit                time.Duration
	program                  *problems.Problem  // joins the named problems
	listed                   []problems.Problem // as do these
	sweeps                   []string
	rivals                   rivalFlags
}

func (g *gridFlags) register(flags *pflag.FlagSet) {
	g.flags = flags
	flags.StringVar(&g.preset, "preset", "", "the grid to start from, by `NAME`: quick or paper")
	flags.StringArrayVar(&g.methods, "method", nil, "methods, as `NAME`[:KEY=VALUE,...] (repeatable)")
	flags.StringArrayVar(&g.sweeps, "sweep", nil, "run each method at every value, as `KEY=A,B,...`, and plot the results (repeatable)")
	g.rivals.register(flags)
	flags.StringArrayVar(&g.problems, "problem", nil, "problems and sets of problems, by `NAME` (repeatable)")
	flags.IntSliceVar(&g.sizes, "n", nil, "the problems' `sizes` (default 2,10,50, or all of a set's)")
	flags.StringArrayVar(&g.noise, "noise", nil, noiseUsage+"; none is exact (repeatable)")
	flags.StringVar(&g.declare, "declare", "", "the `choice` to tell the methods the noise's bounds: no (default), yes or both")
	flags.IntVar(&g.seeds, "seeds", 0, "runs under each noise, and of a randomized method (default 1)")
	flags.Float64Var(&g.tolerance, "tolerance", 0, "the stopping tolerance (default 1e-5)")
	flags.BoolVar(&g.noiseTolerance, "noise-tolerance", false, "raise the tolerance to the noise level, as the paper does")
	flags.IntVar(&g.maxEvaluations, "max-evaluations", 0, "the budget of each run (default 10000)")
	flags.DurationVar(&g.timeLimit, "time-limit", 0, "the wall time of each run, such as 30s (default none)")
	g.parts.register(flags)
}

func (g *gridFlags) grid(c *catalog) (compare.Grid, error) {
	start := preset{grid: defaultGrid}
	if g.flags.Changed("preset") {
		var err error
		if start, err = find("preset", g.preset, presets, func(p preset) string { return p.name }); err != nil {
			return compare.Grid{}, err
		}
	}
	grid := start.grid(c.own)
	if g.flags.Changed("seeds") && g.seeds == 0 {
		return grid, errors.New("--seeds is 0, and must be at least 1")
	}
	override(g.flags, "seeds", &grid.Seeds, g.seeds)
	override(g.flags, "tolerance", &grid.Tolerance, g.tolerance)
	override(g.flags, "noise-tolerance", &grid.NoiseTolerance, g.noiseTolerance)
	override(g.flags, "max-evaluations", &grid.MaxEvaluations, g.maxEvaluations)
	override(g.flags, "time-limit", &grid.TimeLimit, g.timeLimit)

	var err error
	if grid.Methods, err = g.chooseMethods(c, grid.Methods); err != nil {
		return grid, err
	}
	switch {
	case g.problems != nil:
		grid.Problems, err = c.problems(g.problems, g.sizes)
	case g.listed != nil && g.program == nil:
		grid.Problems = nil
		g.listed, err = withSizes("--problem-file", g.listed, g.sizes)
	case g.program != nil && len(g.sizes) > 1:
		err = errors.New("--n has several sizes, and a program has one")
	case g.program != nil:
		grid.Problems = nil
	case g.flags.Changed("preset") || g.sizes == nil:
		grid.Problems, err = withSizes("the preset", grid.Problems, g.sizes)
	default:
		grid.Problems, err = c.problems(standardNames(), g.sizes)
	}
	if g.program != nil {
		grid.Problems = append(grid.Problems, *g.program)
	}
	grid.Problems = append(grid.Problems, g.listed...)
	if err == nil && g.noise != nil {
		grid.Noise, err = c.noises(g.noise, grid.Problems[0])
	}
	if err == nil && g.flags.Changed("declare") {
		grid.Noise, err = declare(grid.Noise, g.declare)
	}
	return grid, err
}

// programSize is --n where that can only mean a program's size, and else 0.
func (g *gridFlags) programSize() int {
	if g.problems == nil && g.sizes != nil {
		return g.sizes[len(g.sizes)-1]
	}
	return 0
}

// standardNames lists the functions of the default grid.
func standardNames() []string {
	return slices.Compact(namesOf(defaultGrid(Config{}).Problems, problemName))
}

func override[T any](flags *pflag.FlagSet, name string, field *T, value T) {
	if flags.Changed(name) {
		*field = value
	}
}

// chooseMethods applies the part flags and the sweeps to each named method. With none
// named, they make variants that join the usual methods. Rivals come last.
func (g *gridFlags) chooseMethods(c *catalog, usual []compare.Method) ([]compare.Method, error) {
	specs, settings := splitList(g.methods, namesOf(c.methods, methodName)), g.parts.settings()
	switch {
	case specs != nil:
		usual = nil
	case settings != nil || g.sweeps != nil:
		specs = []string{variantBase}
	}
	sweep, err := sweepSettings(g.sweeps)
	if err != nil {
		return nil, err
	}
	for _, spec := range specs {
		for _, swept := range sweep {
			m, err := c.method(spec, slices.Concat(settings, swept))
			if err != nil {
				return nil, err
			}
			if tail := strings.Join(swept, ","); !strings.HasSuffix(m.Name, tail) { // it was given by name=
				m.Name += ":" + tail
			}
			usual = append(usual, m)
		}
	}
	rivals, err := g.rivals.methods()
	return append(usual, rivals...), err
}
