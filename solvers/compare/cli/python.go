package cli

import (
	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/solvers/compare/internal/pylink"
)

// pythonCommand is what the Python package runs. It is no part of the interface.
func pythonCommand(c *catalog) *cobra.Command {
	var (
		run     runFlags
		options pylink.Options
	)
	cmd := &cobra.Command{
		Use:    "python",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			method, settings, err := run.read(cmd.Flags(), c)
			if err != nil {
				return err
			}
			return pylink.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), method.For(options.Shape.N), settings, options)
		},
	}
	flags := cmd.Flags()
	run.register(flags)
	flags.IntVar(&options.Shape.N, "n", 0, "")
	flags.IntVar(&options.Shape.Inequalities, "inequalities", 0, "")
	flags.IntVar(&options.Shape.Equalities, "equalities", 0, "")
	flags.IntVar(&options.Linear, "linear", 0, "")
	flags.IntVar(&options.Terms, "terms", 0, "")
	flags.IntVar(&options.MaxIterations, "max-iterations", 0, "")
	flags.BoolVar(&options.Callback, "callback", false, "")
	return cmd
}
