package split

import (
	"context"
	"sync/atomic"
)

// Request is what a run asks of the sum, if any, behind its oracle.
type Request struct {
	Workers int

	terms  Terms
	open   atomic.Bool // no sum has answered this evaluation yet
	filled bool
	serial atomic.Bool

	sum    Sum // that is being evaluated
	x      []float64
	shares []share
}

type requestKey struct{}

// With returns a context that carries the request, or with nil, none.
func With(ctx context.Context, r *Request) context.Context {
	return context.WithValue(ctx, requestKey{}, r)
}

// Of returns the request in a context, or nil.
func Of(ctx context.Context) *Request {
	r, _ := ctx.Value(requestKey{}).(*Request)
	return r
}

// Open asks for the terms of the next sum that is evaluated. A nil request gets none.
func (r *Request) Open() {
	if r != nil {
		r.filled = false
		r.open.Store(true)
	}
}

// Close returns those terms, or nil if there was no sum. They are valid until Open.
func (r *Request) Close() *Terms {
	if r == nil || r.open.Swap(false) || !r.filled {
		return nil
	}
	return &r.terms
}

// KeepSerial is for an oracle with state. It tells the run never to call it at two
// points at once.
func KeepSerial(ctx context.Context) {
	if r := Of(ctx); r != nil {
		r.serial.Store(true)
	}
}

// Parallel reports whether the oracle may be called at several points at once.
func (r *Request) Parallel() bool { return r != nil && r.Workers > 1 && !r.serial.Load() }
