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
	// already there are not made again, so a grid may add methods, problems, noise
	// and seeds to it. Methods that only the folder has stay in the results. A folder
	// that another executable wrote is refused, but see [Grid.Version]. Empty means that nothing is saved.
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
	b := &batch{grid: grid, plan: plan, options: options, slots: options.Shard.pick(plan.slots()), saved: map[Key]Row{}, own: map[Key]Row{}}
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
	b.resume()
	if err = b.run(ctx); err == nil {
		err = b.journal.finish(b.inOrder(b.plan.slots(), b.own))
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

	mu         sync.Mutex
	saved, own map[Key]Row // the rows in any file, and those in the journal
	done       int         // of the slots
}

// resume takes on the folder's plan and rows. Runs of methods that the grid lacks cannot
// be made, and count only if they have been.
func (b *batch) resume() {
	given := b.plan
	b.plan = b.journal.plan
	for _, row := range b.journal.found.rows {
		b.own[row.Key] = row
	}
	for _, row := range slices.Concat(b.journal.others, b.journal.found.rows) {
		b.saved[row.Key] = row
	}
	b.slots = slices.DeleteFunc(b.options.Shard.pick(b.plan.slots()), func(s slot) bool {
		_, made := b.saved[s.key]
		return !made && given.methodIndex(s.key.Method) < 0
	})
}

func (b *batch) run(ctx context.Context) error {
	todo := slices.DeleteFunc(slices.Clone(b.slots), func(s slot) bool {
		_, done := b.saved[s.key]
		return done
	})
	b.done = len(b.slots) - len(todo)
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
	if err := group.Wait(); err != nil || b.done == len(b.slots) {
		return err
	}
	return ctx.Err()
}

func (b *batch) job(s slot) job {
	n := b.grid.Noise[s.noise]
	method := slices.IndexFunc(b.grid.Methods, func(m Method) bool { return m.Name == s.key.Method })
	return job{
		key: s.key, method: b.grid.Methods[method], problem: b.grid.Problems[s.problem],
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
	b.saved[row.Key], b.own[row.Key], b.done = row, row, b.done+1
	b.showProgress()
	return nil
}

func (b *batch) showProgress() {
	if b.options.Progress != nil {
		b.options.Progress(b.done, len(b.slots))
	}
}

func (b *batch) results() Results { return b.inOrder(b.slots, b.saved) }

func (b *batch) inOrder(slots []slot, rows map[Key]Row) Results {
	var results Results
	for _, s := range slots {
		if row, done := rows[s.key]; done {
			row.parameters = b.plan.parametersOf(s)
			results = append(results, row)
		}
	}
	return results
}
