package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/solvers"
)

// contender is a trainer with the values of its knobs to try.
type contender struct {
	name                 string
	train                trainer
	passes               []int
	steps, clips, shares []float64
}

// contenders have grids of one size.
var contenders = []contender{
	{"DP-SGD", bySGD, []int{3, 10, 30}, []float64{0.5, 1.5, 5, 15}, []float64{0.5, 1}, []float64{0.01, 0.1}},
	{"InexactLMBM", byBundle(solvers.InexactLMBM{}), []int{5, 12, 30}, []float64{1, 2, 4, 8}, []float64{0.5, 1}, []float64{0.05, 0.3}},
	{"Auto", byBundle(solvers.Auto{}), []int{5, 12, 30}, []float64{0.3, 1, 3, 10}, []float64{0.5, 1}, []float64{0.05, 0.3}},
}

func (c contender) grid() (grid []knobs) {
	for _, passes := range c.passes {
		for _, step := range c.steps {
			for _, clip := range c.clips {
				for _, share := range c.shares {
					grid = append(grid, knobs{passes, step, clip, share})
				}
			}
		}
	}
	return grid
}

// trial is records to train on and to test on, and how often to repeat.
type trial struct {
	train, test []record
	runs        int
	seed        uint64
}

// score is the test accuracy of a trial: the mean, and its standard error.
type score struct {
	knobs
	mean, stdErr float64
}

func (t trial) score(train trainer, epsilon float64, k knobs) (score, error) {
	accuracies := make([]float64, t.runs)
	for i := range accuracies {
		w, err := train(t.train, epsilon, k, rand.New(rand.NewPCG(t.seed, uint64(i))))
		if err != nil {
			return score{}, err
		}
		accuracies[i] = accuracy(w, t.test)
	}
	mean, deviation := stat.MeanStdDev(accuracies, nil)
	return score{k, mean, stat.StdErr(deviation, float64(t.runs))}, nil
}

// measure tunes on public records, which costs no privacy, and scores the best
// knobs on the private ones.
func (c contender) measure(epsilon float64, public, private trial) (score, error) {
	var best score
	for _, k := range c.grid() {
		s, err := public.score(c.train, epsilon, k)
		if err != nil {
			return s, err
		}
		if s.mean >= best.mean {
			best = s
		}
	}
	return private.score(c.train, epsilon, best.knobs)
}
