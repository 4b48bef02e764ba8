package checkpoint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/qp"
)

const (
	evidenceBase, evidencePerVariable = 100, 4 // records searched for the evidence
	evidenceWork                      = 4e6    // numbers in them
	leastEvidence                     = 8
	cancelled                         = 1e-9 // of each variable's slopes
)

// Claim is a point that a run has found stationary.
type Claim struct {
	X           []float64
	Multipliers []float64 // of the general constraints, and then of the rows
	Gap         float64   // the largest linearization error in its evidence
}

// clue is what a record says about the Lagrangian at a claim.
type clue struct {
	record int
	slope  []float64
	rise   float64 // over the value at the claim
}

// Confirm repeats the stored evaluations that a claim rests on, and refuses if one has
// changed. An edit of the function need not show at the one point that [Log.Check] tries.
func (l *Log) Confirm(ctx context.Context, c Claim) error {
	if l.old == 0 {
		return nil
	}
	clues, err := l.clues(c)
	if err != nil || len(clues) == 0 {
		return l.blame(err)
	}
	stored := l.problem.NewRecord()
	for _, k := range l.evidence(c, clues) {
		if k.record >= l.old {
			continue
		}
		if _, err := l.file.Read(k.record, stored); err != nil {
			return l.blame(err)
		}
		if slices.Equal(stored.X, l.witness) {
			continue
		}
		if difference, err := l.repeat(ctx, stored); err != nil {
			return err
		} else if difference != "" {
			return l.blame(Refusal(difference))
		}
	}
	return nil
}

// clues returns the record at the claim, and then the latest whose linearizations are close to it.
func (l *Log) clues(c Claim) (clues []clue, err error) {
	n, r, level := len(c.X), l.problem.NewRecord(), 0.0
	most := max(min(evidenceBase+evidencePerVariable*n, evidenceWork/n), leastEvidence)
	for pass := range 2 {
		for i := l.file.Len() - 1; i >= 0 && len(clues) <= pass*most; i-- {
			if intact, err := l.file.Read(i, r); err != nil {
				return nil, err
			} else if !intact || !l.startable(r) || slices.Equal(r.X, c.X) != (pass == 0) || len(clues) < pass {
				continue
			}
			value, slope := l.lagrangian(r, c.Multipliers)
			if pass == 0 {
				level = value
			}
			// A model of each term takes from a record what suits it, whatever the sum's error.
			split := l.config.Convex && len(r.Terms.Values) > 0
			if split || math.Abs(level-value+kernel.Dot(slope, floats.SubTo(l.scratch, r.X, c.X))) <= c.Gap {
				clues = append(clues, clue{i, slope, value - level})
			}
		}
	}
	return clues, nil
}

func (l *Log) lagrangian(r *Record, multipliers []float64) (value float64, slope []float64) {
	at := l.view(r)
	value, slope = at.F, slices.Clone(at.Subgradient)
	for k, y := range multipliers {
		if k < len(at.C) {
			value += y * at.C[k]
			kernel.Axpy(slope, y, at.Rows[k])
			continue
		}
		row := l.config.Rows[k-len(at.C)]
		value += y * row.At(r.X)
		row.AddTo(slope, y)
	}
	return value, slope
}

// evidence returns clues whose slopes cancel, new ones if those will do. If none do, the
// method has used a test of its own, and any clue nearby may have counted.
func (l *Log) evidence(c Claim, clues []clue) []clue {
	fresh := slices.DeleteFunc(slices.Clone(clues), func(k clue) bool { return k.record < l.old && k.record != clues[0].record })
	if len(fresh) == len(clues) {
		return clues[:1]
	}
	for _, from := range [][]clue{fresh, clues} {
		if found := l.cancelling(c.X, from); found != nil {
			return append(found, clues[0])
		}
	}
	return slices.DeleteFunc(clues, func(k clue) bool { return !l.config.Convex && k.rise > max(c.Gap, math.Sqrt(c.Gap)) })
}

// cancelling returns the clues of a combination that is zero but for the bounds at x, or nil.
func (l *Log) cancelling(x []float64, clues []clue) (found []clue) {
	terms, scale := make([]qp.Term, len(clues)), make([]float64, len(x))
	for j, k := range clues {
		terms[j].Slope = k.slope
		for i, g := range k.slope {
			scale[i] = max(scale[i], math.Abs(g))
		}
	}
	for i, size := range scale {
		if size > 0 {
			scale[i] = 1 / size
		}
	}
	weights, sum := qp.Cancel(terms, scale, func(i int, slope float64) bool { return l.config.Box.Stops(i, x[i], slope, 0) })
	if floats.Mul(sum, scale); !(floats.Norm(sum, math.Inf(1)) <= cancelled) {
		return nil
	}
	for j, w := range weights {
		if w > 0 {
			found = append(found, clues[j])
		}
	}
	return found
}
