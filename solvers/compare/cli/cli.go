package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Config is what a program adds to the command. An addition hides a built-in of
// the same name.
type Config struct {
	// Methods and Problems can be chosen by name, and join the default grid and the
	// quick preset.
	Methods  []compare.Method
	Problems []problems.Problem
	// Parts are struct values of any kind of part, or noise models. Each is named
	// after its type, so MyMetric is my-metric, and its exported fields are its
	// parameters.
	Parts []any
}

// Main runs the command on the process's arguments, and exits: with 0, with 1
// after an error, or with 130 after Ctrl-C or SIGTERM.
func Main(config Config) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills at once
	err := Run(ctx, config, os.Args[1:], os.Stdout, os.Stderr)
	if err == nil {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, "bundlekit:", err)
	if errors.Is(err, context.Canceled) {
		os.Exit(130)
	}
	os.Exit(1)
}

// Run is [Main] without the process: args lack the program's name, and an error
// is returned and not printed.
func Run(ctx context.Context, config Config, args []string, stdout, stderr io.Writer) error {
	c, err := newCatalog(config)
	if err != nil {
		return err
	}
	root := &cobra.Command{
		Use:   "bundlekit",
		Short: "Solve and compare on nonsmooth, nonconvex, noisy problems",
		Example: `  bundlekit compare --preset quick --out results
  bundlekit solve --problem mifflin2 --n 1000
  bundlekit solve --x0 5,5 -- python3 model.py
  bundlekit list`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return unknown("command", args[0], []string{"list", "solve", "compare", "report"})
			}
			return cmd.Help()
		},
	}
	root.AddCommand(listCommand(c), solveCommand(c), compareCommand(c), reportCommand(c), pythonCommand(c))
	root.SetVersionTemplate("bundlekit {{.Version}}\n")
	root.SetGlobalNormalizationFunc(flagAlias)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		var flags []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { flags = append(flags, "--"+f.Name) })
		return fmt.Errorf("%w; the flags of %q are %s", err, cmd.CommandPath(), strings.Join(flags, ", "))
	})
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(stdout)
	if _, direct := stderr.(*os.File); !direct {
		stderr = &lockedWriter{writer: stderr}
	}
	root.SetErr(stderr)
	return root.ExecuteContext(ctx)
}

// lockedWriter lets the command and its programs share a writer that is not a file.
type lockedWriter struct {
	mu     sync.Mutex
	writer io.Writer
}

func (w *lockedWriter) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.writer.Write(data)
}

func flagAlias(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	switch name {
	case "methods", "problems":
		name = strings.TrimSuffix(name, "s")
	case "sizes":
		name = "n"
	}
	return pflag.NormalizedName(name)
}

// say writes the command's result; losing that is an error.
func say(cmd *cobra.Command, format string, args ...any) error {
	_, err := fmt.Fprintf(cmd.OutOrStdout(), format, args...)
	return err
}

// warner returns the function that prints a warning.
func warner(cmd *cobra.Command) func(message string) {
	return func(message string) { cmd.PrintErrln("warning:", message) }
}

// interruption is the end of the context, with advice.
type interruption string

func (i interruption) Error() string { return "interrupted; " + string(i) }
func (interruption) Unwrap() error   { return context.Canceled }
