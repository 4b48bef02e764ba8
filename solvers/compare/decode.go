package compare

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/table"
)

// field is a column of a results table: its names, ours first, and how to read a cell.
type field struct {
	names    []string
	required bool
	read     func(r *Row, c table.Column, i int) error
}

// fields are read in this order, so a wrong format is found before its effects.
var fields = []field{
	{names: []string{"format"}, read: readFormat},
	{names: []string{"method", "solver", "peer", "algorithm"}, required: true, read: nameCell(func(r *Row) *string { return &r.Method })},
	{names: []string{"problem"}, required: true, read: nameCell(func(r *Row) *string { return &r.Problem })},
	{names: []string{"n", "dim", "dimension"}, required: true, read: readDimension},
	{names: []string{"noise"}, read: readNoise},
	{names: []string{"level", "q", "noise_level"}, read: readLevel},
	{names: []string{"declared"}, read: readDeclared},
	{names: []string{"seed"}, read: readSeed},
	{names: []string{"status"}, read: readStatus},
	{names: []string{"f", "f_true_final", "f_true", "f_final"}, required: true, read: readValue},
	{names: []string{"f_noisy"}, read: numberCell(func(r *Row) *float64 { return &r.NoisyF }, math.Inf(-1))},
	{names: []string{"f_best", "f_star", "f_opt"}, read: numberCell(func(r *Row) *float64 { return &r.Best }, math.Inf(-1))},
	{names: []string{"error_unit"}, read: numberCell(func(r *Row) *float64 { return &r.ErrorUnit }, 0)},
	{names: []string{"violation", "constr_violation", "maxcv"}, read: readViolation},
	{names: []string{"evaluations", "evals", "nfev"}, required: true, read: readEvaluations},
	{names: []string{"evals_to_1e-3"}, read: reachedBy(Coarse)},
	{names: []string{"evals_to_1e-5"}, read: reachedBy(Fine)},
	{names: []string{"seconds"}, read: numberCell(func(r *Row) *float64 { return &r.Seconds }, 0)},
	{names: []string{"oracle_seconds"}, read: numberCell(func(r *Row) *float64 { return &r.OracleSeconds }, 0)},
	{names: []string{"solver_seconds"}, read: numberCell(func(r *Row) *float64 { return &r.SolverSeconds }, 0)},
	{names: []string{"progress"}, read: readProgress},
	{names: []string{"message"}, read: textCell(func(r *Row) *string { return &r.Message })},
	{names: []string{"experiment"}, read: textCell(func(r *Row) *string { return &r.Experiment })},
}

// sheet is what a results table holds.
type sheet struct {
	rows  Results
	lines []int // of each row
	// rounded are the lines whose f contradicts their error.
	rounded []int
	// stale are the rows that were left out as their method or problem has been edited.
	stale Results
	// spoilt are the lines that were left out, each with its fault.
	spoilt []error
	// doubts name what else was left out, or guessed.
	doubts []string
}

// decodeRows reads our results or another solver's.
func decodeRows(data []byte, path string) (sheet, error) {
	t, err := table.Parse(data, path, "problem", "evaluations")
	if err != nil {
		return sheet{}, err
	}
	if t.Len() > MaxRuns {
		return sheet{}, fmt.Errorf("%s has %d rows, and the limit is %d", path, t.Len(), MaxRuns)
	}
	var readers []func(*Row, int) error
	var taken []table.Column
	for _, f := range fields {
		if !f.required && !t.Has(f.names...) {
			continue
		}
		column, err := t.Column(f.names...)
		if err != nil {
			return sheet{}, err
		}
		taken = append(taken, column)
		readers = append(readers, func(r *Row, i int) error { return f.read(r, column, i) })
	}
	// In another solver's table a column of this name may mean anything.
	stated, noError := t.Column("error")
	checked := noError == nil && t.Has("error_unit", "experiment", "evals_to_1e-5")
	s := sheet{doubts: doubtsAbout(t, taken, path)}
	for i := range t.Len() {
		row := blankRow(Key{})
		for _, read := range readers {
			if err := read(&row, i); err != nil {
				return sheet{}, err
			}
		}
		s.rows, s.lines = append(s.rows, row), append(s.lines, t.Line(i))
		if checked && contradicts(row, stated, i) {
			s.rounded = append(s.rounded, t.Line(i))
		}
	}
	return s, nil
}

// doubtsAbout names the columns that are not read, and those whose unit is not.
func doubtsAbout(t *table.Table, taken []table.Column, path string) []string {
	doubts := t.Warnings()
	ours := strings.Split(strings.TrimSpace(headerLine), ",") // some follow from the others
	if unread := slices.DeleteFunc(t.Columns(), func(c table.Column) bool {
		return slices.Contains(taken, c) || t.Has("experiment") && c.Is(ours...) && c.Unit() == ""
	}); len(unread) > 0 {
		doubts = append(doubts, fmt.Sprintf("%s: these columns are not read: %s", path, table.Names(unread)))
	}
	if withUnits := slices.DeleteFunc(taken, func(c table.Column) bool { return c.Unit() == "" }); len(withUnits) > 0 {
		doubts = append(doubts, fmt.Sprintf("%s: these columns are read as they stand, whatever their unit: %s", path, table.Names(withUnits)))
	}
	return doubts
}

