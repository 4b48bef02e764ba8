package split

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// Sum has the fields of bundle.Sum.
type Sum struct {
	Terms  int
	Linear []float64
	Term   func(ctx context.Context, k int, x []float64, add func(i int, v float64)) (float64, error)
}

// share holds the terms that one worker has evaluated, in ascending order.
type share struct {
	Terms
	taken    []int // their numbers
	gathered int
	add      func(i int, v float64)
	n        int
	stray    error
	_        [64]byte // keeps two workers off one cache line
}

// check reports what keeps s from being a function of n variables.
func (s Sum) check(n int) error {
	switch {
	case s.Terms < 0:
		return fmt.Errorf("bundle.Sum.Terms is %d; it must not be negative", s.Terms)
	case s.Term == nil && s.Terms > 0:
		return errors.New("bundle.Sum.Term is nil")
	case len(s.Linear) != 0 && len(s.Linear) != n:
		return fmt.Errorf("bundle.Sum.Linear has %d entries, but n = %d", len(s.Linear), n)
	}
	return nil
}

// Evaluate returns f(x) and writes g. The first sum to answer an open request leaves its
// terms there. The request may be nil, and the terms are not shown it.
func (s Sum) Evaluate(ctx context.Context, r *Request, x, g []float64) (float64, error) {
	if err := s.check(len(x)); err != nil {
		return math.NaN(), err
	}
	workers := 1
	if r != nil {
		r.serial.Store(true) // The workers are for the terms.
		ctx, workers = With(ctx, nil), max(min(r.Workers, s.Terms), 1)
	}
	if r == nil || !r.open.Swap(false) {
		r = spare.Get().(*Request)
		defer spare.Put(r)
	}
	t := &r.terms
	t.X, t.Linear = append(t.X[:0], x...), append(t.Linear[:0], s.Linear...)
	r.prepare(workers, len(x))
	r.sum, r.x = s, x
	defer func() { r.sum, r.x = Sum{}, nil }()
	if err := Each(ctx, "term", s.Terms, workers, r); err != nil {
		return math.NaN(), err
	}
	if !slices.EqualFunc(x, t.X, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		return math.NaN(), errors.New("bundle.Sum.Term has changed x, which all terms share")
	}
	r.gather(s.Terms)
	return t.Total(g), nil
}

// spare lends memory to the sums whose terms nobody asks for.
var spare = sync.Pool{New: func() any { return new(Request) }}

// Do evaluates a term.
func (r *Request) Do(ctx context.Context, worker, k int) error {
	own := &r.shares[worker]
	value, err := r.sum.Term(ctx, k, r.x, own.add)
	own.End(value)
	own.taken = append(own.taken, k)
	return cmp.Or(err, own.stray)
}

func (r *Request) prepare(workers, n int) {
	if len(r.shares) != workers {
		r.shares = make([]share, workers)
	}
	for worker := range r.shares {
		own := &r.shares[worker]
		own.Reset()
		if own.taken, own.gathered, own.n, own.stray = own.taken[:0], 0, n, nil; own.add == nil {
			own.add = own.checkedAdd
		}
	}
}

func (s *share) checkedAdd(i int, v float64) {
	if 0 <= i && i < s.n {
		s.Add(i, v)
	} else if s.stray == nil {
		s.stray = fmt.Errorf("it added a slope at index %d, but n = %d", i, s.n)
	}
}

// gather puts the workers' terms in order.
func (r *Request) gather(count int) {
	t := &r.terms
	t.Reset()
	for worker := 0; len(t.Values) < count; worker = (worker + 1) % len(r.shares) {
		for own := &r.shares[worker]; own.gathered < len(own.taken) && own.taken[own.gathered] == len(t.Values); own.gathered++ {
			index, slopes := own.Term(own.gathered)
			t.Index, t.Slopes = append(t.Index, index...), append(t.Slopes, slopes...)
			t.End(own.Values[own.gathered])
		}
	}
	r.filled = true
}
