package cli

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bundlekit/bundlekit/internal/table"
	"github.com/bundlekit/bundlekit/solvers/compare/internal/program"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// The columns of a file of problems, besides the vectors. A message gives the first name.
var (
	nameHeadings    = []string{"name", "problem"}
	programHeadings = []string{"program", "command"}
	sizeHeadings    = []string{"n", "dim", "dimension"}
	bestHeadings    = []string{"best", "optimum", "f_best", "f_star", "f_opt"}
	dataHeadings    = []string{"data", "files"}
	linearHeadings  = []string{"linear"}
	greetHeadings   = []string{"greet"}
)

// problemFile is a table with one program's problem in each row.
type problemFile struct {
	*table.Table
	path, dir string
	columns   map[string]table.Column // by the first of its names
	warn      func(string)
}

// openList returns the problems of --problem-file, and the function that ends their programs.
func (p *programFlags) openList(cmd *cobra.Command, workers int, warn func(string)) ([]problems.Problem, func(), error) {
	if err := p.checkLimits(); err != nil {
		return nil, nil, err
	}
	file, err := readProblemFile(p.list, warn)
	if err != nil {
		return nil, nil, fmt.Errorf("--problem-file: %w", err)
	}
	fleet := &program.Fleet{Active: 2 * cmp.Or(workers, runtime.GOMAXPROCS(0))}
	var list []problems.Problem
	variables := 0
	for row := range file.Len() {
		command := p.command(cmd, warn)
		problem, err := file.problem(row, &command)
		if variables += problem.Dim(); err == nil && variables > maxVariables {
			err = file.columns["x0"].Errorf(row, "the problems pass the limit of %d variables in all", maxVariables)
		}
		if err == nil && slices.ContainsFunc(list, func(q problems.Problem) bool { return q.Name == problem.Name && q.Dim() == problem.Dim() }) {
			err = file.columns["name"].Errorf(row, "%q is listed twice with n = %d", problem.Name, problem.Dim())
		}
		var source program.Source
		if err == nil {
			source, err = fleet.Add(cmd.Context(), command)
			err = file.at("program", row, err)
		}
		if err != nil {
			fleet.Close()
			return nil, nil, fmt.Errorf("--problem-file: %w", err)
		}
		problem.Oracle, problem.Inequalities, problem.Equalities = program.Oracles(source)
		list = append(list, problem)
	}
	return list, fleet.Close, nil
}

func readProblemFile(path string, warn func(string)) (*problemFile, error) {
	t, err := table.ReadFile(path, slices.Concat(programHeadings, startKind.headings)...)
	if err != nil {
		return nil, err
	}
	f := &problemFile{Table: t, path: path, dir: filepath.Dir(path), columns: map[string]table.Column{}, warn: warn}
	const required = 3
	for i, names := range [][]string{
		nameHeadings, programHeadings, startKind.headings,
		lowerKind.headings, upperKind.headings, sizeHeadings, bestHeadings, dataHeadings, linearHeadings, greetHeadings,
	} {
		if i < required || t.Has(names...) {
			if f.columns[names[0]], err = t.Column(names...); err != nil {
				return nil, err
			}
		}
	}
	if t.Len() == 0 {
		return nil, fmt.Errorf("%s lists no problems", path)
	}
	for _, warning := range t.Warnings() {
		warn(warning)
	}
	if unread := slices.DeleteFunc(t.Columns(), func(c table.Column) bool { return slices.Contains(slices.Collect(maps.Values(f.columns)), c) }); len(unread) > 0 {
		warn(fmt.Sprintf("%s: these columns are not read: %s", path, table.Names(unread)))
	}
	return f, nil
}

// cell returns the column of a name, if it has a value in this row.
func (f *problemFile) cell(name string, row int) (table.Column, bool) {
	c, found := f.columns[name]
	return c, found && (!c.Missing(row) || c.Failed(row))
}

