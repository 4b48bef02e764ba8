package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/steprule"
)

var (
	paperInexact = compare.Method{Name: "paper-inexact-lmbm", ForDim: func(n int) solvers.Method { return solvers.PaperInexactLMBM(n) }}
	twoValues    = compare.Method{Name: "paper-inexact-lmbm:step.test.memory=2", ForDim: func(n int) solvers.Method {
		recipe := solvers.PaperInexactLMBM(n).Recipe()
		step := recipe.Step.(steprule.Polyhedral)
		step.Test.Memory = 2
		recipe.Step = step
		return recipe
	}}
	paperLMBM     = compare.Method{Name: "paper-lmbm", ForDim: func(n int) solvers.Method { return solvers.PaperLMBM(n) }}
	paperProximal = compare.Method{Name: "paper-proximal-bundle", ForDim: func(n int) solvers.Method { return solvers.PaperProximalBundle(n) }}
)

// byPaperMethod returns a table with a column for each of the paper's methods.
func byPaperMethod(b *bench, lines []string, column func(rows compare.Results) []string) string {
	t := table{{"", "InexactLMBM", "with two values", "LMBM", "proximal bundle"}}
	for _, line := range lines {
		t = append(t, []string{line})
	}
	for _, m := range []compare.Method{paperInexact, twoValues, paperLMBM, paperProximal} {
		for i, cell := range column(b.run(m, b.set("paper"))) {
			t[1+i] = append(t[1+i], cell)
		}
	}
	return t.markdown()
}

func paperExact(b *bench) string {
	lines := []string{"solved to 1e-2, 1e-3, 1e-5", "median accuracy, −log₁₀(f − f*)", "evaluations, median and total", "runs that end at the limit"}
	return byPaperMethod(b, lines, func(rows compare.Results) []string {
		return []string{
			count(rows, within(1e-2)) + ", " + solvedPair(rows),
			fmt.Sprintf("%.1f", -math.Log10(median(rows, func(r compare.Row) float64 { return r.F - r.Best }))),
			fmt.Sprintf("%.0f; %s", median(rows, evaluations), spent(rows)),
			count(rows, func(r compare.Row) bool { return r.Status == solvers.EvaluationLimit.String() }),
		}
	})
}

func paperFindings(b *bench) string {
	ours := b.run(paperInexact, b.set("paper"))
	lines := []string{"problems with f − f* below 1e-7", "problems on which it is cheaper than InexactLMBM, and dearer"}
	return byPaperMethod(b, lines, func(rows compare.Results) []string {
		cheaper, dearer := 0, 0
		for i, r := range rows {
			if r.Evaluations < ours[i].Evaluations {
				cheaper++
			} else if r.Evaluations > ours[i].Evaluations {
				dearer++
			}
		}
		return []string{count(rows, func(r compare.Row) bool { return r.F-r.Best < 1e-7 }), fmt.Sprintf("%d, %d", cheaper, dearer)}
	})
}

// paperRounding repeats LMBM's runs from starts that differ in their last bits.
func paperRounding(b *bench) string {
	const repeats = 20
	var totals, coarse, fine []float64
	for k := range repeats {
		set := b.set("paper")
		for i := range set {
			p := &set[i]
			if p.Start = slices.Clone(p.Start); k > 0 {
				p.Version = fmt.Sprint(k)
			}
			for j := range p.Start {
				p.Start[j] *= 1 + float64(k)*0x1p-52
			}
		}
		s := b.run(paperLMBM, set).Summaries()[0]
		totals, coarse, fine = append(totals, float64(s.Evaluations)), append(coarse, float64(s.Solved[compare.Coarse])), append(fine, float64(s.Solved[compare.Fine]))
	}
	t := table{{fmt.Sprintf("LMBM from %d starts", repeats), "least", "median", "most"}}
	add := func(label string, values []float64, format func(float64) string) {
		t = append(t, []string{label, format(slices.Min(values)), format(middle(values)), format(slices.Max(values))})
	}
	plain := func(v float64) string { return fmt.Sprint(v) }
	add("evaluations", totals, thousands)
	add("solved to 1e-3", coarse, plain)
	add("solved to 1e-5", fine, plain)
	return t.markdown()
}

