package program

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/bundlekit/bundlekit/bundle"
)

// Source gives f and all constraints at a point in one reply.
type Source interface {
	Shape() Shape
	// Answer fills reply, which is laid out as [Shape] says.
	Answer(ctx context.Context, x, reply []float64) error
}

// Oracles returns one oracle for each function of a source. Calling each of them
// once at a point costs one reply. They are as safe for concurrent use as the
// source is, and do not modify x.
func Oracles(source Source) (f bundle.Oracle, inequalities, equalities []bundle.Oracle) {
	s := &sharing{source: source, shape: source.Shape()}
	for i := range s.shape.Inequalities {
		inequalities = append(inequalities, function{s, 1 + i})
	}
	for i := range s.shape.Equalities {
		equalities = append(equalities, function{s, 1 + len(inequalities) + i})
	}
	return function{s, 0}, inequalities, equalities
}

// maxPending bounds the replies that are kept for functions yet to be called.
// Dropping one only costs another reply.
const maxPending = 64

// sharing hands out the parts of each reply.
type sharing struct {
	source Source
	shape  Shape

	mu      sync.Mutex
	pending []*reply // oldest first
	spare   *reply
}

type reply struct {
	x, numbers []float64
	read       []bool // by function
	unread     int
}

// function is the oracle of one function, by its place in a reply.
type function struct {
	*sharing
	index int
}

func (f function) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	r, answered := f.take(x)
	if !answered {
		if err := f.source.Answer(ctx, x, r.numbers); err != nil {
			return math.NaN(), err
		}
		clear(r.read)
		if r.unread = len(r.read); r.unread > 1 {
			r.x = append(r.x[:0], x...)
		}
	}
	defer f.put(r)
	part := r.numbers[f.index*(1+len(x)):]
	copy(g, part[1:])
	r.read[f.index], r.unread = true, r.unread-1
	return part[0], nil
}

// take returns a reply at x that this function has not read, or else one to fill.
func (f function) take(x []float64) (r *reply, answered bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for i, r := range slices.Backward(f.pending) {
		if !r.read[f.index] && slices.Equal(r.x, x) {
			f.pending = slices.Delete(f.pending, i, i+1)
			return r, true
		}
	}
	if r, f.spare = f.spare, nil; r == nil {
		r = &reply{numbers: make([]float64, f.shape.Numbers()), read: make([]bool, f.shape.Functions())}
	}
	return r, false
}

func (s *sharing) put(r *reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.unread == 0 {
		s.spare = r
	} else if s.pending = append(s.pending, r); len(s.pending) > maxPending {
		s.spare = s.pending[0]
		s.pending = slices.Delete(s.pending, 0, 1)
	}
}
