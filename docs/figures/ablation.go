package main

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// autoWithout turns off the feature that the command line calls by this name.
func autoWithout(feature string) compare.Method {
	var m solvers.Auto
	reflect.ValueOf(&m.Without).Elem().FieldByNameFunc(func(field string) bool {
		return strings.EqualFold(field, strings.ReplaceAll(feature, "-", ""))
	}).SetBool(true)
	return compare.Method{Name: "Auto:without." + feature + "=true", Solver: m}
}

func ablation(b *bench) string {
	t := table{{"test", "without", "solved to 1e-3", "to 1e-5", "evaluations"}}
	add := func(test string, settings compare.Grid, on []problems.Problem, features ...string) {
		whole := b.runUnder(settings, auto, on)
		t = append(t, slices.Concat([]string{fmt.Sprintf("%s, of %d", test, len(on)), "nothing"}, solved(whole), []string{spent(whole)}))
		for _, feature := range features {
			rows := b.runUnder(settings, autoWithout(feature), on)
			t = append(t, slices.Concat([]string{"", code(feature)}, solved(rows), []string{spent(rows)}))
		}
	}
	small := sized(b.set("held-out"), 1, 100)
	var stretched []problems.Problem
	for _, p := range small {
		stretched = append(stretched, must(problems.Disguise{Stretch: 1e6, Seed: 5}.Apply(p)))
	}
	add("`held-out` to n = 100", compare.Grid{}, small, "dense", "wide", "scale", "extrapolation", "restarts", "certificate", "polyhedral")
	add("the same, stretched by 1e6", compare.Grid{}, stretched, "units")
	add("`large-held-out` in 1,000 evaluations", compare.Grid{MaxEvaluations: 1000}, b.set("large-held-out"), "cooling")
	add("`paper` at n = 2000", compare.Grid{}, sized(b.set("paper"), 2000, 2000), "diagonal")
	add("`classics`", compare.Grid{}, b.set("classics"), "leaps")
	var maxima []problems.Problem
	for _, n := range []int{500, 1100} {
		maxima = append(maxima, must(problems.New("maxq", n)), must(problems.New("maxq_rotate", n)), must(problems.New("chebyshev-fit", n)))
	}
	add("maxima of many pieces at n = 500 and 1100", compare.Grid{}, maxima, "polyak")
	add("`constrained`", compare.Grid{}, b.set("constrained"), "sqp")
	add("`paper` to n = 100 under N1 at 0.01", underN1(true, 1), sized(b.set("paper"), 1, 100), "slack", "averaging")
	add("the same, not declared", underN1(false, 1), sized(b.set("paper"), 1, 100), "noise-detection")
	return t.markdown()
}