func (f *problemFile) text(name string, row int) string {
	if c, filled := f.cell(name, row); filled {
		return c.Text(row)
	}
	return ""
}

// at places an error, if there is one, at a cell.
func (f *problemFile) at(name string, row int, err error) error {
	if err == nil {
		return nil
	}
	return f.columns[name].Errorf(row, "%v", err)
}

// problem returns a row's problem without its oracles, and completes its command.
func (f *problemFile) problem(row int, command *program.Command) (problems.Problem, error) {
	for _, name := range []string{"name", "program", "x0"} {
		if _, filled := f.cell(name, row); !filled {
			return problems.Problem{}, f.at(name, row, errors.New("every problem needs a name, a program and a start"))
		}
	}
	p, err := f.shape(row)
	if c, filled := f.cell("best", row); err == nil && filled && !strings.EqualFold(c.Text(row), "nan") {
		p.Best, err = c.Finite(row)
	}
	if err != nil {
		return p, err
	}
	switch text := f.text("greet", row); strings.ToLower(text) {
	case "yes", "true", "1":
		command.Greet = true
	case "no", "false", "0", "":
	default:
		return p, f.at("greet", row, fmt.Errorf("%q is neither yes nor no", text))
	}
	if command.Args, err = splitWords(f.text("program", row)); err != nil {
		return p, f.at("program", row, err)
	}
	data, err := splitWords(f.text("data", row))
	if err != nil {
		return p, f.at("data", row, err)
	}
	files, err := program.Digest(f.dir, command.Args, data)
	if _, unstartable := errors.AsType[*exec.Error](err); unstartable {
		return p, f.at("program", row, err)
	} else if err != nil {
		return p, f.at("data", row, err)
	}
	command.Dir, command.N, p.Name = f.dir, p.Dim(), f.text("name", row)
	sum := sha256.Sum256(fmt.Append(nil, files, command.Greet, p.Start, p.Lower, p.Upper, p.LinearConstraints, p.Best))
	p.Version = fmt.Sprintf("x%x", sum[:6])
	return p, nil
}

// shape returns a problem with the row's start, bounds and linear constraints.
func (f *problemFile) shape(row int) (p problems.Problem, err error) {
	n := 0
	if c, filled := f.cell("n", row); filled {
		if n, err = c.Count(row); err != nil {
			return p, err
		} else if n == 0 {
			return p, c.Errorf(row, "a problem has at least one variable")
		}
	}
	flags := pointFlags{dir: f.dir, linear: f.text("linear", row)}
	for _, cell := range []struct {
		name  string
		value *string
	}{{"x0", &flags.x0}, {"lower", &flags.lower}, {"upper", &flags.upper}} {
		if *cell.value, err = f.vector(cell.name, row, n); err != nil {
			return p, err
		}
	}
	if p, err = flags.problem(n, f.warn); err != nil {
		return p, &table.Error{File: f.path, Line: f.Line(row), Message: strings.ReplaceAll(err.Error(), "--", "")}
	}
	return p, nil
}

// thousands matches a number with commas between its groups of digits.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)

// vector returns a cell as the value of a flag. An n of 0 is not known yet.
func (f *problemFile) vector(name string, row, n int) (string, error) {
	text := f.text(name, row)
	if text == "" || strings.Contains(text, " ") {
		return text, nil
	}
	number, notNumber := f.columns[name].Number(row)
	switch commas := strings.Count(text, ","); {
	case commas > 0 && f.Delimiter() == ',' && !thousands.MatchString(text):
		return text, nil
	case notNumber != nil && thousands.MatchString(text):
		return "", notNumber
	case notNumber != nil:
		return text, nil // a list, or a file
	case commas > 0 && (n == 0 || n == commas+1):
		return "", f.at(name, row, fmt.Errorf("%q may be one number or several; write %g or %q", text, number, strings.ReplaceAll(text, ",", " ")))
	}
	return fmt.Sprint(number), nil
}
