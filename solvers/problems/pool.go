package problems

import "sync"

// pool lends workspaces, so that an oracle needs neither locks nor allocations.
type pool[T any] struct{ free sync.Pool }

func newPool[T any](create func() *T) *pool[T] {
	return &pool[T]{sync.Pool{New: func() any { return create() }}}
}

func newVectorPool(n int) *pool[[]float64] {
	return newPool(func() *[]float64 { return new(make([]float64, n)) })
}

func (p *pool[T]) get() *T  { return p.free.Get().(*T) }
func (p *pool[T]) put(w *T) { p.free.Put(w) }
