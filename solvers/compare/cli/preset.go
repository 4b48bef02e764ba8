package cli

import (
	"slices"

	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// preset is a grid with a name.
type preset struct {
	name, purpose string
	grid          func(own Config) compare.Grid
}

var presets = []preset{
	{"quick", "four methods on 45 small problems, exact and with declared noise", quickGrid},
	{"paper", "the whole study of the InexactLMBM paper: 12,300 runs", paperGrid},
}

// defaultGrid is what flags start from when there is no preset.
func defaultGrid(own Config) compare.Grid {
	small := slices.DeleteFunc(append(problems.Paper(), problems.Convex()...), func(p problems.Problem) bool {
		hidden := slices.Contains(namesOf(own.Problems, problemName), p.Name)
		return hidden || !slices.Contains(defaultSizes, p.Dim())
	})
	return compare.Grid{
		Methods:  withOwn(compare.WithBaselines("auto", solvers.Auto{}), own.Methods),
		Problems: append(small, own.Problems...),
	}
}

func quickGrid(own Config) compare.Grid {
	grid := defaultGrid(own)
	grid.Noise = []compare.Noise{
		{},
		{Name: "N1", Model: noise.N1{Level: 1e-4}, Declared: true},
		{Name: "N1", Model: noise.N1{Level: 1e-2}, Declared: true},
	}
	grid.Seeds, grid.MaxEvaluations = 2, 2000
	return grid
}

// paperGrid runs the baselines on exact data only, and declares no noise.
func paperGrid(Config) compare.Grid {
	grid := compare.Grid{
		Methods: []compare.Method{
			{Name: "inexact-lmbm", ForDim: paperInexactLMBM},
			{Name: "lmbm", ForDim: paperLMBM, ExactOnly: true},
			{Name: "proximal-bundle", ForDim: paperProximalBundle, ExactOnly: true},
		},
		Problems: problems.Paper(), Noise: []compare.Noise{{}}, Seeds: 10, NoiseTolerance: true,
	}
	for i, name := range []string{"N1", "N2", "N3", "N4"} {
		for _, q := range []float64{1e-2, 1e-3, 1e-4} {
			models := []noise.Model{noise.N1{Level: q}, noise.N2{Level: q}, noise.N3{Level: q}, noise.N4{Level: q}}
			grid.Noise = append(grid.Noise, compare.Noise{Name: name, Model: models[i]})
		}
	}
	return grid
}

func paperInexactLMBM(n int) solvers.Method    { return solvers.PaperInexactLMBM(n) }
func paperLMBM(n int) solvers.Method           { return solvers.PaperLMBM(n) }
func paperProximalBundle(n int) solvers.Method { return solvers.PaperProximalBundle(n) }
