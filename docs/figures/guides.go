package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/formula"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func constraints(b *bench) string {
	t := table{{"32 problems", "method", "to 1e-3", "to 1e-5", "median evaluations until 1e-5 is first met"}}
	add := func(label, set string, m compare.Method) {
		rows := b.run(m, b.set(set))
		t = append(t, slices.Concat([]string{label, code(m.Name)}, solved(rows), []string{untilFine(rows)}))
	}
	add("`bounded`", "bounded", auto)
	add("", "bounded", inexactLMBM)
	add("", "bounded", proximalBundle)
	add("`constrained`", "constrained", auto)
	return t.markdown()
}

func smooth(b *bench) string {
	rows := b.run(auto, slices.Concat(formula.Tuning().Constrained, formula.HeldOut().Constrained))
	return table{{"problems", "converged", "within 1e-5 of the best known value", "median evaluations"}, {
		fmt.Sprint(len(rows)), count(rows, converged), count(rows, within(1e-5)), fmt.Sprintf("%.0f", median(rows, evaluations)),
	}}.markdown()
}

func sums(b *bench) string {
	t := table{{b.heading("sums"), "solved to 1e-5", "median evaluations until then", "evaluations in all"}}
	add := func(label string, set []problems.Problem) {
		rows := b.run(auto, set)
		t = append(t, []string{label, count(rows, within(1e-5)), untilFine(rows), spent(rows)})
	}
	add("as sums, with `Convex`", b.set("sums"))
	opaque := b.set("sums")
	for i, p := range opaque {
		opaque[i].Oracle, opaque[i].Version = struct{ bundle.Oracle }{p.Oracle}, "opaque"
	}
	add("as plain oracles", opaque)
	return t.markdown()
}

func explore(b *bench) string {
	sets := []string{"nonconvex-tuning", "nonconvex-held-out"}
	t := table{{"method", b.heading(sets[0]), b.heading(sets[1])}}
	for _, m := range append([]compare.Method{auto, {Name: "Explore", Solver: solvers.Explore{}}}, adams...) {
		row := []string{code(m.Name)}
		for _, name := range sets {
			rows := b.run(m, b.set(name))
			row = append(row, count(rows, within(1e-2))+", "+count(rows, within(1e-4)))
		}
		t = append(t, row)
	}
	return t.markdown()
}

// ownMethod reads the log of a test, because the example is a module of its own.
func ownMethod(b *bench) string {
	log := b.goTool("examples/ownmetric", "test", "-v", "-count=1", "-cpu=1", "-run=KeepUp", ".", "-largest=100")
	t := table{{"method", "solved to 1e-3"}}
	for _, match := range regexp.MustCompile(`(\w+) solves (\d+ of \d+)`).FindAllStringSubmatch(log, -1) {
		t = append(t, []string{code(match[1]), match[2]})
	}
	if len(t) == 1 {
		panic(failure{errors.New("the test logged no counts")})
	}
	return t.markdown()
}

// profile draws the README's picture, by the README's command.
func profile(b *bench) string {
	dir := must(os.MkdirTemp("", "figures"))
	defer func() { _ = os.RemoveAll(dir) }()
	b.goTool(".", "run", "./cmd/bundlekit", "compare", "--preset", "quick", "--out", dir)
	return string(must(os.ReadFile(filepath.Join(dir, "figures", "exact-data-1e-5.svg"))))
}
