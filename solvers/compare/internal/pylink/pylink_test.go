package pylink

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/program"
)

var (
	start   = []float64{5, 5}
	noBound = []float64{math.Inf(-1), math.Inf(-1), math.Inf(1), math.Inf(1)}
)

func taxicab(x, g []float64) float64 {
	g[0], g[1] = math.Copysign(1, x[0]-1), math.Copysign(1, x[1]-2)
	return math.Abs(x[0]-1) + math.Abs(x[1]-2)
}

// python plays the other side of the link, in two variables.
type python struct {
	Options
	method      solvers.Method
	settings    solvers.Settings
	box         []float64
	constraints func(x []float64) []float64 // the rest of a reply
	stopAt      int                         // the message that is answered with a stop, from 1
}

// transcript is what Python was told.
type transcript struct {
	points, iterations [][]float64 // x; and k, f, x
	f, violation       float64
	x, g, multipliers  []float64
	summary            struct {
		Status, Error                        string
		Warnings                             []string
		Evaluations, Iterations, Multipliers int
		Unobserved                           bool
	}
}

func (p python) run(t *testing.T) (told transcript) {
	t.Helper()
	p.Shape.N = len(start)
	if p.box == nil {
		p.box = noBound
	}
	in, replies := io.Pipe()
	questions, out := io.Pipe()
	var server errgroup.Group
	server.Go(func() error {
		err := Serve(t.Context(), in, out, p.method, p.settings, p.Options)
		_, _ = in.CloseWithError(err), out.CloseWithError(err)
		return err
	})
	send := func(parts ...[]float64) {
		require.NoError(t, binary.Write(replies, binary.NativeEndian, slices.Concat(parts...)))
	}
	receive := func(count int) []float64 {
		numbers := make([]float64, count)
		require.NoError(t, binary.Read(questions, binary.NativeEndian, numbers))
		return numbers
	}

	send(start, p.box)
	message := receive(5)
	for count := 1; message[0] != ended; count++ {
		x, g := message[3:], make([]float64, 2)
		switch {
		case count == p.stopAt:
			send([]float64{1})
		case message[0] == iterated:
			told.iterations = append(told.iterations, message[1:])
			send([]float64{0})
		default:
			told.points = append(told.points, x)
			var rest []float64
			if p.constraints != nil {
				rest = p.constraints(x)
			}
			send([]float64{0, taxicab(x, g)}, g, rest)
		}
		message = receive(5)
	}
	told.f, told.x, told.g, told.violation = message[2], message[3:], receive(2), receive(2)[0] // before the lower bound
	text := make([]byte, int(message[1]))
	_, err := io.ReadFull(questions, text)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &told.summary))
	told.multipliers = receive(told.summary.Multipliers)
	require.NoError(t, server.Wait())
	return told
}

func TestRunIsThatOfMinimize(t *testing.T) {
	box := []float64{2, -9, 9, 9}
	want, err := solvers.Minimize(t.Context(), bundle.Func(taxicab), start, nil, solvers.Settings{Lower: box[:2], Upper: box[2:]})
	require.NoError(t, err)
	got := python{box: box}.run(t)
	assert.Equal(t, "converged", got.summary.Status)
	assert.Equal(t, slices.Concat([]float64{want.F}, want.X, want.Subgradient), slices.Concat([]float64{got.f}, got.x, got.g))
	assert.Len(t, got.points, want.Evaluations)
	assert.Empty(t, got.iterations)
}

func TestConstraintsComeInOneReply(t *testing.T) {
	got := python{
		Options:     Options{Shape: program.Shape{Inequalities: 1, Equalities: 1}},
		constraints: func(x []float64) []float64 { return []float64{3 - x[0], -1, 0, 2*x[1] - 8, 0, 2} },
	}.run(t)
	assert.InDeltaSlice(t, []float64{3, 4}, got.x, 1e-5)
	assert.InDeltaSlice(t, []float64{1, -0.5}, got.multipliers, 1e-3)
	assert.LessOrEqual(t, got.violation, 1e-6)
	assert.Len(t, got.points, got.summary.Evaluations)
}

func TestIterationsAreEvaluatedPointsUpToTheLimit(t *testing.T) {
	got := python{Options: Options{Callback: true, MaxIterations: 3}, method: solvers.InexactLMBM{}, box: []float64{4.5, 0, 9, 9}}.run(t)
	assert.Equal(t, "stopped", got.summary.Status)
	assert.Equal(t, 3, got.summary.Iterations)
	require.Len(t, got.iterations, 3)
	for k, it := range got.iterations {
		assert.Equal(t, []float64{float64(k + 1), taxicab(it[2:], make([]float64, 2))}, it[:2])
		assert.Contains(t, got.points, it[2:])
	}
}

func TestPythonCanStopAtAnyMessage(t *testing.T) {
	for stopAt := 1; stopAt <= 5; stopAt++ {
		got := python{Options: Options{Callback: true}, method: solvers.InexactLMBM{}, stopAt: stopAt}.run(t)
		assert.Equal(t, "stopped", got.summary.Status)
		assert.Empty(t, got.summary.Error)
		assert.Equal(t, stopAt-1, len(got.points)+len(got.iterations))
	}
}

func TestRefusalGoesToPython(t *testing.T) {
	got := python{settings: solvers.Settings{Tolerance: -1}}.run(t)
	assert.Contains(t, got.summary.Error, "Tolerance")
	assert.Equal(t, start, got.x)
	assert.True(t, math.IsNaN(got.g[0]))
}

// silent evaluates once, and reports iterations that no observer has seen.
type silent struct{}

func (silent) Run(gate *solvers.Gate, x0 []float64, _ solvers.Settings) (solvers.Result, error) {
	_, err := gate.Evaluate(x0, make([]float64, len(x0)))
	return solvers.Result{Status: solvers.Stalled, Iterations: 7, Warnings: []string{"Take care."}}, err
}

func TestWarningsGoToPython(t *testing.T) {
	got := python{Options: Options{MaxIterations: 3}, method: silent{}}.run(t)
	assert.Equal(t, []string{"Take care."}, got.summary.Warnings)
	assert.True(t, got.summary.Unobserved)
}

func TestRunEndsWithItsInput(t *testing.T) {
	options := Options{Shape: program.Shape{N: 2}}
	given := bytesOf(slices.Concat(start, noBound))
	require.ErrorIs(t, Serve(t.Context(), bytes.NewReader(given[:20]), io.Discard, nil, solvers.Settings{}, options), io.ErrUnexpectedEOF)

	var out bytes.Buffer
	require.NoError(t, Serve(t.Context(), bytes.NewReader(given), &out, nil, solvers.Settings{}, options))
	assert.Contains(t, out.String(), `"Status":"failed"`)
}
