package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// sweep walks the panels of a symmetric matrix. Each entry is loaded once and
// serves the update, the product of its row and the product of its column.
func (s *isa) sweep(vectors int, update bool) {
	name := map[bool]string{false: "multiply", true: "update"}[update]
	s.begin(fmt.Sprint(name, vectors), "func(m, a, b, x, y *float64, stride, from, to int)")
	m, i := argument("m"), argument("from")
	x, y := []reg.Register{argument("x")}, []reg.Register{argument("y")}
	for v := 1; v < vectors; v++ {
		x, y = append(x, GP64()), append(y, GP64())
		stride := argument("stride")
		LEAQ(s.at(x[v-1], stride, 0), x[v])
		LEAQ(s.at(y[v-1], stride, 0), y[v])
	}
	var a, b reg.Register
	if update {
		a, b = argument("a"), argument("b")
	}
	xj, yj, work := s.take(vectors), s.take(vectors), s.take(4)
	aj, bj, entry, t := work[0], work[1], work[2], work[3]
	var sums [][]vec
	for range vectors {
		sums = append(sums, s.take(tileRows*s.parts))
	}

	s.loop(i, argument("to"), tileRows, func() {
		var ai, bi func(int) vec
		if update {
			ai, bi = s.broadcasts(a, i, t), s.broadcasts(b, i, t)
		}
		var xi []func(int) vec
		for v := range vectors {
			xi = append(xi, s.broadcasts(x[v], i, t))
			zero(sums[v])
		}
		j := clone(U32(0))
		tile := func(diagonal bool) {
			for part := range s.parts {
				if update {
					VMOVUPD(s.at(a, j, part), aj)
					VMOVUPD(s.at(b, j, part), bj)
				}
				for v := range vectors {
					VMOVUPD(s.at(x[v], j, part), xj[v])
					if !diagonal {
						VMOVUPD(s.at(y[v], j, part), yj[v])
					}
				}
				for r := range tileRows {
					k := r*s.parts + part
					stored := s.at(m, nil, k)
					switch {
					case !update:
						VMOVUPD(stored, entry)
					case diagonal: // unfused, so that mirrored entries round alike
						VMULPD(ai(r), bj, entry)
						VMULPD(bi(r), aj, t)
						VADDPD(t, entry, entry)
						VADDPD(stored, entry, entry)
					default:
						VMOVUPD(stored, entry)
						VFMADD231PD(ai(r), bj, entry)
						VFMADD231PD(bi(r), aj, entry)
					}
					if update {
						VMOVUPD(entry, stored)
					}
					for v := range vectors {
						VFMADD231PD(xj[v], entry, sums[v][k])
						if !diagonal {
							VFMADD231PD(xi[v](r), entry, yj[v])
						}
					}
				}
				for v := range vectors {
					if !diagonal {
						VMOVUPD(yj[v], s.at(y[v], j, part))
					}
				}
			}
			ADDQ(U32(tileRows*lineBytes), m)
		}
		s.loop(j, i, lanes, func() { tile(false) })
		tile(true)
		for v := range vectors {
			s.addTotals(sums[v], s.at(y[v], i, 0), t)
		}
	})
	s.end()
}

// broadcasts returns a function that gives p[i+r] in every lane. The values
// stay in registers if there is room, and pass through scratch otherwise.
func (s *isa) broadcasts(p, i reg.Register, scratch vec) func(r int) vec {
	load := func(r int, to vec) vec {
		VBROADCASTSD(s.at(p, i, 0).Offset(8*r), to)
		return to
	}
	if s.taken+tileRows > s.registers {
		return func(r int) vec { return load(r, scratch) }
	}
	held := s.take(tileRows)
	for r, v := range held {
		load(r, v)
	}
	return func(r int) vec { return held[r] }
}
