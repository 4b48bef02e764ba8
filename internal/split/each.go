package split

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Tasks are numbered from 0.
type Tasks interface {
	Do(ctx context.Context, worker, k int) error
}

// batchesPerWorker is enough to even out the work. Small tasks are taken several at a time.
const batchesPerWorker = 64

// Each does the tasks below count, on up to workers goroutines, and returns once all have
// ended. The first error or panic cancels the context of the others. It is returned, or
// raised again on the caller's goroutine, under the name "noun k".
func Each(ctx context.Context, noun string, count, workers int, tasks Tasks) (first error) {
	if workers = min(workers, count); workers <= 1 {
		work(ctx, noun, tasks, 0, 0, count, &first)
	} else {
		first = together(ctx, noun, count, workers, tasks)
	}
	if first != nil && errors.As(first, new(*panicked)) {
		panic(first)
	}
	return first
}

func together(ctx context.Context, noun string, count, workers int, tasks Tasks) (first error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		next  atomic.Int64
		once  sync.Once
		group sync.WaitGroup
	)
	batch := max(count/(workers*batchesPerWorker), 1)
	for worker := range workers {
		group.Go(func() {
			var err error
			defer func() {
				if err != nil {
					once.Do(func() { first = err })
					cancel()
				}
			}()
			for end := 0; end < count && err == nil; {
				end = int(next.Add(int64(batch)))
				work(ctx, noun, tasks, worker, end-batch, min(end, count), &err)
			}
		})
	}
	group.Wait()
	return first
}

var errExited = errors.New("it ended its goroutine")

// work does the tasks from k to end, and sets failure however one of them fails.
func work(ctx context.Context, noun string, tasks Tasks, worker, k, end int, failure *error) {
	var err error
	defer func() {
		if value := recover(); value != nil {
			err = &panicked{value, debug.Stack()}
		} else if k < end && err == nil {
			err = errExited
		}
		if err != nil {
			*failure = fmt.Errorf("%s %d: %w", noun, k, err)
		}
	}()
	for ; k < end; k++ {
		if err = ctx.Err(); err != nil {
			return
		} else if err = tasks.Do(ctx, worker, k); err != nil {
			return
		}
	}
}

// panicked is a panic with the stack on which it began.
type panicked struct {
	value any
	stack []byte
}

func (p *panicked) Error() string { return fmt.Sprintf("panic: %v\n\n%s", p.value, p.stack) }

func (p *panicked) Unwrap() error {
	err, _ := p.value.(error)
	return err
}
