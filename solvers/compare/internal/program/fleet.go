package program

import (
	"context"
	"slices"
	"sync"
)

// Fleet is the pools of many programs, of which only those in recent use keep copies running.
type Fleet struct {
	// Active is the number of pools that do.
	Active int

	mu          sync.Mutex
	all, recent []*Pool
}

// Add returns the source of one more program. It starts that only to greet it. The caller
// must close the fleet.
func (f *Fleet) Add(ctx context.Context, command Command) (Source, error) {
	pool := newPool(command)
	if command.Greet {
		var err error
		if pool, err = Start(ctx, command); err != nil {
			return nil, err
		}
		f.use(pool)
	}
	f.all = append(f.all, pool)
	return fleetPool{pool, f}, nil
}

func (f *Fleet) use(pool *Pool) {
	f.mu.Lock()
	f.recent = append(slices.DeleteFunc(f.recent, func(p *Pool) bool { return p == pool }), pool)
	oldest, crowded := f.recent[0], len(f.recent) > max(f.Active, 1)
	if crowded {
		f.recent = slices.Delete(f.recent, 0, 1)
	}
	f.mu.Unlock()
	if crowded {
		oldest.rest()
	}
}

// Close closes every pool.
func (f *Fleet) Close() {
	var closing sync.WaitGroup
	for _, pool := range f.all {
		closing.Go(pool.Close)
	}
	closing.Wait()
}

type fleetPool struct {
	*Pool
	fleet *Fleet
}

func (m fleetPool) Answer(ctx context.Context, x, reply []float64) error {
	m.fleet.use(m.Pool)
	return m.Pool.Answer(ctx, x, reply)
}
