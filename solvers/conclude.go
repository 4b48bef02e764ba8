package solvers

import (
	"fmt"
	"slices"
	"strings"
)

// conclude completes the result of any method: it chooses X, and gives the reason.
func (g *Gate) conclude(r *Result, settings Settings, err error) {
	g.choosePoint(r, settings)
	if err != nil {
		r.Reason = errorReason(err)
	} else if r.Reason == "" {
		r.Reason = g.reason(r.Status)
	}
}

// choosePoint sets X, F and Subgradient to the lowest point, or under noise to the
// method's estimate.
func (g *Gate) choosePoint(r *Result, settings Settings) {
	lowest, n := g.lowestPoint(), len(g.best)
	if !(settings.ValueNoise > 0 || r.Noise > 0) || len(r.X) != n {
		r.X, r.F, r.Subgradient = lowest.X, lowest.F, lowest.Subgradient
		return
	}
	if len(r.Subgradient) != n {
		r.Subgradient = nil
	}
	if g.box != nil {
		r.X, r.Subgradient = slices.Clone(r.X), slices.Clone(r.Subgradient)
		if mirrored := g.box.fold(r.X, nil); r.Subgradient != nil {
			g.box.unfold(r.Subgradient, mirrored)
		}
	}
	if r.F == lowest.F && slices.Equal(r.X, lowest.X) {
		r.Subgradient = lowest.Subgradient
	}
}

// reason is the sentence for a status of which the method has said no more.
func (g *Gate) reason(status Status) string {
	switch status {
	case Converged:
		return "The stopping test holds at X."
	case NoiseFloor:
		return "The noise hides any further progress."
	case EvaluationLimit:
		return fmt.Sprintf("The limit of %d evaluations was reached.", g.budget)
	case Unbounded:
		return fmt.Sprintf("f appears unbounded below: it fell from %.3g to %.3g.", g.first, g.lowest)
	case NonFinite:
		return "f or its subgradient was NaN or infinite however short the step."
	}
	return "Progress ceased before the stopping test held."
}

func errorReason(err error) string {
	return "The run ended with an error: " + strings.ReplaceAll(strings.TrimRight(err.Error(), "."), "\n", "; ") + "."
}
