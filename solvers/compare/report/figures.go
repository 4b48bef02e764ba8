package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

var (
	shareAxis  = Axis{Label: "share of problems solved", Max: 1}
	digitsAxis = Axis{Label: "mean correct digits (at most 10)", Max: 10}
	sizeAxis   = Axis{Label: "number of variables n", Log: true}
	budgetAxis = Axis{Label: "evaluations", Log: true, Min: 1, Max: 10}
)

const digitsNote = "A run's digits are −log10 of its relative error, kept within 0 and 10."

// Figures returns the standard figures. Each condition with several methods, and
// the first in any case, has profiles, convergence and accuracy against n. Each
// noise model has accuracy against its level. Each parameter that is swept, as by
// [compare.Sweep], has the share solved, the accuracy and the evaluations against it.
func Figures(results compare.Results) []Figure {
	all := results.WithBest()
	results, _ = detailed(all)
	var figures []Figure
	for i, c := range results.Conditions() {
		if rows := results.Under(c); i == 0 || len(rows.Methods()) > 1 {
			figures = append(figures, conditionFigures(rows, c, i == 0)...)
		}
	}
	for _, model := range noiseModels(results) {
		figures = append(figures, levelFigures(results, model)...)
	}
	for _, s := range sweepsOf(all) {
		figures = append(figures, s.figures()...)
	}
	names := fileNames{}
	for i := range figures {
		figures[i].Name = names.claim(figures[i].Name)
		if figures[i].order == nil {
			figures[i].order = results.Methods()
		}
	}
	return figures
}

// conditionFigures gives the main condition more profiles than the others.
func conditionFigures(all compare.Results, c compare.Condition, main bool) []Figure {
	rows := all.Common()
	if len(rows) == 0 {
		return nil
	}
	figures := profiles(rows, compare.Coarse)
	if main {
		figures = append(figures, profiles(rows, compare.Fine)...)
	}
	if main && !slices.ContainsFunc(rows, func(r compare.Row) bool { return math.IsNaN(r.Seconds) }) {
		figures = append(figures, Figure{
			Name: "time", Title: "Performance profile of time to finish within 1e-3", Steps: true,
			X: ratioAxis("time"), Y: shareAxis, Curves: rows.PerformanceProfile(compare.TotalSeconds(compare.Coarse)),
			Caption: "The wall time of whole runs that end within 1e-3. It compares fairly only runs made on one machine.",
		})
	}
	if curves := rows.Convergence(); len(curves) > 0 {
		figures = append(figures, Figure{
			Name: "convergence", Title: "Convergence", Curves: curves,
			X: budgetAxis, Y: Axis{Label: "median relative error of the best point", Log: true},
			Caption: "The median over runs of the lowest true error so far. Errors under 1e-10 are drawn at 1e-10.",
		})
	}
	figures = append(figures, Figure{
		Name: "accuracy-by-size", Title: "Accuracy against size", Curves: rows.AccuracyBySize(),
		X: sizeAxis, Y: digitsAxis, Caption: digitsNote,
	})

	coverage := fmt.Sprintf(" Each method has %d runs.", len(rows)/len(rows.Methods()))
	if left := leftOut(all, rows); left > 0 {
		coverage += fmt.Sprintf(" Another %d runs are left out, because not every method has made them.", left)
	}
	for i := range figures {
		f := &figures[i]
		f.Name, f.Title, f.Caption = c.String()+"-"+f.Name, fmt.Sprintf("%s (%v)", f.Title, c), f.Caption+coverage
	}
	return figures
}

func ratioAxis(cost string) Axis {
	return Axis{Label: cost + " as a multiple of the best method's", Log: true, Min: 1, Max: 2}
}

