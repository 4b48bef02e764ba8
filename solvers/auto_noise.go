package solvers

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	// Subgradients count as sampled where two at the start differ by this share of their length.
	sampledShare   = 0.1
	sampledDescent = 200 // evaluations, before the noise is measured again

	nearZero                     = 1e-3 // as a share of the best point
	fewestTangents, mostTangents = 8, 48
	tangentErrors                = 3 // standard errors that make a bend
)

// sampledRound takes a short descent if the subgradients are noisy from the start. That brings
// it near enough for the noise to swamp them, if it is going to.
func (a *autoRun) sampledRound() {
	if !a.slopesVary() {
		return
	}
	name, d := a.limitedDescent()
	if a.choosesDense() {
		name, d = a.denseDescent()
	}
	d.Evaluations, a.why = sampledDescent, "the subgradients vary as samples do"
	a.descend(name, d)
	a.sampled = errors.Is(a.end, errMostlyNoise)
}

// averageNoise ends a noisy run. Averaging suits a convex f, and annealing one that is not.
func (a *autoRun) averageNoise() {
	if errors.Is(a.end, errMostlyNoise) {
		if a.end = nil; !a.Without.Cooling && a.coolUnlessBent() {
			a.run(Annealing{}, "annealing, as f is sampled and not convex")
		}
	}
	if a.end != nil || !a.stages.Findings().Noisy {
		return
	} else if a.Without.Averaging {
		a.end = halt{NoiseFloor}
		return
	}
	if a.run(Averaging{}, ""); a.result.Status == Stalled && a.stages.Findings().Noisy && !a.Without.Cooling {
		a.run(Annealing{}, "annealing, as averaging raises f")
	}
}

// coolUnlessBent brings averaging within reach of the solution. It reports whether f is sampled
// and shows that it is not convex: by a bend, or by a cooling that ends higher than it began.
func (a *autoRun) coolUnlessBent() bool {
	if a.sampled && a.bendsDown() {
		return true
	}
	before := slices.Clone(a.best.X)
	a.cool(min(firstCooling, a.left()/3), "the noise swamps the subgradients")
	return a.sampled && (slices.Equal(before, a.best.X) || a.bendsDown())
}

// evaluate reports whether p has been evaluated, and notes an error that ends the run.
func (a *autoRun) evaluate(p *Point) bool {
	if a.end != nil {
		return false
	}
	err := p.Evaluate(a.gate)
	if !errors.Is(err, ErrNonFinite) {
		a.end = err
	}
	return err == nil
}

// slopesVary reports whether f is noisy, and another subgradient at the best point differs much.
func (a *autoRun) slopesVary() bool {
	found, again := a.stages.Findings(), Point{X: a.best.X}
	if found.Noise == 0 || !a.evaluate(&again) {
		return false
	}
	units := probe.Units(found.Units)
	first, second := units.Times(make([]float64, a.n), a.best.Subgradient), units.Times(again.Subgradient, again.Subgradient)
	return floats.Distance(first, second, 2) > sampledShare*floats.Norm(second, 2)
}

// bendsDown reports whether a tangent of f near zero passes above the best point, beyond the noise,
// as none of a convex f can. It does where a model multiplies its variables, as a network does.
func (a *autoRun) bendsDown() bool {
	p := Point{X: floats.ScaleTo(make([]float64, a.n), nearZero, a.best.X)}
	if a.settings.Lower != nil {
		feasible.Clip(p.X, a.settings.Lower, a.settings.Upper)
	}
	if !a.evaluate(&p) {
		return false
	}
	found, way := a.stages.Findings(), floats.SubTo(make([]float64, a.n), a.best.X, p.X)
	for i, g := range p.Subgradient { // A variable that enters by itself, as a bias does, would hide the bend.
		if math.Abs(g*way[i]) > math.Abs(p.F-found.F)/float64(a.n) {
			p.X[i], way[i] = a.best.X[i], 0
		}
	}
	var excess []float64
	for len(excess) < min(mostTangents, a.left()/10) && a.evaluate(&p) {
		excess = append(excess, p.F+floats.Dot(p.Subgradient, way)-found.F-found.Noise/4)
		if count := len(excess); count%fewestTangents == 0 {
			if mean, deviation := stat.MeanStdDev(excess, nil); mean <= 0 || mean > tangentErrors*stat.StdErr(deviation, float64(count)) {
				return mean > 0
			}
		}
	}
	return false
}
