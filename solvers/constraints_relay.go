package solvers

import (
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// relay shows the observers all the rounds of a constrained run as one run.
type relay struct {
	penalty    *penalty
	observers  []Observer
	iterations int   // shown so far
	failure    error // an observer's

	event  string
	latest Iteration
}

// next returns the observers for a new round, whose first iteration is to have the event.
func (r *relay) next(event string) []Observer {
	r.event = event
	if len(r.observers) == 0 {
		return nil
	}
	return []Observer{r}
}

// Observe passes on an iteration, and holds back the end of a round.
func (r *relay) Observe(it *Iteration) error {
	r.latest.Columns = append(r.latest.Columns[:0], it.Columns...)
	columns := r.latest.Columns
	r.latest = *it
	r.latest.Columns = columns
	if it.Status != Running {
		return nil
	}
	err := r.show()
	r.iterations++
	return err
}

// finish makes the last call, if there has been a first iteration.
func (r *relay) finish(status Status) error {
	it := &r.latest
	if it.Recipe == nil {
		return nil
	}
	it.Columns = slices.DeleteFunc(it.Columns, func(c bundle.Column) bool { return c.Name == bestColumn || c.Name == violationColumn })
	it.Status, it.Verdict, it.Trial, it.Element, it.Combination = status, 0, steprule.Trial{}, nil, aggregation.Combination{}
	return r.show()
}

const bestColumn, violationColumn = "best f", "violation"

func (r *relay) show() error {
	it, p := &r.latest, r.penalty
	it.Index, it.Evaluations = r.iterations+1, p.gate.evaluations
	if r.event != "" && it.Event != "" {
		r.event += "; "
	}
	it.Event, r.event = r.event+it.Event, ""
	it.Columns = append(it.Columns, bundle.Column{Name: bestColumn, Value: p.best.F}, bundle.Column{Name: violationColumn, Value: p.violation(&p.best)})
	r.failure = observe(r.observers, it)
	it.Event = ""
	return r.failure
}
