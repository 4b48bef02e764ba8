// Package pylink is the Go side of the Python package, which starts the command and
// answers its questions over standard input and output. The two are built
// together, so this protocol is private and has no version.
//
// All numbers are doubles in the machine's byte order. Python first sends x0,
// both sides of the box, and each linear row: its sides, its number of entries, and the
// index and value of each. Each message from here is a kind, two numbers and a point:
//
//	evaluate   0, 0, x       Python replies 1 to stop, or 0 and then as [program.Shape] says
//	iterated   k, f, x       Python replies 1 to stop, or 0
//	ended      size, f, x    then the subgradient, the violation, the lower bound, size bytes of JSON and the multipliers
//
// For a sum the reply goes on: the number of slopes, the linear part, the terms' values,
// where each one's slopes end, their indices, and the slopes.
package pylink

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/bundlekit/bundlekit/bundle"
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

// bufferBytes joins the parts of a short message. Long vectors pass the buffers by.
const bufferBytes = 32 << 10

// Options are what Python asks for besides the settings.
type Options struct {
	Shape         program.Shape
	Linear        int  // rows
	Terms         int  // of a sum, or 0
	Callback      bool // report each iteration
	MaxIterations int  // 0 for no limit
}

// link is the oracle and the observer of one run.
type link struct {
	Options
	in  *bufio.Reader
	out *bufio.Writer

	numbers []float64 // of the terms

	// Only for a callback: the latest point, and that of the latest serious step.
	latest, centre solvers.Point
	unreported     bool // no iteration has ended since the latest
	iterations     int
}

// Serve makes one run. How that ends goes to Python; an error is the link's own.
func Serve(ctx context.Context, in io.Reader, out io.Writer, method solvers.Method, settings solvers.Settings, options Options) error {
	if err := options.Shape.Check(); err != nil {
		return err
	}
	n := options.Shape.N
	l := &link{Options: options, in: bufio.NewReaderSize(in, bufferBytes), out: bufio.NewWriterSize(out, bufferBytes)}
	given := make([]float64, 3*n)
	if err := l.receive(given); err != nil {
		return err
	}
	settings.Lower, settings.Upper = given[n:2*n], given[2*n:]
	for range options.Linear {
		row, err := l.receiveRow()
		if err != nil {
			return err
		}
		settings.LinearConstraints = append(settings.LinearConstraints, row)
	}
	var oracle bundle.Oracle = l
	if options.Shape.Functions() > 1 {
		oracle, settings.Inequalities, settings.Equalities = program.Oracles(l)
	}
	if l.observes() {
		settings.Observers = []solvers.Observer{l}
	}
	result, failure := solvers.Minimize(ctx, oracle, given[:n], method, settings)
	return l.end(result, failure)
}

func (l *link) receiveRow() (solvers.LinearConstraint, error) {
	var head [3]float64
	if err := l.receive(head[:]); err != nil {
		return solvers.LinearConstraint{}, err
	}
	row, entries := solvers.LinearConstraint{Lower: head[0], Upper: head[1]}, make([]float64, 2*int(head[2]))
	err := l.receive(entries)
	for entry := range slices.Chunk(entries, 2) {
		row.Index, row.Value = append(row.Index, int(entry[0])), append(row.Value, entry[1])
	}
	return row, err
}

func (l *link) observes() bool { return l.Callback || l.MaxIterations > 0 }

func (l *link) Shape() program.Shape { return l.Options.Shape }

func (l *link) Answer(ctx context.Context, x, reply []float64) (err error) {
	reply[0], err = l.Evaluate(ctx, x, reply[1:])
	return err
}

// Evaluate returns f, and reads the rest of the reply into rest.
func (l *link) Evaluate(ctx context.Context, x, rest []float64) (float64, error) {
	if err := l.exchange([]float64{evaluate, 0, 0}, x); err != nil {
		return math.NaN(), err
	}
	var f [1]float64
	err := l.receive(f[:], rest)
	if err == nil && l.Terms > 0 {
		f[0], err = l.receiveTerms(ctx, x, rest[:len(x)])
	}
	if err != nil {
		return math.NaN(), err
	}
	if l.Callback {
		l.latest.Set(&solvers.Point{X: x, F: f[0]})
		if l.unreported = l.centre.X != nil; !l.unreported {
			l.centre.Set(&l.latest)
		}
	}
	return f[0], nil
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
			l.centre.Set(&l.latest)
		}
		l.unreported = false
		if err := l.exchange([]float64{iterated, float64(l.iterations), l.centre.F}, l.centre.X); err != nil {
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
		Warnings                []string
		Evaluations, Iterations int
		Multipliers             int  // their count
		Unobserved              bool // iterations were to be reported, and the method shows none
	}{
		Status: r.Status.String(), Reason: r.Reason, Warnings: r.Warnings,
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
	head := []float64{ended, float64(len(text)), r.F}
	return l.send(bytesOf(head), bytesOf(r.X), bytesOf(r.Subgradient), bytesOf([]float64{r.Violation, r.LowerBound}), text, bytesOf(r.Multipliers))
}

// exchange sends a message, and reads whether to go on.
func (l *link) exchange(head, x []float64) error {
	if err := l.send(bytesOf(head), bytesOf(x)); err != nil {
		return err
	}
	var stop [1]float64
	if err := l.receive(stop[:]); err != nil || stop[0] == 0 {
		return err
	}
	return solvers.ErrStop
}

func (l *link) send(parts ...[]byte) error {
	for _, part := range parts {
		_, _ = l.out.Write(part) // Flush returns the error
	}
	return l.out.Flush()
}

func (l *link) receive(parts ...[]float64) error {
	for _, part := range parts {
		if _, err := io.ReadFull(l.in, bytesOf(part)); err != nil {
			return err
		}
	}
	return nil
}

// bytesOf shares the memory of v, which spares a pass over each vector.
func bytesOf(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}
