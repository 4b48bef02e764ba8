package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

type solveFlags struct {
	problem, method, noise string
	n, seed, trace         int
	declare, wholeX        bool
	parts                  partFlags
	settings               solvers.Settings
}

func solveCommand(c *catalog) *cobra.Command {
	var s solveFlags
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Run one method on one problem",
		Long: `Solve runs one method on one problem. With the same noise, seed and settings it
repeats a run of compare exactly, so --trace shows why that run went as it did.`,
		Example: `  bundlekit solve --problem mifflin2 --n 1000
  bundlekit solve --problem crescent1 --n 10 --method lmbm --trace
  bundlekit solve --problem maxq --metric lbfgs:pairs=10 --set step.test.memory=1
  bundlekit solve --problem brown2 --noise n1:0.01 --declare --seed 3`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd, c) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.problem, "problem", "", "the problem's `NAME`")
	flags.IntVar(&s.n, "n", 0, "its size (default 50, or its only size)")
	flags.StringVar(&s.method, "method", "", "the method, as `NAME`[:KEY=VALUE,...] (default auto; "+variantBase+" with part flags)")
	flags.StringVar(&s.noise, "noise", "none", noiseUsage)
	flags.BoolVar(&s.declare, "declare", false, "tell the method the noise's bounds")
	flags.IntVar(&s.seed, "seed", 1, "the seed of the noise")
	flags.Float64Var(&s.settings.Tolerance, "tolerance", 1e-5, "the stopping tolerance")
	flags.IntVar(&s.settings.MaxEvaluations, "max-evaluations", 10_000, "the budget")
	flags.IntVar(&s.trace, "trace", 0, "print every iteration, or with --trace=`K` every K-th")
	flags.Lookup("trace").NoOptDefVal = "1"
	flags.BoolVar(&s.wholeX, "whole-x", false, "print all of x, not only its start")
	s.parts.register(flags)
	return cmd
}

func (s *solveFlags) run(cmd *cobra.Command, c *catalog) error {
	problem, err := s.chooseProblem(cmd, c)
	if err != nil {
		return err
	}
	changes, fallback := s.parts.settings(), "auto"
	if changes != nil {
		fallback = variantBase
	}
	method, err := c.method(cmp.Or(s.method, fallback), changes)
	if err != nil {
		return err
	}
	condition, err := c.noise(s.noise, problem)
	if err != nil {
		return err
	}
	condition.Declared = s.declare
	oracle, settings, err := condition.Apply(problem, s.seed, s.settings)
	if err != nil {
		return err
	}

	bar := newProgress(cmd.ErrOrStderr(), "evaluations")
	var observer solvers.Observer = solvers.ObserverFunc(func(it *solvers.Iteration) error {
		bar.show(it.Evaluations, cmp.Or(settings.MaxEvaluations, 10_000))
		return nil
	})
	if s.trace > 0 {
		observer = solvers.Table{Writer: cmd.OutOrStdout(), Every: s.trace}
	}
	settings.Observers = []solvers.Observer{observer}
	start := time.Now()
	result, err := solvers.Minimize(cmd.Context(), oracle, problem.Start, method.For(problem.Dim()), settings)
	bar.clear()
	if result.Evaluations == 0 {
		return err
	}
	printing := s.print(cmd, problem, method, result, time.Since(start))
	if errors.Is(err, context.Canceled) {
		return interruption("the result is the best point so far")
	}
	return cmp.Or(err, printing)
}

func (s *solveFlags) chooseProblem(cmd *cobra.Command, c *catalog) (problems.Problem, error) {
	if s.problem == "" {
		return problems.Problem{}, fmt.Errorf("choose a --problem: %s", strings.Join(c.problemNames(), ", "))
	}
	name, err := findProblem("problem", s.problem, c.problemNames())
	if err != nil {
		return problems.Problem{}, err
	}
	var sizes []int
	if cmd.Flags().Changed("n") {
		sizes = []int{s.n}
	}
	list, err := c.problems([]string{name}, sizes)
	if err == nil {
		list, err = withSizes(name, list, sizes)
	}
	if err != nil {
		return problems.Problem{}, err
	}
	return list[len(list)-1], nil
}

func (s *solveFlags) print(cmd *cobra.Command, p problems.Problem, m compare.Method, result solvers.Result, took time.Duration) error {
	f, err := p.Oracle.Evaluate(context.WithoutCancel(cmd.Context()), slices.Clone(result.X), make([]float64, p.Dim()))
	if err != nil {
		return err
	}
	var text strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-12s %s\n", label+":", fmt.Sprintf(format, args...))
	}
	line("problem", "%s, n = %d", p.Name, p.Dim())
	line("method", "%s", m.Name)
	line("status", "%v", result.Status)
	line("f", "%g", f)
	if result.F != f {
		line("noisy f", "%g", result.F)
	}
	if !math.IsNaN(p.Best) {
		line("error", "%.2e (f* = %.10g)", p.RelativeError(f), p.Best)
	}
	line("evaluations", "%d", result.Evaluations)
	line("seconds", "%.3f", took.Seconds())
	const shown = 6
	if s.wholeX || p.Dim() <= shown {
		line("x", "%g", result.X)
	} else {
		line("x", "%.6g and %d more", result.X[:shown], p.Dim()-shown)
	}
	return say(cmd, "%s", text.String())
}
