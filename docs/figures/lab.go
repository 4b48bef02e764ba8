package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/bundlekit/bundlekit/solvers/compare"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// lab makes each run once, and as many at a time as there are cores.
type lab struct {
	ctx   context.Context
	root  string // of the repository
	cores chan struct{}
	runs  sync.Map // of func() (compare.Results, error), by description
	sets  map[string]func() ([]problems.Problem, error)
}

func newLab(ctx context.Context, root string) *lab {
	l := &lab{ctx: ctx, root: root, cores: make(chan struct{}, runtime.GOMAXPROCS(0)), sets: map[string]func() ([]problems.Problem, error){}}
	for _, name := range problems.SetNames() {
		l.sets[name] = sync.OnceValues(func() ([]problems.Problem, error) { return problems.Set(name) })
	}
	return l
}

// bench is one table's use of the lab.
type bench struct {
	*lab
	seconds map[string]float64 // of its runs, by description
}

// failure ends the measuring of a table, so that those can be written without error paths.
type failure struct{ error }

func must[T any](value T, err error) T {
	if err != nil {
		panic(failure{err})
	}
	return value
}

func (b *bench) measure(figure func(*bench) string) (text string, err error) {
	defer func() {
		cause := recover()
		if failed, ours := cause.(failure); ours {
			err = failed.error
		} else if cause != nil {
			panic(cause)
		}
	}()
	return figure(b), nil
}

func (b *bench) set(names ...string) (list []problems.Problem) {
	for _, name := range names {
		list = append(list, must(b.sets[name]())...)
	}
	return list
}

// sized keeps the problems with n from low to high.
func sized(list []problems.Problem, low, high int) []problems.Problem {
	return slices.DeleteFunc(slices.Clone(list), func(p problems.Problem) bool { return p.Dim() < low || p.Dim() > high })
}

// run returns a method's rows on some problems, with default settings.
func (b *bench) run(m compare.Method, on []problems.Problem) compare.Results {
	return b.runUnder(compare.Grid{}, m, on)
}

// runUnder takes the noise, seeds and limits from a grid. A run that fails is no figure.
func (b *bench) runUnder(settings compare.Grid, m compare.Method, on []problems.Problem) compare.Results {
	keys, each, faults := make([]string, len(on)), make([]compare.Results, len(on)), make([]error, len(on))
	var group sync.WaitGroup
	for i, p := range on {
		grid := settings
		grid.Methods, grid.Problems = []compare.Method{m}, []problems.Problem{p}
		keys[i] = fmt.Sprintln(m.Name, p.Name, p.Dim(), p.Version, settings)
		once, _ := b.runs.LoadOrStore(keys[i], sync.OnceValues(func() (compare.Results, error) {
			b.cores <- struct{}{}
			defer func() { <-b.cores }()
			return compare.Run(b.ctx, grid, compare.Options{Workers: 1})
		}))
		group.Go(func() { each[i], faults[i] = once.(func() (compare.Results, error))() })
	}
	group.Wait()
	var rows compare.Results
	for i := range each {
		rows = append(rows, must(each[i], faults[i])...)
		b.seconds[keys[i]] = total(each[i], seconds)
	}
	for _, row := range rows {
		if row.Failed() {
			panic(failure{fmt.Errorf("%v failed: %s", row.Key, row.Message)})
		}
	}
	return rows
}

// goTool runs the go command in a folder of the repository, and returns its output.
func (b *bench) goTool(folder string, args ...string) string {
	b.cores <- struct{}{}
	defer func() { <-b.cores }()
	command := exec.CommandContext(b.ctx, "go", args...)
	command.Dir = filepath.Join(b.root, folder)
	start := time.Now()
	output, err := command.CombinedOutput()
	if err != nil {
		panic(failure{fmt.Errorf("%v: %w\n%s", command, err, output)})
	}
	b.seconds[command.String()] = time.Since(start).Seconds()
	return string(output)
}
