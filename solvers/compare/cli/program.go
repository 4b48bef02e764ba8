package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers/compare/internal/program"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

const programHelp = `After -- comes a program of your own, with its arguments. It reads a line of n
numbers, and answers with a line of f and n subgradient entries, until its input
ends. docs/programs.md has the whole protocol.`

// defaultExitLimit leaves time to save, and is not too long a wait for a program that never ends.
const defaultExitLimit = 20 * time.Second

// programFlags describe the problem that a program after "--" computes.
type programFlags struct {
	pointFlags
	name, list            string
	best                  float64
	greet                 bool
	replyLimit, exitLimit time.Duration
}

func (p *programFlags) register(flags *pflag.FlagSet) {
	p.pointFlags.register(flags)
	flags.StringVar(&p.list, "problem-file", "", "a `table` of problems, each with its name, program, x0, lower, upper and best")
	flags.BoolVar(&p.greet, "greet", false, "speak the full protocol to the program, for constraints or binary numbers")
	flags.DurationVar(&p.replyLimit, "reply-limit", 0, "the wall time for each of the program's replies, such as 10m (default none)")
	flags.DurationVar(&p.exitLimit, "exit-limit", defaultExitLimit, "the wall time for the program to end in, once its input has")
	flags.StringVar(&p.name, "name", "", "the `NAME` of the program's problem (default: its file's, with a digest)")
	flags.Float64Var(&p.best, "best", 0, "the optimal `value` of the program's problem, if it is known")
}

// programArgs allows arguments only after "--". Without them it refuses the flags
// that only a program can use, and those named.
func programArgs(needProgram ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch dash := cmd.ArgsLenAtDash(); {
		case len(args) > 0 && dash != 0:
			return fmt.Errorf("%w; a program goes after --", cobra.NoArgs(cmd, args))
		case len(args) > 0, cmd.Flags().Changed("ask"):
			return nil
		}
		flags := append([]string{"greet", "name", "best"}, needProgram...)
		if !cmd.Flags().Changed("problem-file") {
			flags = append(flags, "reply-limit", "exit-limit")
		}
		for _, flag := range flags {
			if cmd.Flags().Changed(flag) {
				return fmt.Errorf("--%s needs a program, as in: %s --x0 5,5 -- PROGRAM", flag, cmd.CommandPath())
			}
		}
		return nil
	}
}

// start starts the program, and returns its problem and the function that ends it.
// With no args the caller is the program. An n of 0 means the length of --x0.
func (p *programFlags) start(ctx context.Context, cmd *cobra.Command, args []string, n int, warn func(string)) (problems.Problem, func(), error) {
	problem, err := p.problem(n, warn)
	if err = cmp.Or(err, p.checkLimits()); err != nil {
		return problem, nil, err
	}
	if cmd.Flags().Changed("best") {
		problem.Best = p.best
	}
	if problem.Name = programName(args); p.name != "" {
		problem.Name, problem.Version = p.name, problem.Name
	}
	command := p.command(cmd, warn)
	command.Args, command.N, command.Greet = args, problem.Dim(), p.greet
	pool, err := program.Start(ctx, command)
	if err != nil {
		return problem, nil, err
	}
	problem.Oracle, problem.Inequalities, problem.Equalities = program.Oracles(pool)
	return problem, pool.Close, nil
}

// command has what the flags say of every program.
func (p *programFlags) command(cmd *cobra.Command, warn func(string)) program.Command {
	return program.Command{
		ReplyLimit: p.replyLimit, ExitLimit: p.exitLimit,
		Warn: warn, Interrupt: cmd.Context().Done(), Stderr: cmd.ErrOrStderr(), In: cmd.InOrStdin(), Out: cmd.OutOrStdout(),
	}
}

func (p *programFlags) checkLimits() error {
	switch {
	case p.replyLimit < 0:
		return fmt.Errorf("--reply-limit is %v, and must not be negative", p.replyLimit)
	case p.exitLimit <= 0:
		return fmt.Errorf("--exit-limit is %v, and must be positive", p.exitLimit)
	}
	return nil
}

// programName is the name of the script, or else of the executable, with a digest
// of the command and of those two files. So compare does not take the rows of an
// edited program for current ones.
func programName(args []string) string {
	if len(args) == 0 {
		return "asked"
	}
	sum := sha256.New()
	sum.Write([]byte(strings.Join(args, "\x00")))
	include := func(path string) bool {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return false
		}
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(sum, file) // what cannot be read does not count
			_ = file.Close()
		}
		return true
	}
	name := args[0]
	if path, err := exec.LookPath(name); err == nil {
		include(path)
	}
	for _, arg := range args[1:] {
		if include(arg) {
			name = arg
			break
		}
	}
	return fmt.Sprintf("%s-%.3x", filepath.Base(name), sum.Sum(nil))
}
