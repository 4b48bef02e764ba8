package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// knobs are what tuning chooses.
type knobs struct {
	passes int     // over the data: oracle calls, or epochs
	step   float64 // the unit of w for a bundle method, or the learning rate
	clip   float64 // the bound on the norm of a record's subgradient
	share  float64 // the value's share of the privacy, or the batch's share of the data
}

// trainer returns weights that are (epsilon, delta)-private for the records.
type trainer func(records []record, epsilon float64, k knobs, random *rand.Rand) ([]float64, error)

// byBundle trains with a method on the private oracle. The whole budget is charged
// even if the method stops early.
func byBundle(method solvers.Method) trainer {
	return func(records []record, epsilon float64, k knobs, random *rand.Rand) ([]float64, error) {
		loss := newPrivateLoss(records, epsilon, k.passes, k.clip, k.share, random)
		value, subgradient := loss.noise()
		settings := solvers.Settings{MaxEvaluations: k.passes, ValueNoise: value, SubgradientNoise: k.step * subgradient}
		result, err := solvers.Minimize(context.Background(), inUnits{loss, k.step}, make([]float64, dim), method, settings)
		floats.Scale(k.step, result.X)
		return result.X, err
	}
}

// inUnits is an oracle as a function of x = w/unit.
type inUnits struct {
	bundle.Oracle
	unit float64
}

func (o inUnits) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	floats.Scale(o.unit, x)
	f, err := o.Oracle.Evaluate(ctx, x, g)
	floats.Scale(o.unit, g)
	return f, err
}

// bySGD is DP-SGD (Abadi et al. 2016) with Poisson sampling. It returns the mean of
// the second half of its iterates, which costs no privacy.
func bySGD(records []record, epsilon float64, k knobs, random *rand.Rand) ([]float64, error) {
	steps := int(math.Round(float64(k.passes) / k.share))
	sigma, batch := calibrate(epsilon, k.share, steps), k.share*size
	w, g, mean := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for step := range steps {
		for j := range g {
			g[j] = sigma * random.NormFloat64()
		}
		for i := skip(k.share, random); i < len(records); i += 1 + skip(k.share, random) {
			records[i].contribute(g, w, k.clip)
		}
		floats.AddScaled(w, -k.step/batch, g)
		if step >= steps/2 {
			floats.AddScaled(mean, 1/float64(steps-steps/2), w)
		}
	}
	return mean, nil
}

// skip draws how many records pass before the next that is sampled at the rate.
func skip(rate float64, random *rand.Rand) int {
	return int(random.ExpFloat64() / -math.Log1p(-rate))
}
