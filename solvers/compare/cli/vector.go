package cli

import (
	"cmp"
	"errors"
	"fmt"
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

// pointFlags give a start and bounds, each as numbers or as a file, and linear constraints.
type pointFlags struct {
	x0, lower, upper, linear string
	dir                      string // of the files, if it is not the current one
}

func (p *pointFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&p.x0, "x0", "", "the start, as `NUMBERS` with commas or a file; columns named lower and upper there give bounds")
	flags.StringVar(&p.lower, "lower", "", "lower bounds, as `NUMBERS`, one for all, or a file; -inf is none")
	flags.StringVar(&p.upper, "upper", "", "upper bounds, as `NUMBERS`, one for all, or a file; inf is none")
	flags.StringVar(&p.linear, "linear", "", "linear constraints, as a `table` with the columns lower, upper, and one a variable or row, index, value")
}

// points are the vectors that the flags gave; the others have no values.
type points struct {
	start, lower, upper vector
	linear              string // the file
	warn                func(message string)
}

// read reads each file once, and warns of what it leaves out.
func (p *pointFlags) read(warn func(message string)) (points, error) {
	files := vectorFiles{dir: p.dir, warn: warn}
	start, err := files.vector(startKind, p.x0, nil)
	if err != nil {
		return points{}, err
	}
	lower, badLower := files.vector(lowerKind, p.lower, start.file)
	upper, badUpper := files.vector(upperKind, p.upper, start.file)
	if err := errors.Join(badLower, badUpper); err != nil {
		return points{}, err
	}
	files.review()
	given := points{start: start, lower: lower, upper: upper, warn: warn}
	if p.linear != "" {
		given.linear = inFolder(p.dir, p.linear)
	}
	return given, nil
}

// problem returns a problem of n variables, or as many as the start has, without its oracles.
func (p *pointFlags) problem(n int, warn func(string)) (problems.Problem, error) {
	given, err := p.read(warn)
	n = cmp.Or(n, len(given.start.values))
	if err == nil && !given.start.given() {
		err = errors.New("a program needs a start: give --x0 5,5, or --x0 FILE, or --x0 0 --n 100")
	}
	if err = cmp.Or(err, checkSizes([]int{n}, 1)); err != nil {
		return problems.Problem{}, err
	}
	return given.applyTo(problems.Problem{Best: math.NaN()}, n)
}

// applyTo gives a problem of n variables these vectors.
func (p points) applyTo(problem problems.Problem, n int) (problems.Problem, error) {
	var err error
	set := func(field *[]float64, given vector) {
		if given.given() {
			values, misfit := given.fit(n, p.warn)
			*field, err = values, errors.Join(err, misfit)
		}
	}
	set(&problem.Start, p.start)
	set(&problem.Lower, p.lower)
	set(&problem.Upper, p.upper)
	if p.linear != "" && err == nil {
		if problem.LinearConstraints, err = readRows(p.linear, n, p.warn); err != nil {
			err = fmt.Errorf("--linear: %w", err)
		}
	}
	if p.lower.given() || p.upper.given() || p.linear != "" {
		problem.Best, problem.Minimizer = math.NaN(), nil
	}
	return problem, err
}

// vector is the value of one flag.
type vector struct {
	kind   vectorKind
	values []float64
	file   *vectorFile // nil for numbers on the command line
	// padded also has no bound for each empty line, if the file has any. Only n
	// tells whether those are cells, or space. From trailing on, all are empty lines.
	padded   []float64
	trailing int
}

func (v vector) given() bool { return v.values != nil || v.padded != nil }

// fit returns the vector for n variables. One number serves for all.
func (v vector) fit(n int, warn func(string)) ([]float64, error) {
	switch unnamed := v.file != nil && v.file.Has(table.Unnamed); {
	case len(v.values) == n:
		return v.values, nil
	case v.padded != nil && v.trailing <= n && (n <= len(v.padded) || n == len(v.padded)+1 && v.trailing < len(v.padded) && !unnamed):
		if unnamed || n != len(v.padded) {
			warn(fmt.Sprintf("%s: each empty line or cell is taken for a variable with no %s bound", v.file.path, v.kind.flag))
		}
		return append(v.padded, v.kind.none)[:n], nil // the last line may lack its end
	case len(v.values) == 1 && (v.padded == nil || unnamed):
		if v.file != nil {
			warn(fmt.Sprintf("%s: the one number for --%s is taken for all %d variables", v.file.path, v.kind.flag, n))
		}
		return slices.Repeat(v.values, n), nil
	case v.padded != nil:
		return nil, fmt.Errorf("--%s has %d numbers and %d empty cells, but n = %d", v.kind.flag, len(v.values), len(v.padded)-len(v.values), n)
	}
	return nil, fmt.Errorf("--%s has %d numbers, but n = %d", v.kind.flag, len(v.values), n)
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

func (k vectorKind) allows(v float64) bool { return v == k.none || math.Abs(v) <= math.MaxFloat64 }

func (k vectorKind) allowed() string {
	if math.IsNaN(k.none) {
		return "a finite number"
	}
	return fmt.Sprintf("a finite number or %g", k.none)
}
