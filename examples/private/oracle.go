package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
)

// privateLoss is the mean clipped hinge loss as a differentially private oracle. It
// is a method's only access to the records, so whatever the method returns is private.
type privateLoss struct {
	records []record
	clip    float64
	random  *rand.Rand

	valueSigma, gradientSigma float64 // on the sums
	calls                     int     // paid for and not yet made
}

// newPrivateLoss spreads epsilon over a number of calls, of which the value gets a
// share. Scaled by √share/valueClip and √(1 − share), a record's value and
// subgradient together have norm at most 1, so a call is one release of the account.
func newPrivateLoss(records []record, epsilon float64, calls int, clip, share float64, random *rand.Rand) *privateLoss {
	sigma := calibrate(epsilon, 1, calls)
	return &privateLoss{
		records: records, clip: clip, random: random, calls: calls,
		valueSigma: sigma * valueClip / math.Sqrt(share), gradientSigma: sigma / math.Sqrt(1-share),
	}
}

func (p *privateLoss) Evaluate(_ context.Context, w, g []float64) (f float64, err error) {
	if p.calls == 0 {
		return 0, errors.New("the privacy budget is spent")
	}
	p.calls--
	for _, r := range p.records {
		f += r.contribute(g, w, p.clip)
	}
	for j := range g {
		g[j] = (g[j] + p.gradientSigma*p.random.NormFloat64()) / size
	}
	return (f + p.valueSigma*p.random.NormFloat64()) / size, nil
}

// noise returns sizes that the errors in f and g seldom exceed.
func (p *privateLoss) noise() (value, subgradient float64) {
	return 2 * p.valueSigma / size, (math.Sqrt(dim) + 2) * p.gradientSigma / size
}
