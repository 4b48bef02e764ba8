package solvers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/checkpoint"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// maxCheckpointBytes is the size at which a log is condensed to its best point.
var maxCheckpointBytes int64 = 1 << 30

var (
	errOtherPoint = errors.New("the method asked for another point than the logged one")
	errRehearsed  = errors.New("the whole log has been replayed")
)

// logbook stands between the gate and the user's oracles. It replays the records
// of a checkpoint, and then appends new ones.
type logbook struct {
	file      *checkpoint.File
	problem   checkpoint.Problem
	settings  Settings
	functions []bundle.Oracle // f, the inequalities, the equalities

	latest, best *checkpoint.Record // best is nil until a record is usable
	scratch      []float64
	next, stored int // the record to replay, and how many there are

	replayed     bool  // the latest answer came from the log
	rehearsing   bool  // end the run at the end of the log
	abandoned    bool  // replay only the best record, and condense the file before it grows
	startIgnored bool  // the method was given the best point, and did not begin there
	failure      error // of a write; it ends the run at the next evaluation
}

func openLogbook(oracle bundle.Oracle, x0 []float64, settings Settings) (*logbook, error) {
	problem := checkpoint.Problem{
		N: uint64(len(x0)), Inequalities: uint64(len(settings.Inequalities)), Equalities: uint64(len(settings.Equalities)),
		Start: checkpoint.DigestOf(x0), Box: checkpoint.DigestOf(settings.Lower, settings.Upper),
	}
	l := &logbook{
		problem: problem, settings: settings, latest: problem.NewRecord(), scratch: make([]float64, len(x0)),
		functions: slices.Concat([]bundle.Oracle{oracle}, settings.Inequalities, settings.Equalities),
	}
	var err error
	l.file, err = checkpoint.Open(settings.Checkpoint, problem)
	return l, l.blame(err)
}

func (l *logbook) close() error { return cmp.Or(l.failure, l.blame(l.file.Close())) }

func (l *logbook) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("solvers: checkpoint %s: %w", l.settings.Checkpoint, err)
}

// rewind starts a replay, and returns the evaluations that came before it.
func (l *logbook) rewind() (dropped int) {
	l.next, l.stored, l.startIgnored = 0, l.file.Len(), false
	if l.abandoned {
		l.stored = 1
	}
	return l.file.Dropped() + l.file.Len() - l.stored
}

func (l *logbook) unread() int { return l.stored - l.next }

// Evaluate answers for f, and keeps the answers of the constraints, which the gate
// asks for next.
func (l *logbook) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	replayed, err := l.replay(x, bundle.DemandOf(ctx))
	if l.replayed = replayed; err == nil && !replayed {
		if err = l.ask(ctx, x); err == nil {
			l.failure = l.blame(l.append())
		}
	}
	if err != nil {
		return math.NaN(), err
	}
	return l.answer(0, g), nil
}

func (l *logbook) answer(function int, g []float64) float64 {
	value, subgradient := l.latest.Answer(function)
	copy(g, subgradient)
	return *value
}

// constraints returns oracles that give the answers of the latest evaluation.
func (l *logbook) constraints() (inequalities, equalities []bundle.Oracle) {
	var all []bundle.Oracle
	for k := 1; k < len(l.functions); k++ {
		all = append(all, bundle.Func(func(_, g []float64) float64 { return l.answer(k, g) }))
	}
	return all[:l.problem.Inequalities:l.problem.Inequalities], all[l.problem.Inequalities:]
}

// primal is [Settings.Primal]. The log holds no subproblem solutions.
func (l *logbook) primal() []float64 {
	if l.replayed {
		return nil
	}
	return l.settings.Primal()
}

// replay makes the next record the latest, if there is one.
func (l *logbook) replay(x []float64, demand *bundle.Demand) (replayed bool, err error) {
	for l.unread() > 0 {
		intact := true
		if l.abandoned {
			l.latest.Set(l.best)
		} else if intact, err = l.file.Read(l.next, l.latest); err != nil {
			return false, l.blame(err)
		}
		if l.next++; intact && slices.Equal(l.latest.X, x) && (!l.latest.Coarse || demand.Target < math.Inf(1)) {
			demand.Coarse = l.latest.Coarse
			return true, nil
		}
		if l.startIgnored = l.next == 1 && (l.abandoned || l.file.Dropped() > 0); !l.startIgnored {
			return false, errOtherPoint
		}
	}
	if l.rehearsing {
		return false, errRehearsed
	}
	return false, l.failure
}

// ask makes the answers of the user's oracles at x the latest record.
func (l *logbook) ask(ctx context.Context, x []float64) (err error) {
	copy(l.latest.X, x)
	clear(l.latest.Answers)
	for k, function := range l.functions {
		value, subgradient := l.latest.Answer(k)
		copy(l.scratch, l.latest.X)
		if *value, err = function.Evaluate(ctx, l.scratch, slices.Clip(subgradient)); err != nil && k > 0 {
			return fmt.Errorf("%s: %w", l.name(k), err)
		} else if err != nil {
			return err
		}
	}
	l.latest.Coarse = bundle.DemandOf(ctx).Coarse
	return nil
}

func (l *logbook) name(function int) string {
	if function == 0 {
		return "f"
	}
	return (&constraints{inequalities: len(l.settings.Inequalities)}).name(function - 1)
}

func (l *logbook) append() error {
	if full := l.file.NextSize() > maxCheckpointBytes && l.best != nil; full || l.abandoned {
		if err := l.file.Condense(l.best); err != nil {
			return err
		}
		l.abandoned = false
	}
	l.offer(l.latest)
	return l.file.Append(l.latest)
}

// offer keeps r if it is the lowest feasible record, or failing one the least violating.
func (l *logbook) offer(r *checkpoint.Record) (kept bool) {
	if !startable(r) {
		return false
	}
	if l.best == nil {
		l.best = l.problem.NewRecord()
	} else {
		tolerance := l.settings.FeasibilityTolerance
		excess, least := max(l.violation(r), tolerance), max(l.violation(l.best), tolerance)
		if excess > least || excess == least && r.Answers[0] >= l.best.Answers[0] {
			return false
		}
	}
	l.best.Set(r)
	return true
}

// startable reports whether a run can start from r.
func startable(r *checkpoint.Record) bool {
	for k := range r.Functions() {
		if value, g := r.Answer(k); !ieee.Finite(*value) || !ieee.Finite(floats.Dot(g, g)) {
			return false
		}
	}
	return !r.Coarse
}

func (l *logbook) violation(r *checkpoint.Record) (largest float64) {
	for k := 1; k < r.Functions(); k++ {
		value, _ := r.Answer(k)
		if largest = max(largest, *value); k > len(l.settings.Inequalities) {
			largest = max(largest, -*value)
		}
	}
	return largest
}
