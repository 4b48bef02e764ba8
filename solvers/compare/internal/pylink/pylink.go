// Package pylink is the Go side of the Python package, which starts the command and
// answers its questions over standard input and output. The two are built
// together, so this protocol is private and has no version.
//
// All numbers are doubles in the machine's byte order. Python first sends x0 and
// both sides of the box. Each message from here is a kind, two numbers and a point:
//
//	evaluate   0, 0, x       Python replies 1 to stop, or 0 and then as [program.Shape] says
//	iterated   k, f, x       Python replies 1 to stop, or 0
//	ended      size, f, x    then the subgradient, the violation, size bytes of JSON and the multipliers
package pylink

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/program"
	"github.com/bundlekit/bundlekit/steprule"
)

// The kinds of message.
const (
	evaluate = 1 + iota
	iterated
	ended
)

const headLength = 3

// Options are what Python asks for besides the settings.
type Options struct {
	Shape         program.Shape
	Callback      bool // report each iteration
	MaxIterations int  // 0 for no limit
}

// link is the oracle and the observer of one run.
type link struct {
	Options
	in  io.Reader
	out io.Writer

	question   []float64 // the latest one
	latest     float64   // f there
	unreported bool      // no iteration has ended since
	centre     []float64 // the message for the point of the latest serious step
	iterations int
	stop       [1]float64
}

// Serve makes one run. How that ends goes to Python; an error is the link's own.
func Serve(ctx context.Context, in io.Reader, out io.Writer, method solvers.Method, settings solvers.Settings, options Options) error {
	if err := options.Shape.Check(); err != nil {
		return err
	}
	n := options.Shape.N
	l := &link{Options: options, in: in, out: out, question: make([]float64, headLength+n)}
	given := make([]float64, 3*n)
	if err := l.receive(given); err != nil {
		return err
	}
	settings.Lower, settings.Upper = given[n:2*n], given[2*n:]
	oracle, inequalities, equalities := program.Oracles(l)
	settings.Inequalities, settings.Equalities = inequalities, equalities
	if l.observes() {
		settings.Observers = []solvers.Observer{l}
	}
	result, failure := solvers.Minimize(ctx, oracle, given[:n], method, settings)
	return l.end(result, failure)
}

func (l *link) observes() bool { return l.Callback || l.MaxIterations > 0 }

func (l *link) Shape() program.Shape { return l.Options.Shape }

func (l *link) Answer(_ context.Context, x, reply []float64) error {
	l.question[0] = evaluate
	copy(l.question[headLength:], x)
	if err := l.exchange(l.question); err != nil {
		return err
	}
	if err := l.receive(reply); err != nil {
		return err
	}
	l.latest, l.unreported = reply[0], l.centre != nil
	if l.Callback && l.centre == nil {
		l.centre = slices.Clone(l.question)
		l.centre[0], l.centre[2] = iterated, l.latest
	}
	return nil
}

// Observe reports evaluated points, since the loop's own centre may be a mirror
// image and its value hold a penalty. Iterations that a checkpoint replays are
// not reported again.
func (l *link) Observe(it *solvers.Iteration) error {
	if it.Status != solvers.Running {
		return nil
	}
	l.iterations++
	if l.unreported {
		if it.Verdict == steprule.Serious {
			copy(l.centre[headLength:], l.question[headLength:])
			l.centre[2] = l.latest
		}
		l.centre[1], l.unreported = float64(l.iterations), false
		if err := l.exchange(l.centre); err != nil {
			return err
		}
	}
	if l.iterations == l.MaxIterations {
		return solvers.ErrStop
	}
	return nil
}

func (l *link) end(r solvers.Result, failure error) error {
	summary := struct {
		Status, Reason, Error   string
		Evaluations, Iterations int
		Multipliers             int  // their count
		Unobserved              bool // iterations were to be reported, and the method shows none
	}{
		Status: r.Status.String(), Reason: r.Reason,
		Evaluations: r.Evaluations, Iterations: max(r.Iterations, l.iterations), Multipliers: len(r.Multipliers),
		Unobserved: l.observes() && l.iterations == 0 && r.Iterations > 0,
	}
	if failure != nil {
		summary.Error = failure.Error()
	}
	text, err := json.Marshal(summary)
	if err != nil {
		return err
	}
	if r.Subgradient == nil {
		r.Subgradient = slices.Repeat([]float64{math.NaN()}, len(r.X))
	}
	message := slices.Concat([]float64{ended, float64(len(text)), r.F}, r.X, r.Subgradient, []float64{r.Violation})
	_, err = l.out.Write(slices.Concat(bytesOf(message), text, bytesOf(r.Multipliers)))
	return err
}

// exchange sends a message, and reads whether to go on.
func (l *link) exchange(message []float64) error {
	if _, err := l.out.Write(bytesOf(message)); err != nil {
		return err
	}
	if err := l.receive(l.stop[:]); err != nil || l.stop[0] == 0 {
		return err
	}
	return solvers.ErrStop
}

func (l *link) receive(numbers []float64) error {
	_, err := io.ReadFull(l.in, bytesOf(numbers))
	return err
}

// bytesOf shares the memory of v, which spares a pass over each vector.
func bytesOf(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}
