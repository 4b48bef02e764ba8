package report

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/bundlekit/bundlekit/internal/disk"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

// PageFile is the name of the page that [Write] saves.
const PageFile = "report.html"

// Options adjusts a report.
type Options struct {
	// Title heads the page; default "Comparison of methods".
	Title string
	// Baseline names the method that the others are tested against; default the first.
	Baseline string
	// Notes are shown at the top of the page, before the [Caveats].
	Notes []string
	// Progress is called after each file is saved, one call at a time.
	Progress func(done, total int)
}

// Write saves a report in dir: report.html, each figure under figures/ as SVG,
// PDF and PNG, each table under tables/ as Markdown, CSV and LaTeX, and the points of
// each profile there as CSV. Files of those names are replaced whole or not at all,
// and no other file is touched.
func Write(ctx context.Context, dir string, results compare.Results, options Options) error {
	if len(results) == 0 {
		return errors.New("there are no runs to report")
	}
	if methods := results.Methods(); options.Baseline != "" && !slices.Contains(methods, options.Baseline) {
		return fmt.Errorf("unknown baseline %q; the methods are %q", options.Baseline, methods)
	}
	for _, sub := range []string{"figures", "tables"} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o777); err != nil {
			return err
		}
	}

	files := contents(results, options)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var mu sync.Mutex
	done := 0
	for _, f := range files {
		group.Go(func() error {
			if err := running.Err(); err != nil {
				return err
			}
			data, err := f.content()
			if err == nil {
				err = disk.Replace(filepath.Join(dir, f.path), data)
			}
			mu.Lock()
			defer mu.Unlock()
			if done++; err == nil && options.Progress != nil {
				options.Progress(done, len(files))
			}
			return err
		})
	}
	return group.Wait()
}

type file struct {
	path    string
	content func() ([]byte, error)
}

func contents(results compare.Results, options Options) []file {
	figures, tables := Figures(results), Tables(results, options.Baseline)
	files := []file{{PageFile, func() ([]byte, error) { return page(results, figures, tables, options) }}}
	for _, f := range figures {
		path := filepath.Join("figures", f.Name)
		files = append(files, file{path + ".svg", f.SVG}, file{path + ".pdf", f.PDF}, file{path + ".png", f.PNG})
		if f.Steps {
			files = append(files, file{filepath.Join("tables", f.Name+".csv"), func() ([]byte, error) { return pointTable(f).CSV(), nil }})
		}
	}
	for _, t := range tables {
		for extension, format := range map[string]func() []byte{".md": t.Markdown, ".csv": t.CSV, ".tex": t.LaTeX} {
			files = append(files, file{filepath.Join("tables", t.Name+extension), func() ([]byte, error) { return format(), nil }})
		}
	}
	return files
}
