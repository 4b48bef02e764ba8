package checkpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/split"
)

// MaxBytes is the size at which a log is condensed to its best point.
var MaxBytes int64 = 1 << 30

var (
	errOtherPoint = errors.New("the method asked for another point than the logged one")
	errRehearsed  = errors.New("the whole log has been replayed")
)

// Log is the [gate.Source] that replays the records of a checkpoint, and then asks
// the user's oracles and appends their answers.
//
// No method's state is stored. The method starts again, and is given the logged
// answers for as long as it asks for the logged points.
type Log struct {
	path    string
	file    *File
	problem Problem
	oracles gate.Source
	config  gate.Config
	ranking gate.Ranking

	latest, best *Record // best is nil until a record is usable
	scratch      []float64
	next, stored int // the record to replay, and how many there are

	replayed     bool  // the latest answer came from the log
	rehearsing   bool  // end the run at the end of the log
	abandoned    bool  // replay only the best record, and condense the file before it grows
	startIgnored bool  // the method was given the best point, and did not begin there
	failure      error // of a write; it ends the run at the next evaluation

	firstSlope float64   // ‖g‖ in the first record
	witness    []float64 // the point at which the function has been checked
	old        int       // the records at the head of the file that earlier runs wrote
	damaged    int       // records
	warnings   []string
}

// OpenLog opens the checkpoint of a run.
func OpenLog(path string, oracles gate.Source, c gate.Config) (*Log, error) {
	problem := Problem{
		N: uint64(len(c.Start)), Inequalities: uint64(c.Inequalities), Equalities: uint64(c.Equalities),
		Start: DigestOf(c.Start), Box: DigestOf(),
	}
	if c.Box != nil {
		problem.Box = DigestOf(c.Box.Lower, c.Box.Upper)
	}
	for _, row := range c.Rows {
		numbers := append([]float64{math.Float64frombits(order.Uint64(problem.Box[:]) >> 2), row.Lower, row.Upper}, row.Value...)
		for _, i := range row.Index {
			numbers = append(numbers, float64(i))
		}
		problem.Box = DigestOf(numbers)
	}
	l := &Log{path: path, problem: problem, oracles: oracles, config: c, latest: problem.NewRecord(), scratch: make([]float64, len(c.Start))}
	l.ranking.Tolerance = c.Feasibility
	var err error
	l.file, err = Open(path, problem)
	return l, l.blame(err)
}

// Close unlocks the file, and returns what the user should know of it.
func (l *Log) Close() (warnings []string, err error) {
	for _, warning := range append(l.file.Warnings(), l.warnings...) {
		warnings = append(warnings, fmt.Sprintf("Checkpoint %s: %s.", l.path, warning))
	}
	return warnings, cmp.Or(l.failure, l.blame(l.file.Close()))
}

func (l *Log) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("solvers: checkpoint %s: %w", l.path, err)
}

// Rewind starts a replay, and returns the evaluations that came before it. A rehearsal
// ends with an error where the log does.
func (l *Log) Rewind(rehearsal bool) (earlier int) {
	l.next, l.stored, l.startIgnored, l.rehearsing = 0, l.file.Len(), false, rehearsal
	if l.abandoned {
		l.stored = 1
	}
	return l.file.Dropped() + l.file.Len() - l.stored
}

// Unread returns the number of records that the replay has not reached.
func (l *Log) Unread() int { return l.stored - l.next }

// Strayed reports whether a run that ended with err has left the logged course.
func (l *Log) Strayed(err error) bool {
	return errors.Is(err, errOtherPoint) || err == nil && l.Unread() > 0
}

// Abandon gives up the logged course, and returns the best point, for a new start.
func (l *Log) Abandon() []float64 {
	l.abandoned = true
	return slices.Clone(l.best.X)
}

