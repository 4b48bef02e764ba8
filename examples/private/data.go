package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	dim = 20
	// size is the nominal number of training records. Sums are divided by it, since
	// the true count would tell whether a record is present.
	size = 4000
)

// record is a sample's features times its label ±1, so w classifies it rightly if
// the margin wᵀa is positive.
type record struct {
	a    []float64
	norm float64
}

// generate returns records with Gaussian features of unequal spread, labelled by a
// fixed linear rule with some noise. Their norm is about 1.
func generate(count int, seed uint64) []record {
	random := rand.New(rand.NewPCG(seed, 0))
	records := make([]record, count)
	for i := range records {
		a, score := make([]float64, dim), 0.5*random.NormFloat64()
		for j := range a {
			z := random.NormFloat64()
			a[j], score = z/(2+float64(j)/2.5), score+z*math.Cos(float64(j))
		}
		floats.Scale(math.Copysign(1, score), a)
		records[i] = record{a, floats.Norm(a, 2)}
	}
	return records
}

// valueClip bounds what one record adds to the loss, in units of the clip.
const valueClip = 2

// contribute returns the record's clipped hinge loss, in [0, valueClip], and adds
// its clipped subgradient, of norm at most 1, to g. Both are in units of clip. The
// value shrinks with the subgradient, so that the two describe one function.
func (r record) contribute(g, w []float64, clip float64) float64 {
	hinge := 1 - floats.Dot(w, r.a)
	if !(hinge > 0) {
		return 0
	}
	shrink := 1 / max(clip, r.norm)
	floats.AddScaled(g, -shrink, r.a)
	return min(shrink*hinge, valueClip)
}

// accuracy counts a tie as a coin toss.
func accuracy(w []float64, records []record) float64 {
	right := 0.0
	for _, r := range records {
		if margin := floats.Dot(w, r.a); margin > 0 {
			right++
		} else if margin == 0 {
			right += 0.5
		}
	}
	return right / float64(len(records))
}
