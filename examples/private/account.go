package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

// delta is the δ of every (ε, δ) guarantee here. Two data sets are neighbours if one
// has a record that the other lacks.
const delta = 1e-5

// spent returns the ε of a number of adaptively chosen releases. Each is a sum of
// contributions of norm at most 1, from records sampled independently at the given
// rate, plus Gaussian noise of deviation sigma in every entry.
//
// Rényi divergences add up over releases. The conversion to ε is that of Canonne,
// Kamath and Steinke (2020); it holds at every order, so the best one is taken.
func spent(sigma, rate float64, releases int) float64 {
	epsilon := math.Inf(1)
	for order := 2; order <= 1024; order += 1 + order/8 {
		a := float64(order)
		epsilon = min(epsilon, float64(releases)*divergence(order, sigma, rate)+math.Log1p(-1/a)-math.Log(delta*a)/(a-1))
	}
	return epsilon
}

// divergence is the Rényi divergence of one release (Mironov, Talwar and Zhang 2019).
func divergence(order int, sigma, rate float64) float64 {
	a := float64(order)
	if rate == 1 {
		return a / (2 * sigma * sigma)
	}
	terms := make([]float64, order+1)
	for i := range terms {
		k := float64(i)
		terms[i] = combin.LogGeneralizedBinomial(a, k) + k*math.Log(rate) + (a-k)*math.Log1p(-rate) + k*(k-1)/(2*sigma*sigma)
	}
	return floats.LogSumExp(terms) / (a - 1)
}

// calibrate returns the least sigma, to a thousandth, that spends at most epsilon.
func calibrate(epsilon, rate float64, releases int) float64 {
	low, high := 0.1, 1e6
	for high > 1.001*low {
		if middle := math.Sqrt(low * high); spent(middle, rate, releases) > epsilon {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
