package program

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bundlekit/bundlekit/solvers"
)

// SeedMark stands for the run's seed in the arguments of a rival.
const SeedMark = "{seed}"

// allWord starts a request for f and each constraint, in place of their penalty function.
const allWord = "all"

// endings are the words with which a rival ends its run.
var endings = map[string]solvers.Status{
	"converged": solvers.Converged, "stalled": solvers.Stalled, "evaluation-limit": solvers.EvaluationLimit,
}

// Rival is a solver in another process, as a method. Each run starts a copy, tells it the
// problem, and answers its requests through the gate.
type Rival struct {
	Args  []string
	Limit time.Duration // the wall time for each of its lines
}

// SeededRival is a rival whose arguments hold [SeedMark].
type SeededRival struct {
	Rival
	Seed int
}

// Run implements [solvers.Method].
func (r SeededRival) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	r.Args = slices.Clone(r.Args)
	for i, arg := range r.Args {
		r.Args[i] = strings.ReplaceAll(arg, SeedMark, strconv.Itoa(r.Seed))
	}
	return r.Rival.Run(gate, x0, settings)
}

// Run implements [solvers.Method].
func (r Rival) Run(gate *solvers.Gate, x0 []float64, settings solvers.Settings) (solvers.Result, error) {
	var said lastWords
	c, err := converse(gate.Context(), Command{Args: r.Args, N: len(x0), ReplyLimit: r.Limit, ExitLimit: grace, Stderr: &said, Warn: func(string) {}})
	if err != nil {
		return solvers.Result{}, err
	}
	c.heard = true // its standard error is for its own messages
	m := &match{
		conversation: c, gate: gate, left: settings.MaxEvaluations, values: map[uint64]float64{}, hash: maphash.MakeSeed(),
		point: solvers.Point{X: x0, Subgradient: make([]float64, len(x0))},
	}
	m.request = describeRun(gate, x0, settings)
	result, err := m.play()
	if err == nil {
		c.peer.finish()
		return result, nil
	}
	c.peer.stop()
	if last := said.String(); last != "" && m.fault {
		err = fmt.Errorf("the rival said %q: %w", last, err)
	}
	return result, err
}

// describeRun returns the lines that a rival reads first.
func describeRun(gate *solvers.Gate, x0 []float64, s solvers.Settings) []byte {
	inequalities, equalities := gate.Constraints()
	lines := fmt.Appendf(nil, "bundlekit %d %d %d %d %d %d %g %g %g\n",
		Version, len(x0), inequalities, equalities, len(s.LinearConstraints), s.MaxEvaluations, s.Tolerance, s.ValueNoise, s.SubgradientNoise)
	if s.Lower == nil {
		s.Lower, s.Upper = slices.Repeat([]float64{math.Inf(-1)}, len(x0)), slices.Repeat([]float64{math.Inf(1)}, len(x0))
	}
	for _, v := range [][]float64{x0, s.Lower, s.Upper} {
		lines = appendLine(lines, v)
	}
	for _, row := range s.LinearConstraints {
		lines = fmt.Appendf(lines, "%g %g %d", row.Lower, row.Upper, len(row.Index))
		for k, i := range row.Index {
			lines = fmt.Appendf(lines, " %d %g", i, row.Value[k])
		}
		lines = append(lines, '\n')
	}
	return lines
}

// match is one run of a rival.
type match struct {
	*conversation
	gate   *solvers.Gate
	point  solvers.Point
	line   []byte
	left   int                // requests
	values map[uint64]float64 // f, by the hash of each point that was evaluated
	hash   maphash.Seed
	fault  bool // the run has ended through the rival, and not the gate
}

func (m *match) play() (solvers.Result, error) {
	for asked := 0; ; asked++ {
		word, hasPoint, err := m.listen()
		status, ends := endings[word]
		switch {
		case err != nil:
			m.fault = true
			return solvers.Result{}, err
		case ends && asked == 0:
			m.fault = true
			return solvers.Result{}, errors.New("the rival ended without asking for an evaluation")
		case ends:
			result := solvers.Result{Status: status}
			if f, known := m.values[m.key()]; hasPoint && known {
				result.X, result.F = m.point.X, f
			}
			return result, nil
		case asked == m.left:
			return solvers.Result{}, fmt.Errorf("the rival asked for more than its budget of %d evaluations", m.left)
		}
		if err := m.evaluate(word == allWord); err != nil {
			return solvers.Result{}, err
		}
	}
}

// listen sends what is pending, and reads a line: perhaps a word, and then a point.
func (m *match) listen() (word string, hasPoint bool, err error) {
	expected := func() string {
		return fmt.Sprintf("a line of %d numbers, or converged, stalled or evaluation-limit", m.N)
	}
	err = m.exchange(m.gate.Context(), expected, func() (came []byte, err error) {
		if m.line, err = readLine(m.output, m.line[:0], lineAllowance+bytesPerNumber*m.N); err != nil {
			return m.line, err
		}
		numbers := bytes.TrimSpace(m.line)
		for first := range bytes.FieldsSeq(numbers) {
			if _, ends := endings[string(first)]; ends || string(first) == allWord {
				word, numbers = string(first), numbers[len(first):]
			}
			break
		}
		if hasPoint = len(numbers) > 0 || cmp.Or(word, allWord) == allWord; !hasPoint {
			return m.line, nil
		}
		return m.line, parseLine(numbers, m.point.X)
	})
	return word, hasPoint, err
}

// evaluate makes the answer at the point. Outside the domain of f it is +Inf and zeros.
func (m *match) evaluate(all bool) (err error) {
	var constraints []solvers.Point
	functions, key := 1, m.key()
	if all {
		inequalities, equalities := m.gate.Constraints()
		functions += inequalities + equalities
		constraints, err = m.gate.EvaluateWithConstraints(&m.point)
	} else {
		err = m.point.Evaluate(m.gate)
	}
	answer := make([]float64, 0, functions*(1+m.N))
	switch {
	case errors.Is(err, solvers.ErrNonFinite):
		for range functions {
			answer = append(append(answer, math.Inf(1)), make([]float64, m.N)...)
		}
	case err != nil:
		return err
	default:
		m.values[key] = m.point.F
		for _, p := range append([]solvers.Point{m.point}, constraints...) {
			answer = append(append(answer, p.F), p.Subgradient...)
		}
	}
	m.request = appendLine(m.request[:0], answer)
	return nil
}

func (m *match) key() uint64 {
	var h maphash.Hash
	h.SetSeed(m.hash)
	for _, v := range m.point.X {
		maphash.WriteComparable(&h, math.Float64bits(v))
	}
	return h.Sum64()
}

// lastWords keeps the last line that a program has written.
type lastWords struct {
	mu   sync.Mutex
	tail []byte
}

func (w *lastWords) Write(data []byte) (int, error) {
	const kept = 4096
	w.mu.Lock()
	defer w.mu.Unlock()
	w.tail = append(w.tail, data...)
	w.tail = w.tail[max(0, len(w.tail)-kept):]
	return len(data), nil
}

func (w *lastWords) String() string {
	const longest = 150
	w.mu.Lock()
	defer w.mu.Unlock()
	text := bytes.TrimSpace(w.tail)
	text = text[bytes.LastIndexByte(text, '\n')+1:]
	return string(text[:min(len(text), longest)])
}
