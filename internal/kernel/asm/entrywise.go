package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
)

// Predicates of VCMPPD.
const (
	equal    = U8(0)
	notEqual = U8(4)
	less     = U8(1)
)

// entries is one register's worth of each vector of a formula.
type entries struct {
	load  func(vector int) vec
	store func(from vec, vector int)
	c     []vec // the scalars
	abs   vec   // all bits but the sign
	zero  vec
	sum   vec // adds up to the result
}

// formula emits a formulaRoutine. Lanes beyond the end load as zeros, which must
// add nothing to the sum.
func (s *isa) formula(name string, vectors, scalars int, body func(entries)) {
	s.begin(name, "func(vectors []*float64, scalars []float64, from, to int) float64")
	addresses, list := pointers(Mem{Base: base("vectors")}, vectors), base("scalars")
	sums, fixed := s.take(s.parts), s.take(3)
	e, scratch := entries{c: s.take(scalars), abs: fixed[0], zero: fixed[1]}, fixed[2]
	for k, c := range e.c {
		VBROADCASTSD(Mem{Base: list, Disp: 8 * k}, c)
	}
	zero(sums)
	zero([]vec{e.zero})
	VPCMPEQQ(e.zero, e.zero, e.abs)
	VPSRLQ(U8(1), e.abs, e.abs)
	i, kept := argument("from"), s.taken
	s.span(i, Param("to"), []int{1}, func(_ int, masked bool) {
		for part := range s.parts {
			e.load = func(k int) vec {
				v := s.take(1)[0]
				s.load(addresses[k], i, part, masked, v)
				return v
			}
			e.store = func(v vec, k int) { s.store(v, addresses[k], i, part, masked, scratch) }
			e.sum, s.taken = sums[part], kept
			body(e)
		}
	})
	s.returnTotal(sums, scratch)
}

// formulas emits those of ../entrywise.go, for AVX2. Memory or the divider limits
// them, so AVX-512 takes the same.
func (s *isa) formulas() {
	s.formula("product", 3, 0, func(e entries) {
		a := e.load(1)
		VMULPD(e.load(2), a, a)
		e.store(a, 0)
	})
	s.formula("restore", 4, 0, func(e entries) {
		dst, same, exact := e.load(0), e.load(2), e.load(3)
		VDIVPD(same, exact, same)
		VCMPPD(equal, e.load(1), same, same)
		VBLENDVPD(same, exact, dst, dst)
		e.store(dst, 0)
	})
	s.formula("blend", 2, 2, func(e entries) { e.blend(e.load(1)) })
	s.formula("blendSquares", 2, 3, func(e entries) {
		v := e.load(1)
		VMULPD(v, v, v)
		e.blend(v)
		VANDPD(e.c[2], v, v)
		VADDPD(v, e.sum, e.sum)
	})
	s.formula("adam", 2, 2, func(e entries) {
		v := e.load(1)
		VSQRTPD(v, v)
		VADDPD(e.c[1], v, v)
		VDIVPD(v, e.c[0], v)
		e.store(v, 0)
	})
	s.formula("cool", 7, 2, entries.cool)
	s.formula("secant", 4, 4, entries.secant)
}

// blend moves vector 0 towards v, and leaves in v the mask of what was not cut off.
func (e entries) blend(v vec) {
	average := e.load(0)
	VSUBPD(average, v, v)
	VMULPD(e.c[0], v, v)
	VADDPD(v, average, average)
	VANDPD(e.abs, average, v)
	VCMPPD(less, v, e.c[1], v)
	VANDPD(v, average, average)
	e.store(average, 0)
}

func (e entries) cool() {
	root, far, live := e.load(3), e.load(4), e.load(5)
	VSUBPD(live, far, far)
	VCMPPD(notEqual, e.zero, root, live)
	VSQRTPD(root, root)
	size := e.load(6)
	for k, v := range []vec{far, size} {
		VANDPD(e.abs, v, v)
		VANDPD(live, v, v)
		VMAXPD(e.load(1+k), v, v)
		e.store(v, 1+k)
	}
	work := far
	VMULPD(size, far, work)
	VANDPD(live, work, work)
	VADDPD(work, e.sum, e.sum)
	VADDPD(e.c[1], work, work)
	VMULPD(e.c[0], work, work)
	VMULPD(size, root, root)
	VDIVPD(root, work, work)
	VANDPD(live, work, work)
	e.store(work, 0)
}

func (e entries) secant() {
	old, bs, u, next := e.load(0), e.load(2), e.load(3), e.zero // which it does not need
	VMULPD(old, bs, bs)
	VMULPD(e.c[0], u, next)
	VMULPD(u, next, next)
	VADDPD(next, old, next)
	VMULPD(e.c[1], bs, u)
	VMULPD(bs, u, u)
	VSUBPD(u, next, next)
	VMULPD(e.c[2], old, old)
	VMAXPD(old, next, next)
	e.store(next, 0)
	VDIVPD(next, e.c[3], next)
	e.store(next, 1)
}
