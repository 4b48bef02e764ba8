package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// model is a fit, in the data's units.
type model struct {
	coefficients []float64
	redundant    []bool  // the column adds nothing, and its coefficient is 0
	objective    float64 // the mean pinball loss
	status       solvers.Status
}

// fit minimizes the mean pinball loss. It starts from least squares, and solves for
// a correction in units of the typical residual; and again if that unit shrinks a
// lot, as it does when outliers have dragged least squares away.
func fit(ctx context.Context, d data, quantile float64) (model, error) {
	axes, redundant := orthogonalize(d.columns)
	m := model{coefficients: make([]float64, len(d.columns)), redundant: redundant, status: solvers.Converged}
	for _, a := range axes {
		floats.AddScaled(m.coefficients, floats.Dot(a.values, d.y)/float64(len(d.y)), a.weights)
	}
	previous := math.Inf(1)
	for range 3 {
		r := d.residuals(m.coefficients)
		unit := typicalSize(r)
		if floats.HasNaN(r) || math.IsInf(unit, 0) {
			return m, errors.New("the numbers are too large for float64 arithmetic; use larger units")
		} else if unit == 0 || unit > previous/100 {
			break
		}
		previous = unit
		floats.Scale(1/unit, r)
		result, err := solvers.Minimize(ctx, loss(axes, r, quantile), make([]float64, len(axes)), nil, solvers.Settings{})
		if err != nil {
			return m, err
		}
		for k, a := range axes {
			floats.AddScaled(m.coefficients, unit*result.X[k], a.weights)
		}
		m.status = result.Status
	}
	m.objective = pinball(d.residuals(m.coefficients), quantile)
	return m, nil
}

// loss is the mean pinball loss of y − Σ x_k·axis_k.
func loss(axes []axis, y []float64, quantile float64) bundle.Func {
	r := make([]float64, len(y))
	return func(x, g []float64) float64 {
		copy(r, y)
		for k, a := range axes {
			floats.AddScaled(r, -x[k], a.values)
		}
		f := pinball(r, quantile)
		for k, a := range axes {
			g[k] = -floats.Dot(r, a.values) / float64(len(r))
		}
		return f
	}
}

// pinball returns the mean of max(t·r, (t − 1)·r), and replaces each residual r by
// the slope of its term.
func pinball(residuals []float64, t float64) (mean float64) {
	for i, r := range residuals {
		residuals[i] = t
		if r < 0 {
			residuals[i] = t - 1
		}
		mean += residuals[i] * r
	}
	return mean / float64(len(residuals))
}

func (d data) residuals(coefficients []float64) []float64 {
	r := slices.Clone(d.y)
	for j, column := range d.columns {
		floats.AddScaled(r, -coefficients[j], column)
	}
	return r
}

// typicalSize returns the median magnitude of the entries that are not zero, or 0.
func typicalSize(v []float64) float64 {
	var sizes []float64
	for _, entry := range v {
		if entry != 0 {
			sizes = append(sizes, math.Abs(entry))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}
