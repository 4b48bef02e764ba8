package solvers

import (
	"errors"
	"fmt"
	"io"
)

// Table is an [Observer] that writes one line an iteration, with the columns
// that the parts add. Events get lines of their own. It has no state.
type Table struct {
	Writer io.Writer
	Every  int // write only every so many iterations, and the last; default 1
}

// headerEvery is the number of lines after which the header is repeated.
const headerEvery = 25

// Observe implements [Observer].
func (t Table) Observe(it *Iteration) error {
	if t.Writer == nil {
		return errors.New("solvers.Table.Writer is nil")
	}
	every := max(t.Every, 1)
	var text []byte
	if it.Event != "" {
		text = fmt.Appendf(text, "-- %s\n", it.Event)
	}
	if (it.Index-1)%(every*headerEvery) == 0 || it.Event != "" {
		text = fmt.Appendf(text, "%6s %6s %15s %9s %9s %9s %9s %9s", "iter", "evals", "f", "w", "|agg|", "locality", "t", "step")
		for _, column := range it.Columns {
			text = fmt.Appendf(text, " %9s", column.Name)
		}
		text = append(text, '\n')
	} else if (it.Index-1)%every != 0 && it.Status == Running {
		return nil
	}
	s := it.Stationarity
	text = fmt.Appendf(text, "%6d %6d %15.8g %9.2e %9.2e %9.2e %9.2e %9s", it.Index, it.Evaluations, it.F, s.W, s.Norm, s.Locality, it.Trial.T, it.Verdict)
	for _, column := range it.Columns {
		text = fmt.Appendf(text, " %9.3g", column.Value)
	}
	text = append(text, '\n')
	if it.Status != Running {
		text = fmt.Appendf(text, "-- %s\n", it.Status)
	}
	if _, err := t.Writer.Write(text); err != nil {
		return fmt.Errorf("solvers: writing the iteration table: %w", err)
	}
	return nil
}
