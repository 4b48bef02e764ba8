package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// History is a run as a metric sees it. It gives only the subgradients. Each
// step is s = −t·Dξ̃ for the metric under test, as in a real run, so that the
// skip test means what it should.
type History struct {
	Start []float64 // the first subgradient
	Moves []Move

	// Tail is a number of null steps to follow, which go round Moves again.
	Tail int
}

// Move is one step of a [History]. Its change of subgradient is
//
//	u = Fresh + Previous·(the last u) − Aggregate·ξ̃
type Move struct {
	Serious bool
	T       float64 // t

	Fresh               []float64
	Previous, Aggregate float64
	// Cosine, unless zero, turns u so that sᵀu ≈ Cosine·‖s‖‖u‖.
	Cosine float64

	Change   float64 // |f(y) − f(x)|, in units of t·w
	Locality float64 // β of a null step, in units of w
}

// Histories generates histories with more pairs than dimensions, dependent
// pairs, zero, tiny and negative curvature, pairs on the edge of the skip test,
// scales from 1e-8 to 1e8, and up to 300 null steps in a row.
func Histories() *rapid.Generator[History] {
	return rapid.Custom(func(t *rapid.T) History {
		n, scale := Dimensions().Draw(t, "n"), Scales().Draw(t, "scale")
		harsh := rapid.Bool().Draw(t, "harsh")
		h := History{Start: scaled(scale, nonzero(t, "start", n))}
		h.Moves = several(t, "moves", 32, func(t *rapid.T) Move { return drawMove(t, n, scale, harsh) })
		if sometimes(t, "tail") {
			h.Tail = pick(t, "tail", 20, 300)
		}
		return h
	})
}

func drawMove(t *rapid.T, n int, scale float64, harsh bool) Move {
	m := Move{
		Serious: sometimes(t, "serious"), T: pick(t, "t", 1, 0.5, 0.1),
		Fresh:  scaled(scale, Vectors(n).Draw(t, "fresh")),
		Change: pick(t, "change", 0.5, 0.02, 1, 30), Locality: pick(t, "locality", 0.5, 0, 0.01, 30),
	}
	if rapid.Bool().Draw(t, "opposed") {
		m.Aggregate = pick(t, "aggregate", 2, 1, 0.5, 10) // as across a kink
	}
	if !harsh {
		return m
	}
	switch pick(t, "kind", "plain", "scaled", "dependent", "flat", "short", "edge") {
	case "scaled":
		floats.Scale(Scales().Draw(t, "size"), m.Fresh)
	case "dependent":
		floats.Scale(pick(t, "apart", 0, 1e-12, 1e-8, 1e-4), m.Fresh)
		m.Previous, m.Aggregate = numbers.Draw(t, "previous"), 0
	case "flat":
		m.Cosine = pick(t, "cosine", 1e-3, 1e-6, 1e-9, 1e-12, 1e-17, -1e-9)
	case "short":
		m.T = pick(t, "t", 1e-4, 1e-8)
	case "edge":
		floats.Scale(pick(t, "apart", 0, 1e-12, 1e-6), m.Fresh)
		m.Aggregate = m.T
	}
	return m
}

// Play starts the metric and takes it through the history. It calls visit after
// Reset, with a nil step, and after each Update, and returns the first error.
// It ends early where a solver would stop or restart: when ξ̃ vanishes, when d
// does not descend, or when lengths leave the range from 1e-60 to 1e60.
func (h History) Play(m metric.Metric, visit func(metric.State, *metric.Step) error) error {
	state, err := start(m, runOf(len(h.Start)))
	if err != nil {
		return err
	}
	return h.replay(state, visit)
}

func (h History) replay(state metric.State, visit func(metric.State, *metric.Step) error) error {
	p := newPlayer(state, h.Start)
	if err := visit(state, nil); err != nil {
		return fmt.Errorf("after Reset: %w", err)
	}
	for k := 0; len(h.Moves) > 0 && k < len(h.Moves)+h.Tail; k++ {
		move := h.Moves[k%len(h.Moves)]
		move.Serious = move.Serious && k < len(h.Moves)
		step := p.step(move)
		if step == nil {
			break
		}
		state.Update(step)
		if err := visit(state, step); err != nil {
			return fmt.Errorf("after step %d (null steps in a row: %d): %w", k+1, step.NullSteps, err)
		}
	}
	return nil
}

