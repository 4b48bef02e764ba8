package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// vectorKind is the start or one side of the box.
type vectorKind struct {
	flag     string
	headings []string
	none     float64 // what an empty cell means; NaN where it is an error
}

var (
	startKind = vectorKind{"x0", []string{"x0", "start", "x"}, math.NaN()}
	lowerKind = vectorKind{"lower", []string{"lower", "lb", "lower bound", "min"}, math.Inf(-1)}
	upperKind = vectorKind{"upper", []string{"upper", "ub", "upper bound", "max"}, math.Inf(1)}

	vectorHeadings = slices.Concat(startKind.headings, lowerKind.headings, upperKind.headings)
)

// pointFlags give a start and bounds, each as numbers or as a file.
type pointFlags struct{ x0, lower, upper string }

func (p *pointFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&p.x0, "x0", "", "the start, as `NUMBERS` with commas or a file; columns named lower and upper there give bounds")
	flags.StringVar(&p.lower, "lower", "", "lower bounds, as `NUMBERS`, one for all, or a file; -inf is none")
	flags.StringVar(&p.upper, "upper", "", "upper bounds, as `NUMBERS`, one for all, or a file; inf is none")
}

// points are the vectors that the flags gave; the others are nil.
type points struct{ start, lower, upper []float64 }

func (p *pointFlags) read() (points, error) {
	start, file, err := startKind.read(p.x0, nil)
	if err != nil {
		return points{}, err
	}
	lower, _, badLower := lowerKind.read(p.lower, file)
	upper, _, badUpper := upperKind.read(p.upper, file)
	return points{start, lower, upper}, errors.Join(badLower, badUpper)
}

// applyTo gives a problem of n variables these vectors. One number serves for all.
func (p points) applyTo(problem problems.Problem, n int) (problems.Problem, error) {
	var err error
	set := func(kind vectorKind, field *[]float64, given []float64) {
		switch len(given) {
		case 0:
		case n:
			*field = given
		case 1:
			*field = slices.Repeat(given, n)
		default:
			err = errors.Join(err, fmt.Errorf("--%s has %d numbers, but n = %d", kind.flag, len(given), n))
		}
	}
	set(startKind, &problem.Start, p.start)
	set(lowerKind, &problem.Lower, p.lower)
	set(upperKind, &problem.Upper, p.upper)
	if p.lower != nil || p.upper != nil {
		problem.Best, problem.Minimizer = math.NaN(), nil
	}
	return problem, err
}

// read returns the vector of a flag's value, and its table if that has a header.
// With no value it takes its column of the start's table, if there is one.
func (k vectorKind) read(value string, start *table.Table) (vector []float64, named *table.Table, err error) {
	if value == "" {
		if start != nil && start.Has(k.headings...) {
			vector, err = k.column(start)
		}
	} else if vector, err = k.list(value); err != nil {
		notList := err
		if vector, named, err = k.file(value); errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("there is no such file, and %w", notList)
		}
	}
	if err != nil {
		return nil, nil, fmt.Errorf("--%s: %w", k.flag, err)
	}
	return vector, named, nil
}

// list reads numbers that commas or spaces separate.
func (k vectorKind) list(value string) (vector []float64, err error) {
	value = strings.Trim(value, "[] ")
	words := strings.Fields(value)
	if len(words) < 2 || strings.Contains(value, ",") {
		words = strings.Split(value, ",")
	}
	for _, word := range words {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !k.allows(v) {
			return nil, fmt.Errorf("%q is not %s", word, k.allowed())
		}
		vector = append(vector, v)
	}
	return vector, nil
}

func (k vectorKind) file(path string) (vector []float64, named *table.Table, err error) {
	t, hasHeader, err := table.Vectors(path, k.flag, vectorHeadings...)
	if err != nil {
		return nil, nil, err
	}
	if t.Len() == 0 {
		return nil, nil, fmt.Errorf("%s holds no numbers", path)
	}
	if hasHeader {
		named = t
	}
	vector, err = k.column(t)
	return vector, named, err
}

// column reads the column of this kind, or the only one if no kind claims it.
func (k vectorKind) column(t *table.Table) ([]float64, error) {
	column, err := t.Column(k.headings...)
	if all := t.Columns(); len(all) == 1 && !t.Has(slices.Concat(lowerKind.headings, upperKind.headings)...) {
		column, err = all[0], nil
	}
	if err != nil {
		return nil, err
	}
	vector := make([]float64, t.Len())
	for row := range vector {
		if vector[row] = k.none; column.Missing(row) && !math.IsNaN(k.none) {
			continue
		}
		if vector[row], err = column.Number(row); err != nil {
			return nil, err
		}
		if !k.allows(vector[row]) {
			return nil, column.Errorf(row, "%g is not %s", vector[row], k.allowed())
		}
	}
	return vector, nil
}

func (k vectorKind) allows(v float64) bool { return v == k.none || math.Abs(v) <= math.MaxFloat64 }

func (k vectorKind) allowed() string {
	if math.IsNaN(k.none) {
		return "a finite number"
	}
	return fmt.Sprintf("a finite number or %g", k.none)
}
