package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Options says how to run a grid. It has no effect on a row, times aside.
type Options struct {
	// Dir is the folder in which rows are saved as their runs end. Runs that are
	// already there are not made again, and a folder that another executable wrote
	// is refused. Empty means that nothing is saved.
	Dir string
	// Rerun first moves whatever rows Dir holds into its subfolder earlier-N, so
	// that every run is made again. It cannot be used with a Shard.
	Rerun bool
	// Shard picks one slice of the grid; default all of it.
	Shard Shard
	// Workers is the number of runs made at once; default one a core.
	Workers int
	// Progress is called before the first run and after each, one call at a time.
	Progress func(done, total int)
	// Warn is told, before the first run, of rows that are set aside or spoilt, and
	// of a file system that has no locks.
	Warn func(message string)
}

func (o Options) validate() error {
	switch {
	case o.Workers < 0:
		return fmt.Errorf("the number of workers is %d, and must be positive", o.Workers)
	case o.Rerun && o.Shard.Count > 1:
		return errors.New("a shard cannot rerun, as it would set the other shards' rows aside; choose another folder")
	}
	return o.Shard.validate()
}

func (o Options) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

// Run makes the runs of a grid, and returns their rows in the grid's order.
//
// A run that fails, panics or passes the time limit is a marked row, not an
// error. Errors are a bad grid, a folder that is in use or holds another
// experiment, a failed write, and the end of ctx; the rows finished by then are
// returned and stay saved.
//
// A run that ignores its context keeps its goroutine until it returns. A panic in
// a goroutine that a method itself starts ends the process, as always in Go.
func Run(ctx context.Context, grid Grid, options Options) (Results, error) {
	grid = grid.withDefaults()
	if err := cmp.Or(grid.validate(), options.validate()); err != nil {
		return nil, err
	}
	plan, err := newPlan(grid)
	if err != nil {
		return nil, err
	}
	b := &batch{grid: grid, plan: plan, options: options, slots: options.Shard.pick(plan.slots()), rows: map[Key]Row{}}
	if options.Dir == "" {
		err = b.run(ctx)
		return b.results(), err
	}

	if options.Rerun {
		if err := setAside(options.Dir, options.warn); err != nil {
			return nil, err
		}
	}
	if b.journal, err = openJournal(options, plan); err != nil {
		return nil, err
	}
	for _, row := range b.journal.found.rows {
		b.rows[row.Key] = row
	}
	if err = b.run(ctx); err == nil {
		err = b.journal.finish(b.results())
	}
	return b.results(), errors.Join(err, b.journal.close())
}

// batch is the state of one call of Run.
type batch struct {
	grid    Grid
	plan    plan
	options Options
	slots   []slot
	journal *journal // nil without a folder

	mu   sync.Mutex
	rows map[Key]Row
}

func (b *batch) run(ctx context.Context) error {
	todo := slices.DeleteFunc(slices.Clone(b.slots), func(s slot) bool {
		_, done := b.rows[s.key]
		return done
	})
	b.showProgress()
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(b.options.Workers, runtime.GOMAXPROCS(0)))
	for _, s := range todo {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			row := b.job(s).run(running)
			if running.Err() != nil {
				return nil // a run that was cut short is made again on resuming
			}
			return b.save(row)
		})
	}
	if err := group.Wait(); err != nil || len(b.rows) == len(b.slots) {
		return err
	}
	return ctx.Err()
}

func (b *batch) job(s slot) job {
	n := b.grid.Noise[s.noise]
	return job{
		key: s.key, method: b.grid.Methods[s.method], problem: b.grid.Problems[s.problem],
		noise: n, settings: b.grid.settings(n), timeLimit: b.grid.TimeLimit,
	}
}

func (b *batch) save(row Row) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	row.Experiment = b.plan.ID
	if b.journal != nil {
		if err := b.journal.add(row); err != nil {
			return err
		}
	}
	b.rows[row.Key] = row
	b.showProgress()
	return nil
}

func (b *batch) showProgress() {
	if b.options.Progress != nil {
		b.options.Progress(len(b.rows), len(b.slots))
	}
}

func (b *batch) results() Results {
	var results Results
	for _, s := range b.slots {
		if row, done := b.rows[s.key]; done {
			row.parameters = b.plan.parametersOf(s)
			results = append(results, row)
		}
	}
	return results
}