func profiles(rows compare.Results, t compare.Target) []Figure {
	cost, meaning := evaluationCost(rows, t)
	return []Figure{{
		Name: "performance-" + t.String(), Title: "Performance profile at " + t.String(), Steps: true,
		X: ratioAxis("evaluations"), Y: shareAxis, Curves: rows.PerformanceProfile(cost),
		Caption: "After Dolan and Moré. The left end shows how often a method is the cheapest, the right end how much it solves. " + meaning,
	}, {
		Name: "data-" + t.String(), Title: "Data profile at " + t.String(), Steps: true,
		X: budgetAxis, Y: shareAxis, Curves: rows.DataProfile(cost),
		Caption: "After Moré and Wild, with one evaluation of f and a subgradient as the unit. " + meaning,
	}}
}

// evaluationCost returns the finest cost that all rows have, and says what it is.
func evaluationCost(rows compare.Results, t compare.Target) (compare.Cost, string) {
	cost := compare.EvaluationsTo(t)
	if slices.ContainsFunc(rows, func(r compare.Row) bool { return math.IsNaN(cost(r)) }) {
		return compare.TotalEvaluations(t), fmt.Sprintf("The cost is all evaluations of a run that ends within %v, since some rows do not say when they first got there.", t)
	}
	return cost, fmt.Sprintf("The cost is the evaluations until the true error first is within %v, whether or not the run returns that point.", t)
}

// noiseModel is a condition without its level.
type noiseModel struct {
	name     string
	declared bool
}

func modelOf(c compare.Condition) noiseModel { return noiseModel{c.Noise, c.Declared} }

func (m noiseModel) String() string {
	if m.declared {
		return m.name + " declared"
	}
	return m.name
}

func noiseModels(results compare.Results) []noiseModel {
	var models []noiseModel
	for _, c := range results.Conditions() {
		if m := modelOf(c); m.name != "" && !slices.Contains(models, m) {
			models = append(models, m)
		}
	}
	return models
}

// withExact returns a model's rows, after the exact rows of the same methods and problems.
func withExact(results compare.Results, model noiseModel) compare.Results {
	noisy := results.Where(func(r compare.Row) bool { return modelOf(r.Condition) == model })
	subject := func(r compare.Row) compare.Key { return compare.Key{Method: r.Method, Problem: r.Problem, N: r.N} }
	present := map[compare.Key]bool{}
	for _, r := range noisy {
		present[subject(r)] = true
	}
	return append(results.Under(compare.Condition{}).Where(func(r compare.Row) bool { return present[subject(r)] }), noisy...)
}

func levelFigures(results compare.Results, model noiseModel) []Figure {
	rows := withExact(results, model)
	var figures []Figure
	curves := rows.AccuracyByLevel()
	if len(curves) > 0 && len(curves[0].X) > 1 {
		axis := Axis{Label: "noise level", labels: map[float64]string{}}
		for i, level := range slices.Clone(curves[0].X) { // the curves share their levels
			axis.labels[float64(i)] = fmt.Sprintf("%g", level)
			for _, c := range curves {
				c.X[i] = float64(i)
			}
		}
		figures = append(figures, Figure{
			Name: model.String() + "-accuracy-by-level", Title: fmt.Sprintf("Accuracy against noise level (%v)", model),
			X: axis, Y: digitsAxis, Curves: curves, Caption: digitsNote + " Level 0 is the exact oracle, and the levels are spaced evenly.",
		})
	}
	if methods := rows.Methods(); len(methods) == 1 && len(rows.Conditions()) > 1 {
		// One method's conditions have no figures of their own, so set them side by side.
		sizes := Figure{
			Name: model.String() + "-accuracy-by-size", Title: fmt.Sprintf("Accuracy of %s against size (%v)", methods[0], model),
			X: sizeAxis, Y: digitsAxis, Caption: digitsNote, order: []string{},
		}
		for _, c := range rows.Conditions() {
			curve := rows.Under(c).AccuracyBySize()[0]
			curve.Method = c.String()
			sizes.Curves = append(sizes.Curves, curve)
		}
		figures = append(figures, sizes)
	}
	return figures
}
