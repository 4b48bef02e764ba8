package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var (
	auto           = compare.Method{Name: "Auto", Solver: solvers.Auto{}}
	inexactLMBM    = compare.Method{Name: "InexactLMBM", Solver: solvers.InexactLMBM{}}
	proximalBundle = compare.Method{Name: "ProximalBundle", Solver: solvers.ProximalBundle{}}
)

func headline(b *bench) table {
	t := table{{"problems", "`Auto`, 1e-3", "`Auto`, 1e-5", "`InexactLMBM`, 1e-3", "`InexactLMBM`, 1e-5"}}
	for _, row := range [][2]string{{"paper", "the paper's %d"}, {"convex", "%d convex"}, {"held-out", "%d classics and applications"}} {
		set := b.set(row[0])
		t = append(t, slices.Concat([]string{fmt.Sprintf(row[1], len(set))}, solved(b.run(auto, set)), solved(b.run(inexactLMBM, set))))
	}
	return t
}

func methods(b *bench) table {
	others := []string{"convex", "tuning", "held-out"}
	t := table{{"method", b.heading("paper"), "its evaluations"}}
	for _, name := range others {
		t[0] = append(t[0], b.heading(name))
	}
	for _, m := range []compare.Method{
		auto, inexactLMBM, {Name: "LMBM", Solver: solvers.LMBM{}}, proximalBundle, {Name: "InexactProximal", Solver: solvers.InexactProximal{}},
		{Name: "BFGS", Solver: solvers.BFGS{}}, {Name: "Algorithm1()", Solver: solvers.Algorithm1()},
	} {
		paper := b.run(m, b.set("paper"))
		row := []string{code(m.Name), solvedPair(paper), spent(paper)}
		for _, name := range others {
			row = append(row, solvedPair(b.run(m, b.set(name))))
		}
		t = append(t, row)
	}
	return t
}

func baselines(b *bench) table {
	small := slices.DeleteFunc(b.set("paper", "convex"), func(p problems.Problem) bool { return !slices.Contains([]int{2, 10, 50}, p.Dim()) })
	t := table{{"method", "solved", "evaluations"}}
	for _, m := range []compare.Method{
		auto, inexactLMBM, proximalBundle,
		{Name: "DoublyStabilized", Solver: solvers.DoublyStabilized{}}, {Name: "GradientSampling", Solver: solvers.GradientSampling{}},
	} {
		rows := b.run(m, small)
		t = append(t, []string{code(m.Name), solvedPair(rows), spent(rows)})
	}
	return t
}

func departures(b *bench) table {
	noRestart := solvers.InexactLMBM{}.Recipe().Stop
	for i, rule := range noRestart {
		if stall, is := rule.(solvers.Stall); is {
			stall.NoRestart = true
			noRestart[i] = stall
		}
	}
	plain := b.run(inexactLMBM, b.set("paper"))
	t := table{{"undone", "solved", "evaluations"}, {"nothing", solvedPair(plain), spent(plain)}}
	for _, m := range []compare.Method{
		{Name: "metric.reopen=inf", Solver: solvers.InexactLMBM{Metric: metric.LMBM{Reopen: math.Inf(1)}}},
		{Name: "stop.stall.no-restart=true", Solver: solvers.InexactLMBM{Stop: noRestart}},
		{Name: "elements=100", Solver: solvers.InexactLMBM{Elements: 100}},
		{Name: "metric.no-doubling=true", Solver: solvers.InexactLMBM{Metric: metric.LMBM{NoDoubling: true}}},
	} {
		rows := b.run(m, b.set("paper"))
		t = append(t, []string{code(m.Name), solvedPair(rows), spent(rows)})
	}
	return t
}

func large(b *bench) table {
	t := table{{"budget", b.heading("large-tuning"), b.heading("large-held-out")}}
	for _, budget := range []int{1000, 10_000} {
		settings := compare.Grid{MaxEvaluations: budget}
		t = append(t, []string{
			thousands(float64(budget)), solvedPair(b.runUnder(settings, auto, b.set("large-tuning"))), solvedPair(b.runUnder(settings, auto, b.set("large-held-out"))),
		})
	}
	return t
}

func underN1(declared bool, seeds int) compare.Grid {
	return compare.Grid{Noise: []compare.Noise{{Name: "N1", Model: noise.N1{Level: 0.01}, Declared: declared}}, Seeds: seeds}
}

func declaredNoise(b *bench) table {
	t := table{{"method", "within 1e-2", "median error"}}
	for _, m := range []compare.Method{auto, inexactLMBM} {
		rows := b.runUnder(underN1(true, 1), m, b.set("paper"))
		t = append(t, []string{code(m.Name), percent(rows, within(1e-2)), scientific(median(rows, compare.Row.RelativeError))})
	}
	return t
}

func minibatches(b *bench) table {
	const floor = 1e-10 // as for the digits of a run
	settings := compare.Grid{Noise: []compare.Noise{{Name: "minibatch", Model: noise.Minibatch{Size: 32}}}, Seeds: 3}
	t := table{{"method", "geometric mean of the errors", "worst"}}
	for _, m := range append([]compare.Method{auto}, compare.Sweep("Adam", "rate", []float64{0.003, 0.03, 0.3}, func(rate float64) solvers.Method {
		return solvers.Adam{Rate: rate}
	})...) {
		rows, worst := b.runUnder(settings, m, b.set("sampled-held-out")), floor
		logs := total(rows, func(r compare.Row) float64 {
			worst = max(worst, r.RelativeError())
			return math.Log(max(r.RelativeError(), floor))
		})
		t = append(t, []string{code(m.Name), scientific(math.Exp(logs / float64(len(rows)))), scientific(worst)})
	}
	return t
}

func claims(b *bench) table {
	t := table{{"`Auto` on", "claims", "with an error above 1e-3, f convex", "the same, f not convex"}}
	for _, name := range []string{"paper", "convex", "held-out"} {
		set, claimed, wrong := b.set(name), 0, map[bool]int{}
		for i, r := range b.run(auto, set) {
			if r.Status == solvers.Converged.String() {
				if claimed++; !r.Solved(compare.Coarse) {
					wrong[set[i].Convex]++
				}
			}
		}
		t = append(t, []string{b.heading(name), fmt.Sprint(claimed), fmt.Sprint(wrong[true]), fmt.Sprint(wrong[false])})
	}
	return t
}

func constraints(b *bench) table {
	t := table{{"32 problems", "method", "to 1e-3", "to 1e-5", "median evaluations until 1e-5 is first met"}}
	add := func(label, set string, m compare.Method) {
		rows := b.run(m, b.set(set))
		reached := rows.Where(func(r compare.Row) bool { return r.Reached[compare.Fine] > 0 })
		cost := median(reached, func(r compare.Row) float64 { return float64(r.Reached[compare.Fine]) })
		t = append(t, slices.Concat([]string{label, code(m.Name)}, solved(rows), []string{fmt.Sprintf("%.0f", cost)}))
	}
	add("`bounded`", "bounded", auto)
	add("", "bounded", inexactLMBM)
	add("", "bounded", proximalBundle)
	add("`constrained`", "constrained", auto)
	return t
}
