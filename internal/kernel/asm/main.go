// Command asm generates the amd64 assembly of package kernel; run it with
// go generate in that package.
//
// Each routine is written once, in terms of lines of eight floats. A line is
// one AVX-512 register or two AVX2 registers, so both sets round alike. The
// routines' contracts and their plain Go forms are in ../portable.go.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func main() {
	build.ConstraintExpr("!purego")
	// Eight words of ones, then eight of zeros: each window is an AVX2 mask.
	masks := build.GLOBL("masks", build.RODATA|build.NOPTR)
	for i := range 2 * lanes {
		build.DATA(8*i, operand.I64((i-lanes)>>63))
	}
	for _, s := range []*isa{
		{name: "AVX2", parts: 2, registers: 16, maxCols: 3, maxVectors: 1, masks: masks},
		{name: "AVX512", parts: 1, registers: 32, maxCols: 4, maxVectors: 2, masks: masks},
	} {
		s.dot()
		s.axpy()
		s.combine()
		s.accumulate()
		if s.parts == 2 {
			s.formulas()
		}
		for cols := 1; cols <= s.maxCols; cols++ {
			s.dots(cols)
		}
		for vectors := 1; vectors <= s.maxVectors; vectors++ {
			s.sweep(vectors, false)
			s.sweep(vectors, true)
		}
	}
	build.Generate()
}
