package solvers

import (
	"cmp"
	"math"

	"github.com/bundlekit/bundlekit/internal/checkpoint"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// resume runs the method behind a checkpoint. One that asks for other points than the
// logged ones, or for fewer, starts again from the best stored point.
func (r *run) resume(log *checkpoint.Log) (*Gate, Result, error) {
	if read := r.config.Primal; read != nil {
		r.config.Primal = func() []float64 {
			if log.Replayed() {
				return nil // The log holds no subproblem solutions.
			}
			return read()
		}
	}
	var (
		g       *Gate
		result  Result
		strayed bool
	)
	start, err := log.Check(r.ctx)
	attempt := func(rehearsal bool) {
		g = r.open(log, start, log.Rewind(rehearsal))
		if rehearsal {
			g.relay.observers = nil
		}
		result, err = r.solve(g)
		end, failure := g.outcome(result, err)
		strayed = log.Strayed(failure) && end.Status != Stopped
	}
	switch {
	case start == nil:
		return r.open(log, r.config.Start, 0), Result{}, err
	case err != nil:
		g = r.open(log, start, log.Rewind(false))
	default:
		// Observers are to see one run, so the replay is first tried without them.
		rehearsal := len(r.settings.Observers) > 0 && log.Skipped() != nil
		if attempt(rehearsal); rehearsal && !strayed {
			attempt(false)
		}
		if strayed {
			start = log.Abandon()
			attempt(false)
		}
	}
	if skipped := log.Skipped(); skipped != nil {
		g.in.Offer(skipped)
	}
	if log.Unread() > 0 {
		g.relay.earlier += log.Unread()
		return g, Result{}, cmp.Or(err, ErrStop)
	}
	return g, result, err
}

// confirm tests that a resumed run's claim holds for the function as it is now.
func (r *run) confirm(g *Gate, log *checkpoint.Log, claim *Result) error {
	const tolerances, roundings = 10, 1000 // in the error of one piece of evidence
	rounding := ieee.Rounding(claim.F) + g.in.Blur(&g.in.Best().Point)
	gap := tolerances*max(r.settings.Tolerance, r.settings.Gap*math.Abs(claim.F)) + roundings*rounding
	return log.Confirm(r.ctx, checkpoint.Claim{X: claim.X, Multipliers: claim.Multipliers, Gap: gap})
}
