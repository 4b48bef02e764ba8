package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

func (s *isa) dot() {
	s.begin("dot", "func(a, b []float64) float64")
	a, b, i := base("a"), base("b"), clone(U32(0))
	sums, t := s.take(4*s.parts), s.take(2)
	zero(sums)
	s.span(i, Param("a").Len(), []int{4, 1}, func(lines int, masked bool) {
		for k, sum := range sums[:lines*s.parts] {
			s.load(a, i, k, masked, t[0])
			VFMADD231PD(s.source(b, i, k, masked, t[1]), t[0], sum)
		}
	})
	s.returnTotal(sums, t[0])
}

// returnTotal ends a routine with the total of some lines.
func (s *isa) returnTotal(sums []vec, high vec) {
	for half := len(sums) / 2; half > 0; half /= 2 {
		for k := range half {
			VADDPD(sums[k+half], sums[k], sums[k])
		}
	}
	low := sums[0]
	if s.parts == 1 {
		VEXTRACTF64X4(U8(1), low, high.AsY())
		VADDPD(high.AsY(), low.AsY(), low.AsY())
	}
	VHADDPD(low.AsY(), low.AsY(), low.AsY())
	VEXTRACTF128(U8(1), low.AsY(), high.AsX())
	VADDSD(high.AsX(), low.AsX(), low.AsX())
	VZEROUPPER()
	Store(low.AsX(), ReturnIndex(0))
	RET()
}

func (s *isa) axpy() {
	s.begin("axpy", "func(y []float64, a float64, x []float64)")
	y, x, i := base("y"), base("x"), clone(U32(0))
	a, t := s.take(1)[0], s.take(2)
	VBROADCASTSD(Load(Param("a"), a.AsX()), a)
	s.span(i, Param("y").Len(), []int{4, 1}, func(lines int, masked bool) {
		for k := range lines * s.parts {
			s.load(y, i, k, masked, t[0])
			VFMADD231PD(s.source(x, i, k, masked, t[1]), a, t[0])
			s.store(t[0], y, i, k, masked, t[1])
		}
	})
	s.end()
}

// combine keeps a stretch of dst in registers while it visits every row, so
// dst may be one of them.
func (s *isa) combine() {
	s.begin("combine", "func(dst *float64, coef []float64, rows []*float64, from, to int)")
	dst, coef, rows, count := argument("dst"), base("coef"), base("rows"), length("rows")
	i := argument("from")
	sums, weight, t := s.take(8), s.take(1)[0], s.take(1)[0]
	s.span(i, Param("to"), []int{8, 4, 2, 1}[s.parts-1:], func(lines int, masked bool) {
		sums := sums[:lines*s.parts]
		j := clone(U32(0))
		term := func(multiply func(...Op)) {
			row := clone(s.at(rows, j, 0))
			VBROADCASTSD(s.at(coef, j, 0), weight)
			LEAQ(s.at(row, i, 0), row)
			for k, sum := range sums {
				multiply(s.source(row, nil, k, masked, t), weight, sum)
			}
		}
		term(VMULPD)
		INCQ(j)
		s.loop(j, count, 1, func() { term(VFMADD231PD) })
		for k, sum := range sums {
			s.store(sum, dst, i, k, masked, t)
		}
	})
	s.end()
}

// accumulate adds rows to dst a tile at a time. The processor prefetches a few
// long streams better than the many short ones of combine.
func (s *isa) accumulate() {
	s.begin("accumulate", "func(dst *float64, coef []float64, rows []*float64, from, to int)")
	dst := argument("dst")
	s.tiles(tileRows, true, func(r reg.Register, rows []reg.Register) {
		weights, sum, t := s.take(len(rows)), s.take(1)[0], s.take(1)[0]
		coef := base("coef")
		for k, weight := range weights {
			VBROADCASTSD(s.at(coef, r, 0).Offset(8*k), weight)
		}
		i := argument("from")
		s.span(i, Param("to"), []int{1}, func(_ int, masked bool) {
			for part := range s.parts {
				s.load(dst, i, part, masked, sum)
				for k, row := range rows {
					VFMADD231PD(s.source(row, i, part, masked, t), weights[k], sum)
				}
				s.store(sum, dst, i, part, masked, t)
			}
		})
	})
	s.end()
}

// dots keeps a tile of sums in registers: some rows by all the columns.
func (s *isa) dots(width int) {
	s.begin(fmt.Sprint("dots", width), "func(sums *float64, rows []*float64, cols **float64, from, to int)")
	cols := pointers(Mem{Base: argument("cols")}, width)
	fits := func(height int) bool { return height*width*s.parts+width+1 <= s.registers }
	height := tileRows
	if !fits(height) {
		height /= 2
	}
	s.tiles(height, fits(2*height), func(r reg.Register, rows []reg.Register) {
		colValues, t := s.take(width), s.take(1)[0]
		sums := make([][]vec, width)
		for c := range sums {
			sums[c] = s.take(len(rows) * s.parts)
			zero(sums[c])
		}
		i := argument("from")
		s.span(i, Param("to"), []int{1}, func(_ int, masked bool) {
			for part := range s.parts {
				for c, col := range cols {
					s.load(col, i, part, masked, colValues[c])
				}
				for k, row := range rows {
					s.load(row, i, part, masked, t)
					for c, value := range colValues {
						VFMADD231PD(t, value, sums[c][k*s.parts+part])
					}
				}
			}
		})
		out, stride := argument("sums"), length("rows")
		for _, column := range sums {
			s.addTotals(column, s.at(out, r, 0), t)
			LEAQ(s.at(out, stride, 0), out)
		}
	})
	s.end()
}

// tiles loops over the argument rows, height at a time, giving body the index
// of the first and their addresses. If tall, long vectors go twice as many at
// a time: that measures faster from L3 and memory, and slower from L2.
func (s *isa) tiles(height int, tall bool, body func(r reg.Register, rows []reg.Register)) {
	const long = 1500
	r := clone(U32(0))
	loop := func(height int) {
		s.taken = 0
		s.loop(r, length("rows"), height, func() { body(r, pointers(s.at(base("rows"), r, 0), height)) })
	}
	if tall {
		CMPQ(argument("to"), U32(long))
		JL(LabelRef("short"))
		loop(2 * height)
		Label("short")
	}
	loop(height)
}

func pointers(list Mem, n int) (ps []reg.Register) {
	for k := range n {
		ps = append(ps, clone(list.Offset(8*k)))
	}
	return ps
}
