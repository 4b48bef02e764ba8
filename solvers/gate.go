package solvers

import "github.com/bundlekit/bundlekit/internal/gate"

// ErrNonFinite is what a [Gate] returns for a point where x, f or g is NaN or
// infinite, or ‖g‖² overflows. The run can go on, with a shorter step.
var ErrNonFinite = gate.ErrNonFinite

// ErrStop is what an [Observer] or an oracle returns to end the run as [Stopped].
// [Minimize] then returns the best point and no error. An oracle's call that returns
// it does not count as an evaluation.
var ErrStop = gate.ErrStop

// Gate is a method's only way to the oracle. It keeps the budget, honours
// cancellation, shields the method's buffers, screens out non-finite values and
// remembers the lowest point. It serves one goroutine at a time.
//
// It never calls the oracle outside the bounds. A point beyond them is reflected
// into the box, and the subgradient back, so a method that knows nothing of bounds
// minimizes a mirrored f with the same minimum. The entries of fixed variables are zero.
type Gate struct {
	in    *gate.Gate
	relay *relay
	turn  *turn // nil unless [Stages] is running a method

	tolerance float64 // of a claim: that of the latest stage, which is its method's own
}

func newGate(in *gate.Gate, relay *relay) *Gate {
	return &Gate{in: in, relay: relay, tolerance: in.Config().Tolerance}
}

// Evaluations returns the number of oracle calls so far.
func (g *Gate) Evaluations() int { return g.in.Evaluations() }

// Evaluate returns f(x) and writes a subgradient into subgradient. After any
// error but [ErrNonFinite] the run is over, and the method returns that error;
// [Minimize] turns a spent budget into a [Status].
func (g *Gate) Evaluate(x, subgradient []float64) (float64, error) {
	return g.in.Evaluate(x, subgradient)
}

// Point is a point with what the oracle returned there.
type Point struct {
	X           []float64
	F           float64
	Subgradient []float64
}

// Evaluate sets F and Subgradient from X, through the gate.
func (p *Point) Evaluate(gate *Gate) error { return p.inner().Evaluate(gate.in) }

// Set makes p a copy of q.
func (p *Point) Set(q *Point) { p.inner().Set(q.inner()) }

func (p *Point) inner() *gate.Point { return (*gate.Point)(p) }
