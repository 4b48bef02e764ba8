package checkpoint

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// How far a repeated answer may lie from the stored one. Rounding gets room, since
// a run may resume on another machine. So does noise, since the stored point is
// likely to be a lucky draw.
const (
	valueRoom       = 1e-10 // times |f|
	roundingRoom    = 1e-13 // times Σ|g_i·x_i| for f, and the first ‖g‖ for g
	subgradientRoom = 1e-6  // times ‖g‖
	declaredRoom    = 8     // times a declared bound
	spreadRoom      = 20    // times the spread of the repeats
)

// maxRepeats bounds the evaluations that measure the spread of a noisy oracle.
const maxRepeats = 3

// Check reads the log, and evaluates once to see that it is of this function. It returns
// the point at which the replay starts, or nil if the file cannot be used.
func (l *Log) Check(ctx context.Context) (start []float64, err error) {
	start, witness, err := l.scan()
	switch {
	case err != nil:
		return nil, l.blame(err)
	case l.best == nil:
		l.file.Forget()
		return l.config.Start, nil
	case l.file.Dropped() == 0:
		start = l.config.Start
	}
	l.Rewind(false)
	l.old, l.witness = l.file.Len(), witness.X
	difference, err := l.repeat(ctx, witness)
	if difference != "" {
		return nil, l.blame(Refusal(difference))
	}
	return start, err
}

// scan finds the best record and the first point. witness is the record to repeat: the
// best one, unless that is at the start, where related functions often agree.
func (l *Log) scan() (start []float64, witness *Record, err error) {
	witness, improved := l.problem.NewRecord(), false
	for i := range l.file.Len() {
		r := l.latest
		intact, err := l.file.Read(i, r)
		if err != nil {
			return nil, nil, err
		} else if !intact {
			l.damaged++
		}
		if !intact || !l.startable(r) {
			continue
		}
		first, best := start == nil, l.offer(r)
		if first {
			start, l.firstSlope = slices.Clone(r.X), l.view(r).Norm()
		}
		if best || !improved {
			witness.Set(r)
		}
		improved = improved || best && (!first || l.file.Dropped() > 0)
	}
	return start, witness, nil
}

// repeat evaluates at a stored record, and says how the function has changed, or returns
// "" if it has not. Answers that differ are asked for again, since an oracle with
// undeclared noise differs from itself as well.
func (l *Log) repeat(ctx context.Context, stored *Record) (difference string, err error) {
	first, spreads := l.problem.NewRecord(), make([]spread, stored.Functions())
	for repeat := 0; repeat <= maxRepeats; repeat++ {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		if err := l.ask(bundle.WithDemand(ctx, nil), stored.X); err != nil {
			return "", fmt.Errorf("solvers: the oracle failed at the evaluation that checks the checkpoint: %w", err)
		}
		if repeat == 0 {
			first.Set(l.latest)
		}
		exact := repeat > 0
		for k := range spreads {
			now := spreadOf(first, l.latest, k)
			spreads[k] = spread{max(spreads[k].value, now.value), max(spreads[k].subgradient, now.subgradient)}
			exact = exact && spreads[k] == spread{}
		}
		if difference = l.difference(stored, spreads); difference == "" || exact {
			break
		}
	}
	return difference, nil
}

// spread is the distance between two answers of one function.
type spread struct{ value, subgradient float64 }

func spreadOf(a, b *Record, function int) spread {
	aValue, aSubgradient := a.Answer(function)
	bValue, bSubgradient := b.Answer(function)
	return spread{math.Abs(*aValue - *bValue), floats.Distance(aSubgradient, bSubgradient, 2)}
}

// difference names the first of the latest answers that is too far from the stored ones.
func (l *Log) difference(stored *Record, noise []spread) string {
	for k := range noise {
		was, g := stored.Answer(k)
		name := "f"
		if k > 0 {
			name = l.view(stored).Name(k - 1)
		}
		room := spread{
			valueRoom*math.Abs(*was) + declaredRoom*l.config.ValueNoise + spreadRoom*noise[k].value,
			subgradientRoom*floats.Norm(g, 2) + roundingRoom*l.firstSlope + declaredRoom*l.config.SubgradientNoise + spreadRoom*noise[k].subgradient,
		}
		for i, x := range stored.X {
			room.value += roundingRoom * math.Abs(g[i]*x)
		}
		// Not "greater than", so that NaN differs.
		switch change := spreadOf(stored, l.latest, k); {
		case !(change.value <= room.value):
			is, _ := l.latest.Answer(k)
			return fmt.Sprintf("at a stored point %s was %g and is now %g", name, *was, *is)
		case !(change.subgradient <= room.subgradient):
			return fmt.Sprintf("at a stored point the subgradient of %s has changed by %.3g", name, change.subgradient)
		}
	}
	return ""
}
