package gate

import (
	"context"
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
)

// Source is what lies behind a gate: the user's oracles, a checkpoint in front of
// them, or a function made from the records of another gate.
type Source interface {
	// Answer completes the record for r.X. The subgradient arrives zeroed, and x is a
	// copy of r.X that the source may overwrite.
	Answer(ctx context.Context, r *Record, x []float64) error
}

// Oracles is the source that calls f and then each constraint.
type Oracles struct {
	Objective   bundle.Oracle
	Constraints []bundle.Oracle // the inequalities, then the equalities

	ahead []foreseen
}

// Answer implements [Source].
func (o *Oracles) Answer(ctx context.Context, r *Record, x []float64) error {
	if found, err := o.recall(r); found {
		return err
	}
	return o.call(ctx, r, x)
}

func (o *Oracles) call(ctx context.Context, r *Record, x []float64) (err error) {
	if err = o.answerObjective(ctx, r, x); err != nil {
		return err
	}
	for k, oracle := range o.Constraints {
		copy(x, r.X)
		clear(r.Rows[k])
		if r.C[k], err = oracle.Evaluate(ctx, x, r.Rows[k]); err != nil {
			return fmt.Errorf("%s: %w", r.Name(k), err)
		}
	}
	return nil
}
