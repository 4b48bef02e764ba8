package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes     = 8 // floats in a line
	lineBytes = 8 * lanes
	tileRows  = 4 // as in package kernel
)

// isa is an instruction set, with the state of the routine being emitted.
type isa struct {
	name       string
	parts      int // registers in a line
	registers  int
	maxCols    int // of dots
	maxVectors int // of sweep
	masks      Mem

	taken  int          // vector registers in use
	labels int          // labels made
	mask   reg.Register // selects the lanes of a partial line
}

// vec is a vector register.
type vec = reg.VecPhysical

func (s *isa) begin(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
	s.taken, s.labels = 0, 0
}

func (s *isa) end() {
	VZEROUPPER()
	RET()
}

// take reserves n vector registers. Avo's allocator is not used for them,
// since it would give AVX2 code the registers that only AVX-512 has.
func (s *isa) take(n int) []vec {
	if s.taken+n > s.registers {
		panic("out of vector registers")
	}
	size := map[int]reg.Spec{1: reg.S512, 2: reg.S256}[s.parts]
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = reg.Vector.Lookup(reg.Index(s.taken+i), size).(vec)
	}
	s.taken += n
	return vs
}

func zero(vs []vec) {
	for _, v := range vs {
		VXORPD(v, v, v)
	}
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }
func base(name string) reg.Register     { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register   { return Load(Param(name).Len(), GP64()) }

func clone(from Op) reg.Register {
	r := GP64()
	MOVQ(from, r)
	return r
}

// at addresses the k-th register's worth of floats from p[i].
func (s *isa) at(p, i reg.Register, k int) Mem {
	return Mem{Base: p, Index: i, Scale: 8, Disp: k * lineBytes / s.parts}
}

func (s *isa) label() string {
	s.labels++
	return fmt.Sprint("l", s.labels)
}

// loop emits: for ; i+step <= end; i += step { body }.
func (s *isa) loop(i, end reg.Register, step int, body func()) {
	top, done := s.label(), s.label()
	last := GP64()
	LEAQ(Mem{Base: end, Disp: -step}, last)
	CMPQ(i, last)
	JG(LabelRef(done))
	Label(top)
	body()
	ADDQ(U32(step), i)
	CMPQ(i, last)
	JLE(LabelRef(top))
	Label(done)
}

// span covers [i, end) with loops whose bodies take each of the given numbers
// of lines, the last being 1, and then with one masked line.
func (s *isa) span(i reg.Register, end gotypes.Component, widths []int, body func(lines int, masked bool)) {
	for _, lines := range widths {
		s.loop(i, Load(end, GP64()), lines*lanes, func() { body(lines, false) })
	}
	done := s.label()
	left := Load(end, GP64())
	SUBQ(i, left)
	JZ(LabelRef(done))
	if s.parts == 1 {
		BZHIQ(left, s.masks, left)
		s.mask = reg.K1
		KMOVB(left.(reg.GP).As32(), s.mask)
	} else {
		s.mask = GP64()
		LEAQ(s.masks.Offset(lineBytes), s.mask)
		SHLQ(U8(3), left)
		SUBQ(left, s.mask)
	}
	body(1, true)
	Label(done)
}

// load reads the k-th register's worth from p[i]; masked lanes become zero.
func (s *isa) load(p, i reg.Register, k int, masked bool, to vec) {
	switch {
	case !masked:
		VMOVUPD(s.at(p, i, k), to)
	case s.parts == 1:
		VMOVUPD_Z(s.at(p, i, k), s.mask, to)
	default:
		VMOVUPD(Mem{Base: s.mask, Disp: 32 * k}, to)
		VMASKMOVPD(s.at(p, i, k), to, to)
	}
}

// source is load for a value that one instruction uses, from memory if it can.
func (s *isa) source(p, i reg.Register, k int, masked bool, scratch vec) Op {
	if !masked {
		return s.at(p, i, k)
	}
	s.load(p, i, k, masked, scratch)
	return scratch
}

// store is the reverse of load.
func (s *isa) store(from vec, p, i reg.Register, k int, masked bool, scratch vec) {
	switch {
	case !masked:
		VMOVUPD(from, s.at(p, i, k))
	case s.parts == 1:
		VMOVUPD(from, s.mask, s.at(p, i, k))
	default:
		VMOVUPD(Mem{Base: s.mask, Disp: 32 * k}, scratch)
		VMASKMOVPD(from, scratch, s.at(p, i, k))
	}
}

// addTotals adds the total of each line in v to successive floats at out, and
// destroys v. It takes lines in fours in AVX-512, and in pairs in AVX2.
func (s *isa) addTotals(v []vec, out Mem, t vec) {
	for ; len(v) > 0; v, out = v[4:], out.Offset(32/s.parts) {
		total := t.AsY()
		if s.parts == 2 {
			total = t.AsX()
			VADDPD(v[1], v[0], v[0])
			VADDPD(v[3], v[2], v[2])
			VHADDPD(v[2], v[0], v[0])
			VEXTRACTF128(U8(1), v[0], total)
			VADDPD(v[0].AsX(), total, total)
		} else {
			for k := range 2 { // v[k] = the folded halves of v[k], then those of v[k+2]
				VSHUFF64X2(U8(0x44), v[k+2], v[k], t)
				VSHUFF64X2(U8(0xee), v[k+2], v[k], v[k])
				VADDPD(t, v[k], v[k])
			}
			VUNPCKLPD(v[1], v[0], t)
			VUNPCKHPD(v[1], v[0], v[0])
			VADDPD(t, v[0], v[0])
			VSHUFF64X2(U8(0x08), v[0], v[0], t)
			VSHUFF64X2(U8(0x0d), v[0], v[0], v[0])
			VADDPD(v[0].AsY(), total, total)
		}
		VADDPD(out, total, total)
		VMOVUPD(total, out)
	}
}
