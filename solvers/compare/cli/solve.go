package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/partinfo"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

type solveFlags struct {
	runFlags
	problem, noise        string
	n, seed, trace        int
	declare, wholeX, json bool
	ask                   bool
	timeLimit             time.Duration
	program               programFlags
	rivals                rivalFlags
	warnings              *warnings
}

func solveCommand(c *catalog) *cobra.Command {
	var s solveFlags
	cmd := &cobra.Command{
		Use:   "solve [flags] [-- PROGRAM ARGUMENT...]",
		Short: "Run one method on a test problem, or on a program of your own",
		Long: `Solve runs one method on one problem. With the same noise, seed and settings it
repeats a run of compare exactly, so --trace shows why that run went as it did.

` + programHelp,
		Example: `  bundlekit solve --problem mifflin2 --n 1000
  bundlekit solve --problem crescent1 --n 10 --method lmbm --trace
  bundlekit solve --problem maxq --metric lbfgs:pairs=10 --set step.test.memory=1
  bundlekit solve --problem brown2 --noise n1:0.01 --declare --seed 3
  bundlekit solve --x0 5,5 --json -- python3 model.py
  bundlekit solve --x0 start.csv --lower 0 --checkpoint run.ckpt -- ./model data.txt`,
		Args: programArgs(),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, c, args) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.problem, "problem", "", "the problem's `NAME`")
	flags.IntVar(&s.n, "n", 0, "its size (default: that of --x0, or 50, or its only size)")
	s.program.register(flags)
	flags.BoolVar(&s.ask, "ask", false, "in place of a program: print each point, read its reply from standard input, and end with --json")
	flags.StringVar(&s.noise, "noise", "none", noiseUsage)
	flags.BoolVar(&s.declare, "declare", false, "tell the method the noise's bounds")
	flags.IntVar(&s.seed, "seed", 1, "the seed of the noise, and of a randomized method")
	flags.DurationVar(&s.timeLimit, "time-limit", 0, "the wall time of the run, such as 30s (default none)")
	flags.IntVar(&s.trace, "trace", 0, "print every iteration, or with --trace=`K` every K-th")
	flags.Lookup("trace").NoOptDefVal = "1"
	flags.BoolVar(&s.wholeX, "whole-x", false, "print all of x, not only its start")
	flags.BoolVar(&s.json, "json", false, "print the result as one JSON object, and any trace on standard error")
	s.register(flags)
	s.rivals.register(flags)
	return cmd
}

func (s *solveFlags) run(cmd *cobra.Command, c *catalog, args []string) error {
	method, settings, err := s.read(cmd.Flags(), c)
	if err == nil && s.rivals.specs != nil {
		method, err = s.rival()
	}
	if err != nil {
		return err
	}
	s.settings, s.json = settings, s.json || s.ask
	s.warnings = &warnings{print: warner(cmd)}
	ctx := cmd.Context()
	if s.timeLimit < 0 {
		return fmt.Errorf("--time-limit is %v, and must not be negative", s.timeLimit)
	} else if s.timeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, s.timeLimit, overdue(s.timeLimit))
		defer cancel()
	}
	problem, end, err := s.openProblem(ctx, cmd, c, args)
	if err != nil {
		return err
	}
	defer end()
	condition, err := c.noise(s.noise, problem)
	if err != nil {
		return err
	}
	condition.Declared = s.declare

	o := s.solve(ctx, cmd, problem, method, condition)
	for _, warning := range o.Warnings {
		s.warnings.add(warning)
	}
	if o.Evaluations == 0 && o.failure != nil {
		return o.failure
	}
	// A program that has failed or been stopped is not started again.
	if condition.Model != nil && o.Evaluations > 0 && (s.problem != "" && s.program.list == "" || o.failure == nil && o.Status != solvers.Stopped) {
		o.failure = cmp.Or(o.failure, o.removeNoise(context.WithoutCancel(ctx)))
	}
	o.Warnings = s.warnings.all()
	printing := s.print(cmd, &o)
	return cmp.Or(s.advise(o.failure), printing)
}

func (s *solveFlags) rival() (compare.Method, error) {
	rivals, err := s.rivals.methods()
	if err != nil {
		return compare.Method{}, err
	}
	if len(rivals) > 1 || s.method != "" || s.parts.settings() != nil {
		return compare.Method{}, errors.New("one --rival takes the place of the method and its parts")
	}
	return rivals[0], nil
}