// Skipped returns the best stored record if the replay may have passed it by, or else nil.
func (l *Log) Skipped() *gate.Record {
	if l.best == nil || l.Unread() == 0 && !l.startIgnored {
		return nil
	}
	skipped := new(gate.Record)
	skipped.Set(l.view(l.best))
	return skipped
}

// Replayed reports whether the latest answer came from the log.
func (l *Log) Replayed() bool { return l.replayed }

// Answer implements [gate.Source].
func (l *Log) Answer(ctx context.Context, r *gate.Record, _ []float64) error {
	var err error
	if l.replayed, err = l.replay(r.X, bundle.DemandOf(ctx)); err == nil && !l.replayed {
		if err = l.ask(ctx, r.X); err == nil {
			l.failure = l.blame(l.append())
		}
	}
	if err != nil {
		return err
	}
	stored := l.view(l.latest)
	if r.F, r.Terms = stored.F, nil; len(l.latest.Terms.Values) > 0 {
		r.Terms = &l.latest.Terms
	}
	copy(r.Subgradient, stored.Subgradient)
	copy(r.C, stored.C)
	for k, row := range stored.Rows {
		copy(r.Rows[k], row)
	}
	return nil
}

// view returns a stored record as the gate has them. The two share their vectors.
func (l *Log) view(stored *Record) *gate.Record {
	f, subgradient := stored.Answer(0)
	r := &gate.Record{Point: gate.Point{X: stored.X, F: *f, Subgradient: slices.Clip(subgradient)}, Inequalities: l.config.Inequalities}
	for k := 1; k < stored.Functions(); k++ {
		value, row := stored.Answer(k)
		r.C, r.Rows = append(r.C, *value), append(r.Rows, slices.Clip(row))
	}
	return r
}

// replay makes the next record the latest, if there is one.
func (l *Log) replay(x []float64, demand *bundle.Demand) (replayed bool, err error) {
	for l.Unread() > 0 {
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
func (l *Log) ask(ctx context.Context, x []float64) error {
	copy(l.latest.X, x)
	copy(l.scratch, x)
	clear(l.latest.Answers)
	r := l.view(l.latest)
	err := l.oracles.Answer(ctx, r, l.scratch)
	for k, value := range append([]float64{r.F}, r.C...) {
		stored, _ := l.latest.Answer(k)
		*stored = value
	}
	if l.latest.Coarse = bundle.DemandOf(ctx).Coarse; r.Terms == nil {
		r.Terms = new(split.Terms)
	}
	l.latest.Terms.Set(r.Terms)
	return err
}

// Foresee implements [gate.Foreseer], once the replay is over.
func (l *Log) Foresee(ctx context.Context, records []*gate.Record) {
	if oracles, can := l.oracles.(gate.Foreseer); can && l.Unread() == 0 && !l.rehearsing {
		oracles.Foresee(ctx, records)
	}
}

func (l *Log) append() error {
	if l.abandoned {
		cause := "the method asked for other points than the stored ones"
		if l.damaged > 0 {
			cause = fmt.Sprintf("damage in %d of its records ended the replay", l.damaged)
		}
		l.warnings = append(l.warnings, fmt.Sprintf("%s, so the run went on from the best of %d, and the file keeps only that", cause, l.file.Len()))
	}
	if full := l.file.NextSize() > MaxBytes && l.best != nil; full || l.abandoned {
		if err := l.file.Condense(l.best); err != nil {
			return err
		}
		l.abandoned, l.old = false, 0
	}
	l.offer(l.latest)
	return l.file.Append(l.latest)
}

func (l *Log) startable(r *Record) bool { return !r.Coarse && l.view(r).Usable() }

// offer keeps r if it is the best record that a run can start from.
func (l *Log) offer(r *Record) (kept bool) {
	if !l.startable(r) || l.best != nil && !l.ranking.Better(l.view(r), l.view(l.best)) {
		return false
	}
	if l.best == nil {
		l.best = l.problem.NewRecord()
	}
	l.best.Set(r)
	return true
}
