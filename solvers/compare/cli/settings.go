package cli

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

// runFlags choose the method and the settings of a single run.
type runFlags struct {
	method   string
	parts    partFlags
	target   float64
	settings solvers.Settings
}

func (r *runFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.method, "method", "", "the method, as `NAME`[:KEY=VALUE,...], or stages joined by + (default auto; "+variantBase+" with part flags)")
	flags.Float64Var(&r.settings.Tolerance, "tolerance", 1e-5, "the stopping tolerance")
	flags.Float64Var(&r.settings.FeasibilityTolerance, "feasibility-tolerance", 1e-6, "the violation that a constraint may have")
	flags.Float64Var(&r.target, "target", 0, "stop once f is at most this `value` (default none)")
	flags.IntVar(&r.settings.MaxEvaluations, "max-evaluations", 10_000, "the budget")
	flags.StringVar(&r.settings.Checkpoint, "checkpoint", "", "log the run in this `file`, and resume from it if it exists")
	flags.Float64Var(&r.settings.ValueNoise, "value-noise", 0, "a known bound on the problem's own error in f")
	flags.Float64Var(&r.settings.SubgradientNoise, "subgradient-noise", 0, "a known bound on the norm of its error in the subgradient")
	flags.BoolVar(&r.settings.Convex, "convex", false, "declare that f is convex")
	flags.Float64Var(&r.settings.Gap, "gap", 0, "with --convex, stop once the relative gap to the lower bound is at most this")
	r.parts.register(flags)
}

func (r *runFlags) read(flags *pflag.FlagSet, c *catalog) (compare.Method, solvers.Settings, error) {
	settings := r.settings
	if flags.Changed("target") {
		settings.Target = &r.target
	}
	changes, fallback := r.parts.settings(), "auto"
	if changes != nil {
		fallback = variantBase
	}
	method, err := c.method(cmp.Or(r.method, fallback), changes)
	return method, settings, err
}
