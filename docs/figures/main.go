// Figures measures the manual's tables again, and rewrites them in place. From the
// repository's root:
//
//	go run ./docs/figures [-check] [NAME...]
//
// A table stands between the lines "<!-- figures: NAME -->" and "<!-- end -->". With no
// names it does all. With -check it changes nothing, and fails if a table is further from
// today's figures than rounding explains; with no names it checks the quick ones.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// figure is one of the manual's tables.
type figure struct {
	name, page string
	quick      bool
	measure    func(*bench) table
}

var figures = []figure{
	{"headline", "README.md", true, headline},
	{"methods", "docs/results.md", false, methods},
	{"baselines", "docs/results.md", true, baselines},
	{"departures", "docs/results.md", true, departures},
	{"large", "docs/results.md", false, large},
	{"noise", "docs/results.md", false, declaredNoise},
	{"minibatches", "docs/results.md", false, minibatches},
	{"claims", "docs/results.md", false, claims},
	{"paper-exact", "docs/reproduction.md", true, paperExact},
	{"paper-rounding", "docs/reproduction.md", false, paperRounding},
	{"paper-findings", "docs/reproduction.md", false, paperFindings},
	{"paper-noise", "docs/reproduction.md", false, paperNoise},
	{"paper-deviations-values", "docs/reproduction.md", false, deviationsUnder("N1", "N2")},
	{"paper-deviations-subgradients", "docs/reproduction.md", false, deviationsUnder("N3", "N4")},
	{"paper-agreement", "docs/reproduction.md", false, paperAgreement},
	{"constraints", "docs/constraints.md", false, constraints},
	{"ablation", "docs/auto.md", false, ablation},
}

func main() {
	check := flag.Bool("check", false, "change nothing, and fail if a table is out of date")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	chosen, err := choose(flag.Args(), *check)
	if err == nil {
		err = update(ctx, ".", chosen, *check, os.Stdout)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "figures:", err)
		os.Exit(1)
	}
}

func choose(names []string, check bool) ([]figure, error) {
	var all []string
	for _, f := range figures {
		all = append(all, f.name)
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return nil, fmt.Errorf("unknown table %q; the tables are %s", name, strings.Join(all, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(figures), func(f figure) bool {
		if len(names) > 0 {
			return !slices.Contains(names, f.name)
		}
		return check && !f.quick
	}), nil
}

// update measures all tables at once, since they share runs, and deals with each as it ends.
func update(ctx context.Context, root string, chosen []figure, check bool, log io.Writer) error {
	for _, f := range chosen {
		if _, err := readBlock(filepath.Join(root, f.page), f.name); err != nil {
			return err
		}
	}
	var (
		group  sync.WaitGroup
		mu     sync.Mutex // guards the pages, log and faults
		faults []error
	)
	shared := newLab(ctx)
	for _, f := range chosen {
		group.Go(func() {
			b := &bench{lab: shared, seconds: map[string]float64{}}
			measured, err := b.measure(f.measure)
			mu.Lock()
			defer mu.Unlock()
			if err == nil {
				err = settle(filepath.Join(root, f.page), f.name, measured, check)
			}
			if err != nil {
				faults = append(faults, fmt.Errorf("%s in %s: %w", f.name, f.page, err))
				return
			}
			_, _ = fmt.Fprintf(log, "%-30s %-21s %5.0f s of runs, some shared with other tables\n", f.name, f.page, floats.Sum(slices.Collect(maps.Values(b.seconds))))
		})
	}
	group.Wait()
	return errors.Join(faults...)
}
