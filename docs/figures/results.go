package main

import (
	"cmp"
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
	adams          = compare.Sweep("Adam", "rate", []float64{0.003, 0.03, 0.3}, func(rate float64) solvers.Method { return solvers.Adam{Rate: rate} })
)

func headline(b *bench) string {
	t := table{{"problems", "`Auto`, 1e-3", "`Auto`, 1e-5", "`InexactLMBM`, 1e-3", "`InexactLMBM`, 1e-5"}}
	for _, row := range [][2]string{{"paper", "the paper's %d"}, {"convex", "%d convex"}, {"held-out", "%d classics and applications"}} {
		set := b.set(row[0])
		t = append(t, slices.Concat([]string{fmt.Sprintf(row[1], len(set))}, solved(b.run(auto, set)), solved(b.run(inexactLMBM, set))))
	}
	return t.markdown()
}

func methods(b *bench) string {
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
	return t.markdown()
}

func baselines(b *bench) string {
	small := slices.DeleteFunc(b.set("paper", "convex"), func(p problems.Problem) bool { return !slices.Contains([]int{2, 10, 50}, p.Dim()) })
	t := table{{"method", "solved", "evaluations"}}
	for _, m := range []compare.Method{
		auto, inexactLMBM, proximalBundle,
		{Name: "DoublyStabilized", Solver: solvers.DoublyStabilized{}}, {Name: "GradientSampling", Solver: solvers.GradientSampling{}},
	} {
		rows := b.run(m, small)
		t = append(t, []string{code(m.Name), solvedPair(rows), spent(rows)})
	}
	return t.markdown()
}

func departures(b *bench) string {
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
	return t.markdown()
}

func large(b *bench) string {
	t := table{{"budget", b.heading("large-tuning"), b.heading("large-held-out")}}
	for _, budget := range []int{1000, 10_000} {
		settings := compare.Grid{MaxEvaluations: budget}
		t = append(t, []string{
			thousands(float64(budget)), solvedPair(b.runUnder(settings, auto, b.set("large-tuning"))), solvedPair(b.runUnder(settings, auto, b.set("large-held-out"))),
		})
	}
	return t.markdown()
}

func underN1(declared bool, seeds int) compare.Grid {
	return compare.Grid{Noise: []compare.Noise{{Name: "N1", Model: noise.N1{Level: 0.01}, Declared: declared}}, Seeds: seeds}
}

func declaredNoise(b *bench) string {
	t := table{{"method", "within 1e-2", "median error"}}
	for _, m := range []compare.Method{auto, inexactLMBM} {
		rows := b.runUnder(underN1(true, 1), m, b.set("paper"))
		t = append(t, []string{code(m.Name), percent(rows, within(1e-2)), scientific(median(rows, compare.Row.RelativeError))})
	}
	return t.markdown()
}

func minibatches(b *bench) string {
	const floor = 1e-10 // as for the digits of a run
	settings := compare.Grid{Noise: []compare.Noise{{Name: "minibatch", Model: noise.Minibatch{Size: 32}}}, Seeds: 3}
	t := table{{"method", "geometric mean of the errors", "worst"}}
	for _, m := range append([]compare.Method{auto}, adams...) {
		rows, worst := b.runUnder(settings, m, b.set("sampled-held-out")), floor
		logs := total(rows, func(r compare.Row) float64 {
			worst = max(worst, r.RelativeError())
			return math.Log(max(r.RelativeError(), floor))
		})
		t = append(t, []string{code(m.Name), scientific(math.Exp(logs / float64(len(rows)))), scientific(worst)})
	}
	return t.markdown()
}

func claims(b *bench) string {
	t := table{{"`Auto` on", "claims", "with an error above 1e-3, f convex", "the same, f not convex"}}
	for _, name := range []string{"paper", "convex", "held-out"} {
		set, claimed, wrong := b.set(name), 0, map[bool]int{}
		for i, r := range b.run(auto, set) {
			if converged(r) {
				if claimed++; !r.Solved(compare.Coarse) {
					wrong[set[i].Convex]++
				}
			}
		}
		t = append(t, []string{b.heading(name), fmt.Sprint(claimed), fmt.Sprint(wrong[true]), fmt.Sprint(wrong[false])})
	}
	return t.markdown()
}

func million(b *bench) string {
	t := table{{"problem", "error"}}
	on := []problems.Problem{must(problems.New("mifflin2", 1e6)), must(problems.New("chained-lq", 1e6))}
	for i, r := range b.runUnder(compare.Grid{MaxEvaluations: 500}, auto, on) {
		t = append(t, []string{code(on[i].Name), scientific(r.RelativeError())})
	}
	return t.markdown()
}

// aftermath counts the evaluations that Auto makes once its error is 1e-6.
func aftermath(b *bench) string {
	t := table{{"`Auto` on", "runs that reach 1e-6", "their evaluations", "share made after that", "the same in the median run"}}
	after := func(r compare.Row) float64 { return float64(r.Evaluations - r.Reached[compare.Fine]) }
	for _, name := range []string{"paper", "convex"} {
		set := b.set(name)
		for i, p := range set { // A row records when it met 1e-5, so the unit of error shrinks tenfold.
			set[i].ErrorUnit, set[i].Version = cmp.Or(p.ErrorUnit, 1+math.Abs(p.Best))/10, "finer"
		}
		rows := b.run(auto, set).Where(metFine)
		t = append(t, []string{
			b.heading(name), fmt.Sprint(len(rows)), spent(rows), share(total(rows, after) / total(rows, evaluations)),
			share(median(rows, func(r compare.Row) float64 { return after(r) / evaluations(r) })),
		})
	}
	return t.markdown()
}