// player is the least loop that can drive a metric.
type player struct {
	state             metric.State
	centre, aggregate *bundle.Element
	u                 []float64
	nullSteps         int
	lastID            uint64
}

// newPlayer resets the state at a centre with the given subgradient.
func newPlayer(state metric.State, subgradient []float64) *player {
	p := &player{state: state, u: make([]float64, len(subgradient))}
	p.centre = p.element(slices.Clone(subgradient), 0)
	p.aggregate = p.centre
	state.Reset(p.centre.Subgradient)
	return p
}

func (p *player) element(slope []float64, locality float64) *bundle.Element {
	p.lastID++
	return newElement(slope, locality, p.lastID)
}

// step makes a move, or returns nil if the history cannot go on.
func (p *player) step(m Move) *metric.Step {
	old := p.aggregate
	d := scaled(-1, times(p.state, old.Slope))
	s, slope := scaled(m.T, d), dot(d, old.Slope)
	inRange := func(length float64) bool { return 1e-60 < length && length < 1e60 }
	if !(slope < 0 && inRange(norm(s)) && inRange(old.SlopeNorm) && norm(p.u) < 1e60) {
		return nil
	}
	u := moved(moved(m.Fresh, m.Previous, p.u), -m.Aggregate, old.Slope)
	if m.Cosine != 0 {
		floats.AddScaled(u, m.Cosine*norm(u)/norm(s)-dot(s, u)/dot(s, s), s)
	}
	w := 2*old.Locality - slope
	step := &metric.Step{T: m.T, Slope: slope, Norm: old.SlopeNorm, PredictedDescent: w, Change: m.Change * m.T * w}
	trial := moved(p.centre.Slope, 1, u)
	p.u = moved(trial, -1, p.centre.Slope)
	step.S, step.U = s, slices.Clone(p.u)
	step.SS, step.SU, step.UU = dot(s, s), dot(s, p.u), dot(p.u, p.u)

	if m.Serious {
		p.centre, p.nullSteps, step.Change = p.element(trial, 0), 0, -step.Change
		p.aggregate = p.centre
	} else {
		// Two-point aggregation: the minimum of φ between ξ̃ and the trial.
		p.nullSteps++
		step.Locality = m.Locality * w
		towards, rise := moved(trial, -1, old.Slope), step.Locality-old.Locality
		weight := min(max((dot(d, towards)-rise)/dot(towards, times(p.state, towards)), 0), 1)
		if math.IsNaN(weight) {
			weight = 0
		}
		p.aggregate = p.element(moved(old.Slope, weight, towards), max(old.Locality+weight*rise, 0))
	}
	step.NullSteps, step.Error = p.nullSteps, dot(s, trial)-step.Change
	step.Aggregate = newElement(slices.Clone(p.aggregate.Slope), p.aggregate.Locality, p.aggregate.ID)
	return step
}

// newElement returns an untilted element.
func newElement(slope []float64, locality float64, id uint64) *bundle.Element {
	length := norm(slope)
	return &bundle.Element{Subgradient: slope, Norm: length, Error: locality, Slope: slope, SlopeNorm: length, Locality: locality, ID: id}
}

// runOf describes an exact run with the default tolerance.
func runOf(n int) bundle.Run { return bundle.Run{Dim: n, Tolerance: 1e-5} }

// start returns the state of a part.
func start[State comparable](part interface {
	Start(bundle.Run) (State, error)
}, run bundle.Run) (State, error) {
	var none State
	if part == nil {
		return none, errors.New("the part is nil")
	}
	state, err := part.Start(run)
	if err != nil {
		return none, fmt.Errorf("%T does not start at n = %d: %w", part, run.Dim, err)
	}
	return state, unless(state != none, "%T returned a nil state", part)
}
