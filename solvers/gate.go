package solvers

import (
	"context"
	"errors"
	"math"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/penalty"
)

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
	in       *gate.Gate
	relay    *relay
	penalty  *penalty.Run // nil unless in is the gate to its function, or the one behind that
	bypassed bool         // a stage has evaluated f itself, and not the penalty function
	before   int          // the run's evaluations when the method began
	turn     *turn        // nil unless [Stages] is running a method

	confirm func(*Result) error // the last test of a claim, or nil

	unused    []float64 // a subgradient
	tolerance float64   // of a claim: that of the latest stage, which is its method's own
}

func newGate(in *gate.Gate, relay *relay) *Gate {
	return &Gate{in: in, relay: relay, before: relay.gate.Evaluations(), tolerance: in.Config().Tolerance}
}

// Context returns the run's context, for a method that waits on anything but the gate.
func (g *Gate) Context() context.Context { return g.in.Context() }

// Evaluations returns the number of oracle calls so far.
func (g *Gate) Evaluations() int { return g.relay.gate.Evaluations() - g.before }

// Terms returns the number of terms that the latest answer came in. It is 0 unless f is a
// [bundle.Sum] whose terms an [aggregation.Composer] can use.
func (g *Gate) Terms() int {
	if terms := g.in.Latest().Terms; terms != nil {
		return len(terms.Values)
	}
	return 0
}

// Evaluate returns f(x) and writes a subgradient into subgradient. After any
// error but [ErrNonFinite] the run is over, and the method returns that error;
// [Minimize] turns a spent budget into a [Status].
func (g *Gate) Evaluate(x, subgradient []float64) (float64, error) {
	return g.in.Evaluate(x, subgradient)
}

// Value is Evaluate for an oracle that has values only. Once a method has called it, the
// run reads no subgradient, holds no claim against them, and reports none.
func (g *Gate) Value(x []float64) (float64, error) {
	g.relay.gate.IgnoreSubgradients()
	g.in.IgnoreSubgradients()
	g.unused = kernel.Sized(g.unused, len(x))
	return g.in.Evaluate(x, g.unused)
}

// Point is a point with what the oracle returned there.
type Point struct {
	X           []float64
	F           float64
	Subgradient []float64
}

// Evaluate sets F and Subgradient from X, through the gate.
func (p *Point) Evaluate(gate *Gate) error { return p.inner().Evaluate(gate.in) }

// EvaluateEach is [Point.Evaluate] for each point in turn, with the same answers for any
// [Settings.Workers]. With several, the oracle is called at once, unless it is a sum or
// a noise model, or the run has a Primal or LinearConstraints. A point without a finite
// answer gets F = NaN. Any other error ends the run, and the points after it do not count.
func (g *Gate) EvaluateEach(points []Point) error {
	foreseen := false
	for k := range points {
		if !foreseen && g.in.Parallel() {
			var rest [][]float64
			for _, p := range points[k:] {
				rest = append(rest, p.X)
			}
			g.in.Foresee(rest)
			foreseen = true
		}
		if err := points[k].Evaluate(g); errors.Is(err, ErrNonFinite) {
			points[k].F = math.NaN()
		} else if err != nil {
			return err
		}
	}
	return nil
}

// Set makes p a copy of q.
func (p *Point) Set(q *Point) { p.inner().Set(q.inner()) }

func (p *Point) inner() *gate.Point { return (*gate.Point)(p) }
