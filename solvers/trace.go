package solvers

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// Trace is an [Observer] that records one run. Use a pointer to its zero value.
type Trace struct {
	// Points also records each centre, at n numbers an iteration.
	Points bool

	// Entries has one entry an iteration, and a last one with the Status. It is
	// empty if the run ended before its first iteration.
	Entries []Entry
}

// Entry is a lasting copy of the figures of one [Iteration].
type Entry struct {
	Index, Evaluations int
	Event              string
	X                  []float64 // nil unless [Trace.Points] is set
	F                  float64
	Stationarity       Stationarity
	Verdict            steprule.Verdict
	Trial              steprule.Trial
	Status             Status
	Columns            []bundle.Column
}

// Observe implements [Observer].
func (t *Trace) Observe(it *Iteration) error {
	entry := Entry{
		Index: it.Index, Evaluations: it.Evaluations, Event: it.Event, F: it.F, Stationarity: it.Stationarity,
		Verdict: it.Verdict, Trial: it.Trial, Status: it.Status, Columns: slices.Clone(it.Columns),
	}
	if t.Points {
		entry.X = slices.Clone(it.X)
	}
	t.Entries = append(t.Entries, entry)
	return nil
}