func (s *solveFlags) solve(ctx context.Context, cmd *cobra.Command, p problems.Problem, method compare.Method, condition compare.Noise) outcome {
	o := outcome{problem: p, method: method.Name}
	oracle, settings, err := condition.Apply(p, s.seed, s.settings)
	if err != nil {
		return outcome{failure: err}
	}
	if s.trace > 0 {
		table := solvers.Table{Writer: cmd.OutOrStdout(), Every: s.trace}
		if s.json {
			table.Writer = cmd.ErrOrStderr()
		}
		traced := false
		settings.Observers = []solvers.Observer{table, solvers.ObserverFunc(func(*solvers.Iteration) error {
			traced = true
			return nil
		})}
		defer func() {
			if !traced && o.Evaluations > 0 {
				cmd.PrintErrf("note: there is no trace, as %s reported no iterations\n", method.Name)
			}
		}()
	} else if bar := newProgress(cmd.ErrOrStderr(), "evaluations"); bar.terminal != nil {
		defer bar.clear()
		shown := bar.follow(oracle, cmp.Or(settings.MaxEvaluations, 10_000))
		oracle, settings.Observers = shown, []solvers.Observer{shown}
	}
	solver, _ := partinfo.WithSeed(method.On(p), s.seed)
	start := time.Now()
	o.Result, o.failure = solvers.Minimize(ctx, oracle, p.Start, solver, settings)
	o.exact, o.took = o.F, time.Since(start)
	return o
}

func (s *solveFlags) print(cmd *cobra.Command, o *outcome) error {
	if !s.json {
		return say(cmd, "%s", o.text(s.wholeX))
	}
	text, err := o.json()
	if err != nil {
		return err
	}
	return say(cmd, "%s", text)
}

// advise words the error of a run that was cut short.
func (s *solveFlags) advise(err error) error {
	advice := "the result is the best point so far"
	if s.settings.Checkpoint != "" {
		advice += ", and the same command resumes"
	}
	switch {
	case errors.Is(err, context.Canceled):
		return interruption(advice)
	case errors.Is(err, overdue(s.timeLimit)):
		return fmt.Errorf("%w; %s", err, advice)
	case errors.Is(err, context.DeadlineExceeded) && s.timeLimit > 0:
		return fmt.Errorf("%w; %s", overdue(s.timeLimit), advice)
	}
	return err
}

// overdue is the end of a run's time limit.
type overdue time.Duration

func (o overdue) Error() string {
	return fmt.Sprintf("the time limit of %v has passed", time.Duration(o))
}
func (overdue) Unwrap() error { return context.DeadlineExceeded }

// openProblem returns the problem, and the function that ends its program.
func (s *solveFlags) openProblem(ctx context.Context, cmd *cobra.Command, c *catalog, args []string) (problems.Problem, func(), error) {
	switch {
	case s.ask && (len(args) > 0 || s.problem != ""):
		return problems.Problem{}, nil, errors.New("--ask takes the place of a program or a --problem")
	case s.program.list != "" && (s.ask || len(args) > 0):
		return problems.Problem{}, nil, errors.New("give either --problem-file or a program, not both")
	case s.program.list != "":
		return s.chooseListed(cmd)
	case len(args) == 0 && !s.ask:
		problem, err := s.chooseProblem(cmd, c)
		return problem, func() {}, err
	case s.problem != "":
		return problems.Problem{}, nil, errors.New("give either --problem or a program, not both")
	}
	return s.program.start(ctx, cmd, args, s.n, s.warnings.add)
}

func (s *solveFlags) chooseListed(cmd *cobra.Command) (problems.Problem, func(), error) {
	list, end, err := s.program.openList(cmd, 1, s.warnings.add)
	if err != nil {
		return problems.Problem{}, nil, err
	}
	var problem problems.Problem
	if _, err = find("--problem", s.problem, list, problemName); err == nil {
		problem, err = s.chooseProblem(cmd, &catalog{own: Config{Problems: list}})
	}
	if err != nil {
		end()
	}
	return problem, end, err
}

func (s *solveFlags) chooseProblem(cmd *cobra.Command, c *catalog) (problems.Problem, error) {
	if s.problem == "" {
		return problems.Problem{}, fmt.Errorf("give a program after --, or choose a --problem: %s", strings.Join(c.problemNames(), ", "))
	}
	name, err := findProblem("problem", s.problem, c.problemNames())
	if err != nil {
		return problems.Problem{}, err
	}
	given, err := s.program.read(s.warnings.add)
	if err != nil {
		return problems.Problem{}, err
	}
	var sizes []int
	if cmd.Flags().Changed("n") {
		sizes = []int{s.n}
	} else if len(given.start.values) > 1 {
		sizes = []int{len(given.start.values)}
	}
	list, err := c.problems([]string{name}, sizes)
	if err == nil {
		list, err = withSizes(name, list, sizes)
	}
	if err != nil {
		return problems.Problem{}, err
	}
	problem := list[len(list)-1]
	return given.applyTo(problem, problem.Dim())
}
