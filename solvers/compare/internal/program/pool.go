package program

import (
	"context"
	"fmt"
	"os"
	"sync"
)

// Pool is a [Source] that runs one copy of a program for each evaluation under
// way. A copy that fails is ended, and the next evaluation starts another.
type Pool struct {
	command Command
	shape   Shape

	mu     sync.Mutex
	idle   []*conversation
	closed bool
	busy   sync.WaitGroup
}

// Start starts the first copy, which decides the shape. The caller must close the pool.
func Start(ctx context.Context, command Command) (*Pool, error) {
	p := newPool(command)
	first, err := converse(ctx, p.command)
	if err != nil {
		return nil, err
	}
	p.shape, p.idle = first.shape, []*conversation{first}
	return p, nil
}

func newPool(command Command) *Pool {
	var said sync.Map
	warn := command.Warn
	command.Warn = func(message string) {
		if _, repeated := said.LoadOrStore(message, true); !repeated {
			warn(message)
		}
	}
	return &Pool{command: command, shape: Shape{N: command.N}}
}

// Shape implements [Source].
func (p *Pool) Shape() Shape { return p.shape }

// Answer implements [Source].
func (p *Pool) Answer(ctx context.Context, x, reply []float64) error {
	c, err := p.take()
	if err != nil {
		return err
	}
	defer p.busy.Done()
	if c == nil {
		if c, err = p.another(ctx); err != nil {
			return err
		}
	}
	if err := c.answer(ctx, x, reply); err != nil {
		return err
	}
	if ctx.Err() != nil { // the copy may be stopping already
		c.peer.stop()
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, c)
	return nil
}

// take counts an evaluation as under way, and returns an idle copy if there is one.
func (p *Pool) take() (c *conversation, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, os.ErrClosed
	}
	p.busy.Add(1)
	if last := len(p.idle) - 1; last >= 0 {
		c, p.idle = p.idle[last], p.idle[:last]
	}
	return c, nil
}

func (p *Pool) another(ctx context.Context) (*conversation, error) {
	c, err := converse(ctx, p.command)
	if err == nil && c.shape != p.shape {
		c.peer.stop()
		err = fmt.Errorf("one copy of the program sends %s, and another %s", p.shape.describe(), c.shape.describe())
	}
	return c, err
}

// Close waits for the evaluations under way, which end with their contexts, and
// ends every copy.
func (p *Pool) Close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.busy.Wait()
	p.rest()
}

// rest ends the copies that are idle.
func (p *Pool) rest() {
	p.mu.Lock()
	idle := p.idle
	p.idle = nil
	p.mu.Unlock()
	var ending sync.WaitGroup
	for _, c := range idle {
		ending.Go(c.peer.finish)
	}
	ending.Wait()
}
