package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A matrix is D, known only by its products.
type matrix interface {
	Apply(dst, v []float64)
}

// times returns D·v. The buffer starts as NaN, so that a product which leaves
// entries unset shows.
func times(d matrix, v []float64) []float64 {
	dst := filled(len(v), math.NaN())
	d.Apply(dst, v)
	return dst
}

// A gauge follows one matrix from a reset on, and judges the laws of D.
type gauge struct {
	basis, images [][]float64 // orthonormal Q, and DQ
	size          float64     // the Frobenius norm of DQ
	largest       float64     // the largest size so far
	noise         float64     // the largest rounding error measured in DQ so far

	reference float64 // the largest size outside runs of null steps
	growing   int     // null steps in a row at which the size grew markedly
}

const (
	// Up to wholeUpTo dimensions the gauge sees all of D. Beyond, it sees a
	// Krylov subspace of krylovSize, where the extreme eigenvalues show first.
	wholeUpTo  = 24
	krylovSize = 12

	// noiseLimit is the most measured rounding, relative to the largest matrix,
	// that can excuse a violation. A matrix that is less accurate is at fault.
	noiseLimit = 1e-6

	// No finite run proves a bound. D counts as unbounded once it has grown by
	// growthLimit, or as fast as √k over growthSteps null steps in a row.
	growthLimit = 1e6
	growthSteps = 200
)

// read measures D after so many null steps in a row. For large n the subspace
// grows from seed, which is of length n.
func (g *gauge) read(d matrix, seed []float64, nullSteps int) {
	previous, images := g.size, g.images
	g.span(d, seed)
	if !slices.EqualFunc(images, g.images, identical) {
		g.measure(d)
	}
	if g.growing++; nullSteps <= 1 || g.size <= previous*(1+0.5/float64(nullSteps+growthSteps)) {
		g.growing = 0
	}
	if nullSteps <= 1 {
		g.reference = max(g.reference, g.size)
	}
}

// measure finds the size of D and the rounding in its products.
func (g *gauge) measure(d matrix) {
	g.size = 0
	for _, image := range g.images {
		g.size = math.Hypot(g.size, norm(image))
	}
	g.largest = max(g.largest, g.size)

	// D(cq)/c differs from Dq by rounding alone, and c is near enough to 1 that
	// a map which is not linear gains no excuse from it.
	const probes = 8
	k, noise := len(g.basis), 0.0
	probe, again := slices.Clone(g.basis[0]), slices.Clone(g.basis[0])
	for j := range max(k, probes) {
		c := 1 + float64(j+1)*math.Pi*1e-6
		d.Apply(again, floats.ScaleTo(probe, c, g.basis[j%k]))
		floats.Scale(1/c, again)
		noise = math.Hypot(noise, distance(again, g.images[j%k]))
	}
	g.noise = max(g.noise, noise)
}

func (g *gauge) span(d matrix, seed []float64) {
	n := len(seed)
	g.basis, g.images = make([][]float64, 0, min(n, wholeUpTo)), make([][]float64, 0, min(n, wholeUpTo))
	add := func(q []float64) { g.basis, g.images = append(g.basis, q), append(g.images, times(d, q)) }
	if n <= wholeUpTo {
		for i := range n {
			add(unitVector(n, i))
		}
		return
	}
	next := scaled(1/cmp.Or(norm(seed), 1), seed)
	for i := range next {
		next[i] += math.Sin(float64(i+1)) / math.Sqrt(float64(n))
	}
	for len(g.basis) < krylovSize {
		before := norm(next)
		for range 2 { // Twice keeps the basis orthogonal to rounding.
			for _, q := range g.basis {
				floats.AddScaled(next, -dot(q, next), q)
			}
		}
		if len(g.basis) > 0 && !(norm(next) > 1e-8*before) {
			return
		}
		add(scaled(1/norm(next), next))
		next = scaled(1, g.images[len(g.images)-1])
	}
}

// tolerance bounds the rounding error in aᵀDb for unit vectors a and b.
//
// A product whose error is κ times the rounding unit comes from factors of
// condition κ. Compact forms keep the inner products of such factors, which
// squares the condition, and that error is the same in every product and so
// escapes measurement. The tolerance therefore allows for κ².
func (g *gauge) tolerance() float64 {
	if !(g.largest > 0) {
		return 0
	}
	kappa := g.noise / g.largest / unitRoundoff
	return rounding(len(g.basis[0]), g.largest) + margin*min(kappa*kappa*unitRoundoff, noiseLimit)*g.largest
}

func (g *gauge) entry(i, j int) float64 { return dot(g.basis[i], g.images[j]) }

func (g *gauge) checkSymmetric() error {
	for i := range g.basis {
		for j := range i {
			if a, b := g.entry(i, j), g.entry(j, i); !(math.Abs(a-b) <= g.tolerance()) {
				return fmt.Errorf("D[%d,%d] = %g but D[%d,%d] = %g; rounding explains %.2g", i, j, a, j, i, b, g.tolerance())
			}
		}
	}
	return nil
}

// checkDefinite requires every eigenvalue to exceed −slack.
func (g *gauge) checkDefinite(slack float64) error {
	if !finite(g.size) {
		return fmt.Errorf("‖D‖ = %g", g.size)
	}
	k := len(g.basis)
	part := mat.NewSymDense(k, nil)
	for i := range k {
		for j := range i + 1 {
			part.SetSym(i, j, (g.entry(i, j)+g.entry(j, i))/2)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(part, false) {
		return fmt.Errorf("the eigenvalues of D cannot be found: %v", g.images)
	}
	values := eigen.Values(nil)
	return unless(values[0] > -slack && g.largest > 0, "D has the eigenvalues %.6g; rounding explains %.2g", values, slack)
}

// checkBounded allows for a shift that the direction has added to D.
func (g *gauge) checkBounded(shift float64) error {
	return cmp.Or(
		unless(g.size <= growthLimit*(g.reference+shift), "‖D‖ has grown from at most %g to %g over null steps", g.reference, g.size),
		unless(g.growing < growthSteps, "‖D‖ has grown at each of the last %d null steps, to %g", g.growing, g.size))
}
