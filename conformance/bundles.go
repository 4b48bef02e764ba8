package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// Matrix is the symmetric positive definite matrix diag(Diagonal) + Outer·Outerᵀ.
// It is a [metric.State] that never changes.
type Matrix struct {
	Diagonal, Outer []float64
}

// Matrices generates n×n matrices of sizes from 1e-8 to 1e8, some of them
// ill-conditioned.
func Matrices(n int) *rapid.Generator[Matrix] {
	return rapid.Custom(func(t *rapid.T) Matrix {
		m := Matrix{Diagonal: filled(n, Scales().Draw(t, "scale"))}
		m.Outer = scaled(math.Sqrt(m.Diagonal[0]), Vectors(n).Draw(t, "outer"))
		if rapid.Bool().Draw(t, "uneven") {
			for i := range m.Diagonal {
				m.Diagonal[i] *= pick(t, "entry", 1, 0.3, 10, 1e-3, 1e-8)
			}
		}
		return m
	})
}

// Reset does nothing.
func (Matrix) Reset([]float64) {}

// Update does nothing.
func (Matrix) Update(*metric.Step) {}

// Apply sets dst to the matrix times v.
func (m Matrix) Apply(dst, v []float64) {
	floats.AddScaled(floats.MulTo(dst, m.Diagonal, v), dot(m.Outer, v), m.Outer)
}

// tolerance bounds the rounding error in aᵀ(M + shift·I)b for unit vectors.
func (m Matrix) tolerance(shift float64) float64 {
	return rounding(len(m.Outer), floats.Max(m.Diagonal)+dot(m.Outer, m.Outer)+shift)
}

// Bundle is the data of one aggregation: a matrix and at least two elements. The
// first element is the centre's, with β = 0.
type Bundle struct {
	D          Matrix
	Slopes     [][]float64
	Localities []float64
}

// Bundles generates bundles of up to 13 elements, among them equal, opposite,
// dependent and zero ones, at scales from 1e-8 to 1e8 even within one bundle.
func Bundles() *rapid.Generator[Bundle] {
	type entry struct {
		fresh          []float64
		last, earlier  float64 // shares of the two elements before
		size, locality float64
	}
	return rapid.Custom(func(t *rapid.T) Bundle {
		n, scale := Dimensions().Draw(t, "n"), Scales().Draw(t, "scale")
		b := Bundle{D: Matrices(n).Draw(t, "D"), Localities: []float64{0}}
		b.Slopes = [][]float64{scaled(scale, nonzero(t, "centre", n))}
		energy := dot(b.Slopes[0], times(b.D, b.Slopes[0]))
		for j, e := range several(t, "elements", 12, func(t *rapid.T) entry {
			e := entry{fresh: Vectors(n).Draw(t, "slope"), size: 1, locality: pick(t, "locality", 0, 0.1, 1, 0.01, 1e-8, 1e8)}
			switch pick(t, "kind", "plain", "plain", "dependent", "scaled") {
			case "dependent":
				e.size = pick(t, "apart", 0, 1e-14, 1e-8, 1e-4)
				e.last, e.earlier = pick(t, "last", 1, -1, 0.5, 0), pick(t, "earlier", 0, 0.5, 1, -1)
			case "scaled":
				e.size = Scales().Draw(t, "size")
			}
			return e
		}) {
			slope := moved(moved(scaled(scale*e.size, e.fresh), e.last, b.Slopes[j]), e.earlier, b.Slopes[max(j-1, 0)])
			b.Slopes, b.Localities = append(b.Slopes, slope), append(b.Localities, e.locality*energy)
		}
		return b
	})
}

// Operator returns D as parts receive it.
func (b Bundle) Operator() *metric.Operator { return metric.NewOperator(b.D, runOf(len(b.D.Outer))) }

// Elements returns fresh elements, with IDs from 1.
func (b Bundle) Elements() []*bundle.Element {
	elements := make([]*bundle.Element, len(b.Slopes))
	for j, slope := range b.Slopes {
		elements[j] = newElement(slices.Clone(slope), b.Localities[j], uint64(j+1))
	}
	return elements
}
