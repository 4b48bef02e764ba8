package solvers

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/checkpoint"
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

// findings are what a pass over a log gives, besides its best record.
type findings struct {
	start []float64 // the first point
	slope float64   // ‖g‖ there
	// witness is the record to repeat: the best one, unless that is at the start,
	// where related functions often agree.
	witness *checkpoint.Record
}

func (l *logbook) survey() (findings, error) {
	found, improved := findings{witness: l.problem.NewRecord()}, false
	for i := range l.file.Len() {
		r := l.latest
		intact, err := l.file.Read(i, r)
		if err != nil {
			return found, err
		}
		if !intact || !startable(r) {
			continue
		}
		first, best := found.start == nil, l.offer(r)
		if first {
			_, g := r.Answer(0)
			found.start, found.slope = slices.Clone(r.X), floats.Norm(g, 2)
		}
		if best || !improved {
			found.witness.Set(r)
		}
		improved = improved || best && (!first || l.file.Dropped() > 0)
	}
	return found, nil
}

// check evaluates at the witness, and says how the function has changed, or returns
// "" if it has not. Answers that differ are asked for again, since an oracle with
// undeclared noise differs from itself as well.
func (l *logbook) check(ctx context.Context, found findings) (difference string, err error) {
	first, spreads := l.problem.NewRecord(), make([]spread, len(l.functions))
	for repeat := 0; repeat <= maxRepeats; repeat++ {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		if err := l.ask(bundle.WithDemand(ctx, nil), found.witness.X); err != nil {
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
		if difference = l.difference(found, spreads); difference == "" || exact {
			break
		}
	}
	return difference, nil
}

// spread is the distance between two answers of one function.
type spread struct{ value, subgradient float64 }

func spreadOf(a, b *checkpoint.Record, function int) spread {
	aValue, aSubgradient := a.Answer(function)
	bValue, bSubgradient := b.Answer(function)
	return spread{math.Abs(*aValue - *bValue), floats.Distance(aSubgradient, bSubgradient, 2)}
}

// difference names the first of the latest answers that is too far from the witness's.
func (l *logbook) difference(found findings, noise []spread) string {
	for k := range l.functions {
		was, g := found.witness.Answer(k)
		room := spread{
			valueRoom*math.Abs(*was) + declaredRoom*l.settings.ValueNoise + spreadRoom*noise[k].value,
			subgradientRoom*floats.Norm(g, 2) + roundingRoom*found.slope + declaredRoom*l.settings.SubgradientNoise + spreadRoom*noise[k].subgradient,
		}
		for i, x := range found.witness.X {
			room.value += roundingRoom * math.Abs(g[i]*x)
		}
		// Not "greater than", so that NaN differs.
		switch change := spreadOf(found.witness, l.latest, k); {
		case !(change.value <= room.value):
			is, _ := l.latest.Answer(k)
			return fmt.Sprintf("at a stored point %s was %g and is now %g", l.name(k), *was, *is)
		case !(change.subgradient <= room.subgradient):
			return fmt.Sprintf("at a stored point the subgradient of %s has changed by %.3g", l.name(k), change.subgradient)
		}
	}
	return ""
}
