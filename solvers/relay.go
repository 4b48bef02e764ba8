package solvers

import (
	"errors"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/gate"
)

// relay is the one observer that a method is given. It shows the user's observers all
// stages and rounds as one run: it numbers the iterations, and holds back every end.
type relay struct {
	observers []Observer
	gate      *gate.Gate // of the whole run
	budget    int        // likewise
	earlier   int        // evaluations that a checkpoint no longer replays

	shown   int       // iterations
	event   string    // for the next
	latest  Iteration // its Index is zero until there is one
	failure error     // an observer's

	heading string // goes before the first event of a local run
	locals  map[localEnd]verdict
}

// asObservers returns what a method finds in its settings.
func (r *relay) asObservers() []Observer {
	if len(r.observers) == 0 {
		return nil
	}
	return []Observer{r}
}

func (r *relay) evaluations() int { return r.earlier + r.gate.Evaluations() }

// announce adds to the Event of the next iteration, and returns what was there before.
func (r *relay) announce(event string) (before string) {
	before, r.event = r.event, joinEvents(r.event, event)
	return before
}

func joinEvents(first, second string) string {
	if first != "" && second != "" {
		first += "; "
	}
	return first + second
}

// Observe passes on an iteration, unless it is an end.
func (r *relay) Observe(it *Iteration) error {
	r.latest = *it
	if r.latest.Index = r.shown + 1; it.Status != Running {
		return nil
	}
	r.shown++
	return r.show()
}

// finish makes the last call, if a stage has begun.
func (r *relay) finish(status Status) error {
	it := &r.latest
	if it.Index == 0 {
		return nil
	}
	if it.Index = r.shown + 1; it.Scaled != nil {
		it.Scaled.end(status)
	}
	it.end(status)
	return r.show()
}

func (r *relay) show() error {
	it, columns := &r.latest, r.latest.Columns
	it.Evaluations, it.Event, r.heading, r.event = r.evaluations(), joinEvents(r.heading, joinEvents(r.event, it.Event)), "", ""
	if best := r.gate.Best(); len(best.C) > 0 {
		it.Columns = append(slices.Clip(columns), bundle.Column{Name: "best f", Value: best.F}, bundle.Column{Name: "violation", Value: best.Violation()})
	}
	r.failure = observe(r.observers, it)
	it.Event, it.Columns = "", columns
	return r.failure
}

// observe shows an iteration to the observers. A wish to stop keeps it from none
// of them, and means nothing once the run has ended.
func observe(observers []Observer, it *Iteration) (wish error) {
	for _, observer := range observers {
		if err := observer.Observe(it); err != nil && !errors.Is(err, ErrStop) {
			return err
		} else if err != nil && it.Status == Running {
			wish = err
		}
	}
	return wish
}
