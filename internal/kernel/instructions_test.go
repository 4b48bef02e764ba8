package kernel

import (
	"fmt"
	"testing"
)

// fence shows in a trace of instructions where a routine begins and ends.
//
//go:noinline
func fence() { sink++ }

// BenchmarkInstructions is for the script instructions, which counts what runs between
// fences. Its own times mean nothing.
func BenchmarkInstructions(b *testing.B) {
	const n, side, rows = 1000, 400, 32
	var p Pass
	v, coef, out, m := randomVectors(1, rows+2, n), randomVectors(2, 1, rows)[0], make([]float64, 2*rows), NewSymmetric(side)
	x, y := [][]float64{v[0][:side]}, [][]float64{v[1][:side]}
	for _, r := range []struct {
		name     string
		elements int // of the vectors or the triangle
		run      func()
	}{
		{"dot", n, func() { Dot(v[0], v[1]) }},
		{"products-with-one", rows * n, func() { p.Dots(out[:rows], v[:rows], v[rows]) }},
		{"products-with-two", rows * n, func() { p.Dots(out, v[:rows], v[rows:]...) }},
		{"combination", rows * n, func() { p.Combine(v[rows], coef, v[:rows]...) }},
		{"dense-update-and-product", side * side / 2, func() { m.Update(x[0], x[0]); m.Mul(y, x) }},
	} {
		for _, set := range supported() {
			using(set, 1, func() {
				fmt.Println("elements", r.elements, r.name, set.name)
				fence()
				r.run()
				p.Run()
				fence()
			})
		}
	}
	b.SkipNow()
}
