package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
)

func compareCommand(c *catalog) *cobra.Command {
	var (
		experiment gridFlags
		options    compare.Options
		page       report.Options
		shard      string
		own        programFlags
	)
	cmd := &cobra.Command{
		Use:   "compare [flags] [-- PROGRAM ARGUMENT...]",
		Short: "Run methods × problems × noise × seeds, and write a report",
		Long: `Compare runs every method on every problem, under every noise, with every seed.

Rows are saved in the --out folder as runs end, and the same command resumes
after any interruption. Added methods, values, problems or seeds run only what
is new. A folder that another build wrote is refused, unless
--rerun sets its rows aside.

Flags replace the matching aspect of the preset. Part flags and --sweep change
every --method; with no --method they add variants of ` + variantBase + `.

` + programHelp + ` Each worker runs a copy of it.`,
		Example: `  bundlekit compare --preset quick --out results
  bundlekit compare --problem paper --n 10,100 --metric dense --out dense
  bundlekit compare --method lmbm --method 'lmbm:metric=lbfgs,metric.pairs=10,name=mine' --problem convex
  bundlekit compare --method auto,lmbm --noise none,n1:0.01,0.001 --declare both --seeds 5 --out noisy
  bundlekit compare --method inexact-lmbm --sweep elements=4,8,32 --problem convex --out sweep
  bundlekit compare --method auto --rival 'scipy=python3 scipy_rival.py L-BFGS-B' --problem-file mine.csv
  bundlekit compare --preset paper --shard 3/20 --out paper
  bundlekit compare --x0 5,5 --out mine -- python3 model.py`,
		Args: programArgs("x0", "lower", "upper", "linear"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				problem, end, err := own.start(cmd.Context(), cmd, args, experiment.programSize(), warner(cmd))
				if err != nil {
					return err
				}
				defer end()
				experiment.program = &problem
			}
			if own.list != "" {
				list, end, err := own.openList(cmd, options.Workers, warner(cmd))
				if err != nil {
					return err
				}
				defer end()
				experiment.listed = list
			}
			grid, err := experiment.grid(c)
			if err == nil && cmd.Flags().Changed("shard") {
				options.Shard, err = parseShard(shard)
			}
			if err == nil {
				err = checkBaseline(page, namesOf(grid.Methods, methodName))
			}
			if err == nil && options.Dir == "" && (cmd.Flags().Changed("out") || shard != "") {
				err = errors.New("--out needs a folder to save the rows in")
			}
			if err != nil {
				return err
			}
			return runGrid(cmd, grid, options, page)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&options.Dir, "out", "", "the `folder` for results.csv and the report (default: save nothing)")
	flags.BoolVar(&options.Rerun, "rerun", false, "move the folder's rows to earlier-N/ in it, and make every run again")
	experiment.register(flags)
	own.register(flags)
	flags.StringVar(&shard, "shard", "", "run slice `I/N` of the grid, with I from 1, and write no report")
	flags.IntVar(&options.Workers, "workers", 0, "runs made at once (default one a core)")
	registerPage(flags, &page)
	return cmd
}

func parseShard(text string) (compare.Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(first)
	count, badCount := strconv.Atoi(second)
	if badIndex != nil || badCount != nil || index < 1 || index > count {
		return compare.Shard{}, fmt.Errorf("--shard is %q, and must be I/N with 1 ≤ I ≤ N, such as 3/20", text)
	}
	return compare.Shard{Index: index, Count: count}, nil
}

func runGrid(cmd *cobra.Command, grid compare.Grid, options compare.Options, page report.Options) error {
	path := filepath.Join(options.Dir, options.Shard.FileName())
	bar := newProgress(cmd.ErrOrStderr(), "runs")
	started := false
	options.Progress = func(done, total int) {
		if !started && options.Dir == "" {
			cmd.PrintErrln("Without --out, nothing is saved.")
		} else if !started && done > 0 {
			cmd.PrintErrf("Resuming: %d of %d runs are already in %s.\n", done, total, path)
		}
		started = true
		bar.show(done, total)
	}
	options.Warn = warner(cmd)
	results, err := compare.Run(cmd.Context(), grid, options)
	bar.clear()

	advice := fmt.Sprintf("%d finished runs are in %s, and the same command resumes", len(results), path)
	if options.Dir == "" {
		advice = "nothing was saved"
	} else if options.Rerun {
		advice += " without --rerun"
	}
	switch {
	case err != nil || len(results) == 0:
	case options.Shard.Count > 1: // the caveats are those of a report, which a shard does not get
		err = say(cmd, "%v", results)
	default:
		err = summarize(cmd, results)
	}
	if err == nil && options.Dir != "" {
		if options.Shard.Count > 1 {
			return say(cmd, "\nSaved %d runs in %s. When all shards are done, run \"report\" on the folder.\n", len(results), path)
		}
		if err = say(cmd, "\nResults: %s\n", path); err == nil {
			err = writeReport(cmd, options.Dir, results, page)
		}
	}
	switch {
	case errors.Is(err, context.Canceled):
		return interruption(advice)
	case err != nil && started && options.Dir != "":
		return fmt.Errorf("%w\n%s", err, advice)
	}
	return err
}