var (
	paperModels = []string{"N1", "N2", "N3", "N4"}
	paperLevels = []float64{1e-2, 1e-3, 1e-4}
)

// largestNoisy is the largest n at which the manual repeats the paper's runs under noise.
// The one size beyond it takes longer than all the others together.
const largestNoisy = 1000

// noisy returns the paper's runs under one model and level.
func noisy(b *bench, m compare.Method, model string, q float64) compare.Results {
	models := []noise.Model{noise.N1{Level: q}, noise.N2{Level: q}, noise.N3{Level: q}, noise.N4{Level: q}}
	settings := compare.Grid{Noise: []compare.Noise{{Name: model, Model: models[slices.Index(paperModels, model)]}}, Seeds: 10, NoiseTolerance: true}
	return b.runUnder(settings, m, sized(b.set("paper"), 1, largestNoisy))
}

// variants returns the methods that are run under a model. Two values matter where f is exact.
func variants(model string) []compare.Method {
	if model == "N3" || model == "N4" {
		return []compare.Method{paperInexact, twoValues}
	}
	return []compare.Method{paperInexact}
}

func variantLabel(model string, i int) string { return model + []string{"", ", two values"}[i] }

func paperNoise(b *bench) string {
	t := table{{"model", "q̄ = 0.01", "0.001", "0.0001"}}
	for _, model := range paperModels {
		for i, m := range variants(model) {
			row := []string{variantLabel(model, i)}
			for _, q := range paperLevels {
				rows := noisy(b, m, model, q)
				row = append(row, percent(rows, within(1e-2))+", "+scientific(median(rows, compare.Row.RelativeError)))
			}
			t = append(t, row)
		}
	}
	return t.markdown()
}

// deviation returns ours and the paper's.
func deviation(rows compare.Results, n int) (ours, published float64) {
	c := rows[0].Condition
	return rows.Where(func(r compare.Row) bool { return r.N == n }).Deviations()[0].NoisyF,
		publishedDeviations[n][len(paperLevels)*slices.Index(paperModels, c.Noise)+slices.Index(paperLevels, c.Level)]
}

func noisySizes() []int {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(publishedDeviations)), func(n int) bool { return n > largestNoisy })
}

func deviationsUnder(models ...string) func(*bench) string {
	return func(b *bench) string {
		t := table{{"n"}}
		for _, n := range noisySizes() {
			t = append(t, []string{fmt.Sprint(n)})
		}
		for _, model := range models {
			for _, q := range paperLevels {
				t[0] = append(t[0], fmt.Sprintf("%s, %g", model, q))
				var each []compare.Results
				for _, m := range variants(model) {
					each = append(each, noisy(b, m, model, q))
				}
				for i, n := range noisySizes() {
					var cell []string
					var ours, published float64
					for _, rows := range each {
						ours, published = deviation(rows, n)
						cell = append(cell, scientific(ours))
					}
					t[1+i] = append(t[1+i], strings.Join(append(cell, scientific(published)), " / "))
				}
			}
		}
		return t.markdown()
	}
}

func paperAgreement(b *bench) string {
	const factor = 3
	ranges := [][2]int{{2, 10}, {20, 200}, {500, largestNoisy}}
	t := table{{"model"}}
	for _, r := range ranges {
		t[0] = append(t[0], fmt.Sprintf("n = %d to %d", r[0], r[1]))
	}
	for _, model := range paperModels {
		for i, m := range variants(model) {
			row := []string{variantLabel(model, i)}
			for _, r := range ranges {
				sizes, near := slices.DeleteFunc(noisySizes(), func(n int) bool { return n < r[0] || n > r[1] }), 0
				for _, q := range paperLevels {
					rows := noisy(b, m, model, q)
					for _, n := range sizes {
						if ours, published := deviation(rows, n); max(ours, published) <= factor*min(ours, published) {
							near++
						}
					}
				}
				row = append(row, fmt.Sprintf("%d of %d", near, len(sizes)*len(paperLevels)))
			}
			t = append(t, row)
		}
	}
	return t.markdown()
}
