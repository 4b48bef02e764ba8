package compare

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
	"github.com/bundlekit/bundlekit/solvers"
)

// meter is the oracle that a method sees. It counts and times the calls, and
// follows the true value at each point. The lock lets a run be read after it
// has been abandoned.
type meter struct {
	oracle bundle.Oracle
	truth  *witness // nil when oracle is exact

	// With constraints, an evaluation is noted after the last of them: pending is its
	// true value, or NaN once it has proved infeasible.
	constraints int
	pending     float64
	rows        []solvers.LinearConstraint

	mu         sync.Mutex
	row        Row
	inside     time.Duration // in oracle
	overhead   time.Duration // in extra exact evaluations
	checkpoint int           // the last sample may be overwritten up to this evaluation
}

func newMeter(row Row) *meter {
	if !math.IsNaN(row.Best) {
		row.Reached = [2]int{}
	}
	return &meter{row: row}
}

func (m *meter) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	m.mu.Lock()
	m.row.Evaluations++
	m.mu.Unlock()

	feasible := rowViolation(m.rows, x) <= feasibilityTolerance // before the oracle can overwrite x
	start := time.Now()
	m.truth.expect(x)
	f, err := m.oracle.Evaluate(ctx, x, g)
	inside := time.Since(start)
	exact, overhead := f, time.Duration(0)
	if m.truth != nil && err == nil {
		exact, err = m.truth.value(ctx)
		overhead = time.Since(start) - inside
	} else if bundle.DemandOf(ctx).Coarse {
		exact = math.NaN() // only a lower bound, at a point that the method will not accept
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	m.inside += inside
	m.overhead += overhead
	if m.pending = math.NaN(); err == nil && feasible && ieee.Finite(exact) {
		m.pending = exact
	}
	if m.constraints == 0 {
		m.note(m.pending)
	}
	return f, err
}

// note records a true value if it is the best so far. It ignores NaN.
func (m *meter) note(f float64) {
	r := &m.row
	last := len(r.Progress) - 1
	if math.IsNaN(f) || last >= 0 && !r.improves(f, r.Progress[last].F) {
		return
	}
	for t, reached := range r.Reached {
		if reached == 0 && r.errorOf(f) <= Target(t).Tolerance() {
			r.Reached[t] = r.Evaluations
		}
	}
	if r.Evaluations <= m.checkpoint {
		r.Progress = r.Progress[:last]
	}
	r.Progress = append(r.Progress, Sample{r.Evaluations, f})
	m.checkpoint = checkpointFrom(r.Evaluations)
}

// improves reports whether f is better than another value. With constraints the
// lowest need not be the best, since it may exploit the feasibility tolerance.
func (r Row) improves(f, other float64) bool {
	if r.Constrained && !math.IsNaN(r.Best) {
		return r.errorOf(f) < r.errorOf(other)
	}
	return f < other
}

// checkpointFrom returns the first of 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, … that is at least k.
func checkpointFrom(k int) int {
	for decade := 1; ; decade *= 10 {
		for _, tenths := range [...]int{10, 15, 20, 30, 50, 70} {
			if c := decade * tenths / 10; c >= k {
				return c
			}
		}
	}
}

// read returns the row so far, for a run that has lasted elapsed.
func (m *meter) read(elapsed time.Duration) Row {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := m.row
	r.Progress = slices.Clone(r.Progress)
	total := max(elapsed-m.overhead, m.inside)
	seconds := func(d time.Duration) float64 { return float64(d) / 1e9 }
	r.Seconds, r.OracleSeconds, r.SolverSeconds = seconds(total), seconds(m.inside), seconds(total-m.inside)
	return r
}

// witness stands between a noise model and the exact oracle, to learn the true
// value at a point without evaluating it a second time.
type witness struct {
	exact bundle.Oracle
	point []float64
	f     float64
	seen  bool
}

// expect names the next point. A nil witness ignores it.
func (w *witness) expect(x []float64) {
	if w != nil {
		w.point, w.seen = append(w.point[:0], x...), false
	}
}

func (w *witness) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	here := slices.Equal(x, w.point)
	f, err := w.exact.Evaluate(ctx, x, g)
	if here && err == nil && !bundle.DemandOf(ctx).Coarse {
		w.f, w.seen = f, true
	}
	return f, err
}

// value returns the true value at the expected point.
func (w *witness) value(ctx context.Context) (float64, error) {
	if w.seen {
		return w.f, nil
	}
	return valueAt(ctx, w.exact, w.point)
}

func valueAt(ctx context.Context, oracle bundle.Oracle, x []float64) (float64, error) {
	return oracle.Evaluate(bundle.WithDemand(ctx, nil), slices.Clone(x), make([]float64, len(x)))
}
