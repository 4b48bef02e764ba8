// Figures measures the manual's tables and its picture again, and rewrites them in place.
// From the repository's root, on an idle machine:
//
//	go run ./docs/figures [-check] [NAME...]
//
// A table stands between the lines "<!-- figures: NAME -->" and "<!-- end -->". With no
// names it does all. With -check it changes nothing, and fails if a table is further from
// today's figures than rounding explains; with no names it checks the quick ones. Times
// and the picture are never checked.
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

// figure is one of the manual's tables, or a picture.
type figure struct {
	name, page string
	kind       kind
	measure    func(*bench) string
}

type kind int

const (
	quick kind = iota // counts, which -check judges by default
	slow              // counts, which it judges if they are named
	alone             // made last, with nothing else running, and never judged
)

var figures = []figure{
	{"headline", "README.md", quick, headline},
	{"methods", "docs/results.md", slow, methods},
	{"baselines", "docs/results.md", quick, baselines},
	{"departures", "docs/results.md", quick, departures},
	{"large", "docs/results.md", slow, large},
	{"million", "docs/results.md", slow, million},
	{"noise", "docs/results.md", slow, declaredNoise},
	{"minibatches", "docs/results.md", slow, minibatches},
	{"claims", "docs/results.md", slow, claims},
	{"aftermath", "docs/speed.md", slow, aftermath},
	{"paper-exact", "docs/reproduction.md", quick, paperExact},
	{"paper-rounding", "docs/reproduction.md", slow, paperRounding},
	{"paper-findings", "docs/reproduction.md", slow, paperFindings},
	{"paper-noise", "docs/reproduction.md", slow, paperNoise},
	{"paper-deviations-values", "docs/reproduction.md", slow, deviationsUnder("N1", "N2")},
	{"paper-deviations-subgradients", "docs/reproduction.md", slow, deviationsUnder("N3", "N4")},
	{"paper-agreement", "docs/reproduction.md", slow, paperAgreement},
	{"constraints", "docs/constraints.md", slow, constraints},
	{"ablation", "docs/auto.md", slow, ablation},
	{"smooth", "docs/constraints.md", slow, smooth},
	{"sums", "docs/sums.md", slow, sums},
	{"explore", "docs/explore.md", slow, explore},
	{"own-method", "docs/own-method.md", slow, ownMethod},
	{"profile", "docs/profile.svg", alone, profile},
	{"own-time", "docs/speed.md", alone, ownTime.measure},
	{"heavy-parts", "docs/speed.md", alone, heavyParts.measure},
	{"bounds-time", "docs/speed.md", alone, boundsTime.measure},
	{"whole-runs", "docs/speed.md", alone, wholeRuns.measure},
	{"time-to-accuracy", "docs/speed.md", alone, timeToAccuracy.measure},
	{"kernels", "docs/speed.md", alone, kernels.measure},
	{"paper-time", "docs/reproduction.md", alone, paperTime.measure},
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
		if check && f.kind == alone && slices.Contains(names, f.name) {
			return nil, fmt.Errorf("%s cannot be checked, as it is a table of times or a picture", f.name)
		}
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
		return check && f.kind != quick
	}), nil
}

// update measures all counts at once, since they share runs, and then the rest in turn. It
// deals with each figure as it ends.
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
	shared := newLab(ctx, root)
	do := func(f figure) {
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
	}
	for _, f := range chosen {
		if f.kind != alone {
			group.Go(func() { do(f) })
		}
	}
	group.Wait()
	for _, f := range chosen {
		if f.kind == alone {
			do(f)
		}
	}
	return errors.Join(faults...)
}
