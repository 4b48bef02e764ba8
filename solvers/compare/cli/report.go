package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/internal/disk"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/compare/report"
)

func reportCommand(c *catalog) *cobra.Command {
	var (
		out    string
		strict bool
		page   report.Options
	)
	cmd := &cobra.Command{
		Use:   "report FOLDER|FILE...",
		Short: "Merge results and shards, and write figures and tables",
		Long: `Report merges the folders that compare wrote, single shards, and tables of other
solvers' results. It names missing and duplicate runs, prints a summary, and
writes merged.csv, report.html, figures/ and tables/.

Another solver's table needs the columns method, problem, n, f and evaluations.`,
		Example: `  bundlekit report results
  bundlekit report shard1 shard2 shard3 --strict --out merged
  bundlekit report results their-solver.csv --baseline lmbm --out both`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errors.New("name the folders or files to report, as in: bundlekit report results")
			}
			if info, err := os.Stat(paths[0]); out == "" && len(paths) == 1 && err == nil && info.IsDir() {
				out = paths[0]
			}
			merged, err := compare.Load(paths, c.own.Problems...)
			if err != nil {
				return err
			}
			err = reportMerged(cmd, merged, out, page)
			if errors.Is(err, context.Canceled) {
				return interruption("the report is not complete")
			}
			if err == nil && strict && len(merged.Missing)+len(merged.Duplicates) > 0 {
				return errors.New(faultCount(merged))
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&out, "out", "", "the `folder` for the report (default: the one folder given, or else only print)")
	flags.BoolVar(&strict, "strict", false, "fail, after reporting, if runs are missing or duplicate")
	registerPage(flags, &page)
	return cmd
}

func registerPage(flags *pflag.FlagSet, page *report.Options) {
	flags.StringVar(&page.Baseline, "baseline", "", "the `method` that the paired tests compare with (default the first)")
	flags.StringVar(&page.Title, "title", "", "the report's title")
}

func checkBaseline(page report.Options, methods []string) error {
	if page.Baseline != "" && !slices.Contains(methods, page.Baseline) {
		return unknown("baseline", page.Baseline, methods)
	}
	return nil
}

func faultCount(merged compare.Merged) string {
	return fmt.Sprintf("%d missing and %d duplicate runs", len(merged.Missing), len(merged.Duplicates))
}

func reportMerged(cmd *cobra.Command, merged compare.Merged, out string, page report.Options) error {
	if err := checkBaseline(page, merged.Results.Methods()); err != nil {
		return err
	}
	page.Notes = merged.Notes
	faults := merged.Faults()
	if len(faults) > 0 {
		page.Notes = slices.Concat([]string{faultCount(merged)}, merged.Notes, faults)
		faults = append(faults, faultCount(merged))
	}
	for _, note := range slices.Concat(faults, merged.Notes) {
		cmd.PrintErrln(note)
	}
	if err := summarize(cmd, merged.Results); err != nil {
		return err
	}
	if out == "" {
		cmd.PrintErrln("Without --out, no report is written.")
		return nil
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	path := filepath.Join(out, compare.MergedFile)
	if err := checkReplaceable(path); err != nil {
		return err
	}
	if err := disk.Replace(path, merged.Results.CSV()); err != nil {
		return err
	}
	if err := say(cmd, "\nMerged:  %s\n", path); err != nil {
		return err
	}
	return writeReport(cmd, out, merged.Results, page)
}

// ourHeader is the first line of every version of the results format.
var ourHeader = regexp.MustCompile(`^method,problem,n,noise,level,declared,seed,status,f,[a-z0-9_,-]*,experiment,format\n$`)

// checkReplaceable keeps someone's own file from being taken for an earlier merge.
func checkReplaceable(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return nil // writing will tell what is wrong, if anything
	}
	defer file.Close() //nolint:errcheck // only read
	if header, _ := bufio.NewReader(file).ReadSlice('\n'); !ourHeader.Match(header) {
		return fmt.Errorf("%s was not written by report, and would be replaced; choose another --out", path)
	}
	return nil
}

func summarize(cmd *cobra.Command, results compare.Results) error {
	for _, caveat := range report.Caveats(results) {
		cmd.PrintErrln("note:", caveat)
	}
	if failed := results.Where(compare.Row.Failed); len(failed) > 0 && failed[0].Message != "" {
		cmd.PrintErrf("note: the first failure is %.400q\n", failed[0].Message)
	}
	for _, method := range results.Methods() {
		noteSideEffects(cmd, results, method)
	}
	return say(cmd, "%v", results)
}

func writeReport(cmd *cobra.Command, dir string, results compare.Results, page report.Options) error {
	bar := newProgress(cmd.ErrOrStderr(), "report")
	page.Progress = bar.show
	err := report.Write(cmd.Context(), dir, results, page)
	if bar.clear(); err != nil {
		return err
	}
	return say(cmd, "Report:  %s\n", filepath.Join(dir, report.PageFile))
}

// noteSideEffects names what a variant BASE:KEY=VALUE changes beyond its keys: the
// parameters that it shares with BASE, and a descent test that it has lost.
func noteSideEffects(cmd *cobra.Command, results compare.Results, method string) {
	base, _, _ := strings.Cut(method, ":")
	for _, row := range results.Differences(method, base).Rows {
		key, value, theirs := row[2], row[3], row[4]
		if theirs != "none" && (value != "none" || strings.Contains(key, ".test.")) && !strings.Contains(method, key+"=") {
			cmd.PrintErrf("note: %s also changes %s from %s to %s\n", method, key, theirs, value)
		}
	}
}
