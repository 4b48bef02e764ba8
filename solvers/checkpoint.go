package solvers

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/checkpoint"
)

// minimizeWithCheckpoint is Minimize for valid arguments and a checkpoint.
//
// No method's state is stored. The method starts again, and is given the logged
// answers for as long as it asks for the logged points. One that asks for others,
// or for fewer, starts from the best stored point instead.
func minimizeWithCheckpoint(ctx context.Context, oracle bundle.Oracle, x0 []float64, method Method, settings Settings) (Result, error) {
	l, err := openLogbook(oracle, x0, settings)
	if err != nil {
		return failedAt(x0, err)
	}
	result, err := l.resume(ctx, x0, method)
	if closing := l.close(); err == nil && closing != nil {
		result.Status, result.Reason, err = Failed, errorReason(closing), closing
	}
	return result, err
}

func (l *logbook) resume(ctx context.Context, x0 []float64, method Method) (Result, error) {
	found, err := l.survey()
	if err != nil {
		return failedAt(x0, l.blame(err))
	}
	if l.best == nil {
		l.file.Forget()
		return l.run(ctx, x0, method, l.settings.Observers)
	}
	if difference, err := l.check(ctx, found); err != nil {
		return l.storedResult(ctx, err)
	} else if difference != "" {
		return failedAt(x0, l.blame(checkpoint.Refusal(difference)))
	}
	if l.file.Dropped() > 0 {
		x0 = found.start
	}

	// Observers are to see one run, so the replay is first tried without them.
	if l.rehearsing = len(l.settings.Observers) > 0; l.rehearsing {
		_, err = l.run(ctx, x0, method, nil)
		l.rehearsing = false
	}
	var result Result
	if !l.strayed(err) {
		result, err = l.run(ctx, x0, method, l.settings.Observers)
	}
	if l.strayed(err) && result.Status != Stopped {
		l.abandoned = true
		result, err = l.run(ctx, l.best.X, method, l.settings.Observers)
	}
	if l.unread() > 0 {
		return l.storedResult(ctx, cmp.Or(err, ErrStop))
	}
	return result, err
}

// strayed reports whether a run that ended with err has left the logged course.
func (l *logbook) strayed(err error) bool {
	return errors.Is(err, errOtherPoint) || err == nil && l.unread() > 0
}

// run minimizes from the first record on, with what is left of the budget.
func (l *logbook) run(ctx context.Context, x0 []float64, method Method, observers []Observer) (Result, error) {
	settings, dropped := l.settings, l.rewind()
	settings.Checkpoint, settings.MaxEvaluations = "", max(1, settings.MaxEvaluations-dropped)
	settings.Inequalities, settings.Equalities = l.constraints()
	if settings.Observers = countingFrom(dropped, observers); settings.Primal != nil {
		settings.Primal = l.primal
	}
	result, err := Minimize(ctx, l, x0, method, settings)
	if result.Evaluations += dropped; result.Status == EvaluationLimit && dropped > 0 {
		result.Reason = (&Gate{budget: l.settings.MaxEvaluations}).reason(EvaluationLimit)
	}
	if l.startIgnored && settings.ValueNoise == 0 && result.Noise == 0 && len(l.functions) == 1 && l.best.Answers[0] < result.F {
		if l.fill(&result); result.Status == Converged {
			result.Status, result.Reason = Stalled, lowerPointReason
		}
	}
	return result, err
}

// countingFrom adds earlier evaluations to those that the observers see.
func countingFrom(earlier int, observers []Observer) []Observer {
	if earlier == 0 || len(observers) == 0 {
		return observers
	}
	var shown Iteration
	return []Observer{ObserverFunc(func(it *Iteration) error {
		shown = *it
		shown.Evaluations += earlier
		return observe(observers, &shown)
	})}
}

// storedResult is the best stored point, for a run that ended before it got there.
func (l *logbook) storedResult(ctx context.Context, err error) (Result, error) {
	gate := &Gate{ctx: ctx, failure: err}
	result, err := gate.outcome(Result{Evaluations: l.file.Dropped() + l.file.Len()}, err)
	if result.Reason = gate.reason(Stopped); err != nil {
		result.Reason = errorReason(err)
	}
	l.fill(&result)
	return result, err
}

func (l *logbook) fill(r *Result) {
	f, subgradient := l.best.Answer(0)
	r.X, r.F, r.Subgradient = slices.Clone(l.best.X), *f, slices.Clone(subgradient)
	r.Violation = l.violation(l.best)
}