// contradicts reports whether a row's values give another error than its cell states.
func contradicts(r Row, stated table.Column, i int) bool {
	const slack = 0.05 // of an error that is itself rounded to two digits
	want, err := stated.Finite(i)
	got := r.errorOf(r.F)
	return err == nil && math.Abs(got-want) > slack*math.Abs(want)+errorFloor
}

func readFormat(_ *Row, c table.Column, i int) error {
	return at(c, i, checkFormat(c.Text(i)))
}

// at places an error, if there is one, at a cell.
func at(c table.Column, i int, err error) error {
	if err == nil {
		return nil
	}
	return c.Errorf(i, "%v", err)
}

func nameCell(place func(*Row) *string) func(*Row, table.Column, int) error {
	return func(r *Row, c table.Column, i int) error {
		*place(r) = oneLine(c.Text(i))
		return at(c, i, checkName(*place(r)))
	}
}

func textCell(place func(*Row) *string) func(*Row, table.Column, int) error {
	return func(r *Row, c table.Column, i int) error {
		*place(r) = brief(c.Text(i), maxMessageBytes)
		return nil
	}
}

// numberCell reads a finite number that may be left out.
func numberCell(place func(*Row) *float64, least float64) func(*Row, table.Column, int) error {
	return func(r *Row, c table.Column, i int) (err error) {
		if absent(c, i) {
			return nil
		}
		if *place(r), err = c.Finite(i); err == nil && *place(r) < least {
			return c.Errorf(i, "%g is below %g", *place(r), least)
		}
		return err
	}
}

func absent(c table.Column, i int) bool { return c.Missing(i) || strings.EqualFold(c.Text(i), "nan") }

func readDimension(r *Row, c table.Column, i int) (err error) {
	if r.N, err = c.Count(i); err == nil && r.N == 0 {
		return c.Errorf(i, "a problem has at least one variable")
	}
	return err
}

func readNoise(r *Row, c table.Column, i int) error {
	if r.Condition.Noise = noiseName(oneLine(c.Text(i))); r.Condition.Noise == "" {
		return nil
	}
	return at(c, i, checkName(r.Condition.Noise))
}

func readLevel(r *Row, c table.Column, i int) error {
	if r.Condition.Noise != "" && absent(c, i) {
		return c.Errorf(i, "the level of the noise is missing")
	}
	err := numberCell(func(r *Row) *float64 { return &r.Condition.Level }, 0)(r, c, i)
	if err == nil && r.Condition.Noise == "" && r.Condition.Level > 0 {
		return c.Errorf(i, "a level of %g needs the name of the model in a column \"noise\"", r.Condition.Level)
	}
	return err
}

func readDeclared(r *Row, c table.Column, i int) error {
	switch strings.ToLower(c.Text(i)) {
	case "true", "yes", "1":
		r.Condition.Declared = r.Condition.Noise != ""
	case "false", "no", "0", "":
	default:
		return c.Errorf(i, "%q is neither yes nor no", brief(c.Text(i), maxNameBytes))
	}
	return nil
}

func readSeed(r *Row, c table.Column, i int) (err error) {
	if r.Condition.Noise != "" || !absent(c, i) {
		r.Seed, err = c.Count(i)
	}
	return err
}

func readStatus(r *Row, c table.Column, i int) error {
	if !absent(c, i) {
		r.Status = brief(c.Text(i), maxMessageBytes)
	}
	return nil
}

// readValue takes a run without a value for one that crashed.
func readValue(r *Row, c table.Column, i int) (err error) {
	if !c.Missing(i) {
		r.F, err = c.Number(i)
	}
	if math.IsNaN(r.F) && r.Status == "" {
		r.Status = StatusError
	}
	return err
}

func readViolation(r *Row, c table.Column, i int) (err error) {
	switch {
	case strings.EqualFold(c.Text(i), unknown):
		r.Constrained, r.Violation = true, math.NaN()
	case strings.EqualFold(c.Text(i), "nan"):
		r.Constrained, r.Violation = true, math.Inf(1) // a constraint was not defined there
	case !c.Missing(i):
		r.Violation, err = c.Number(i)
		r.Constrained, r.Violation = true, max(r.Violation, 0) // some solvers give max c(x)
	}
	return err
}

func readEvaluations(r *Row, c table.Column, i int) (err error) {
	if !r.Failed() || !absent(c, i) {
		r.Evaluations, err = c.Count(i)
	}
	return err
}

func reachedBy(t Target) func(*Row, table.Column, int) error {
	return func(r *Row, c table.Column, i int) (err error) {
		value, _ := c.Number(i)
		switch {
		case strings.EqualFold(c.Text(i), unknown):
			r.Reached[t] = -1
		case absent(c, i) || value == -1 || math.IsInf(value, 1):
			r.Reached[t] = 0
		default:
			r.Reached[t], err = c.Count(i)
		}
		return err
	}
}

func readProgress(r *Row, c table.Column, i int) error {
	if r.Progress = nil; c.Missing(i) {
		return nil
	}
	last := 0
	for item := range strings.FieldsSeq(c.Text(i)) {
		count, value, _ := strings.Cut(item, "=")
		evaluation, badCount := strconv.Atoi(count)
		f, badValue := strconv.ParseFloat(value, 64)
		if badCount != nil || badValue != nil || !ieee.Finite(f) || evaluation <= last || evaluation > r.Evaluations {
			return c.Errorf(i, "%q is not the next evaluation=value of the run", brief(item, maxNameBytes))
		}
		r.Progress, last = append(r.Progress, Sample{evaluation, f}), evaluation
	}
	return nil
}
