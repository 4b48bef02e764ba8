package solvers

import (
	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

const (
	// The model holds the cuts, so the loop needs few elements.
	splitElements = 8
	splitWindow   = 50 // iterations without a new low
	splitWidth    = 1e3
	modelShare    = 0.6 // of MaxBytes
)

// startsOnSum reports whether f is a convex sum. It evaluates the start to see, as the
// first stage would have.
func (a *autoRun) startsOnSum() bool {
	if !a.settings.Convex {
		return false
	}
	a.end = a.best.Evaluate(a.gate)
	return a.gate.Terms() > 1
}

// splitRound descends with a model of each term, if there are any. Where no dense descent
// can follow, it then takes longer steps, whose aggregates are short enough for a tight lower bound.
func (a *autoRun) splitRound() {
	d := Descent{
		Metric: metric.Proximal{}, Aggregation: aggregation.Split{MaxBytes: modelShare * a.MaxBytes}, Step: steprule.Constant{},
		Untilted: true, Elements: splitElements, Window: splitWindow,
	}
	if a.gate.Terms() > 1 {
		a.descendAndCertify("descent with a model of each term", d)
	}
	if d.Width = splitWidth; a.gate.Terms() > 1 && a.n > a.MaxDense && !a.Without.Wide {
		a.descendAndCertify("wide descent with a model of each term", d)
	}
}
