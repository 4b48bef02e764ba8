package solvers

// lendingDim is the least n at which copying each new lowest point costs enough to avoid.
const lendingDim = 10_000

// loan lets the gate's lowest point stay in the bundle loop's vectors. As a rule it
// becomes the centre there, and a lower one follows before they are written again.
type loan struct {
	offer []float64 // the x of the current evaluation, if the gate may hold on to it
	// The gate's own vectors, while best and bestSubgradient are the loop's; or else nil.
	x, subgradient []float64
}

func sameVector(a, b []float64) bool { return len(a) > 0 && len(b) > 0 && &a[0] == &b[0] }

// setLowest makes the latest evaluation the lowest point, on loan if that was offered.
func (g *Gate) setLowest(x, subgradient []float64) {
	if g.endLoan(); sameVector(g.loan.offer, x) {
		g.loan.x, g.loan.subgradient, g.best, g.bestSubgradient = g.best, g.bestSubgradient, x, subgradient
	} else {
		g.copyLatest(g.best, g.bestSubgradient, x, subgradient)
	}
}

// endLoan goes back to the gate's own vectors, without filling them.
func (g *Gate) endLoan() {
	if g.loan.x != nil {
		g.best, g.bestSubgradient, g.loan.x, g.loan.subgradient = g.loan.x, g.loan.subgradient, nil, nil
	}
}

// keepLowest copies a lowest point that is on loan.
func (g *Gate) keepLowest() {
	if x, subgradient := g.best, g.bestSubgradient; g.loan.x != nil {
		g.endLoan()
		g.copyLatest(g.best, g.bestSubgradient, x, subgradient)
	}
}

// recallTrial must precede any writing to y and the trial's subgradient.
func (l *loop) recallTrial() {
	if g := l.gate; sameVector(g.best, l.point) || sameVector(g.bestSubgradient, l.Element.Subgradient) {
		g.keepLowest()
	}
}

// evaluateTrial evaluates at y. It offers a loan unless the oracle's vectors differ
// from the loop's, or the store may merge elements in place.
func (l *loop) evaluateTrial() (float64, error) {
	if len(l.X) >= lendingDim && l.units == nil && l.gate.box == nil && !l.weighsWhole() {
		l.gate.loan.offer = l.point
	}
	f, err := l.evaluate(l.point, l.Element.Subgradient)
	l.gate.loan.offer = nil
	return f, err
}
