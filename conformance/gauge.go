package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/internal/ieee"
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

// shifted is a matrix plus shift·I.
type shifted struct {
	matrix
	shift float64
}

func (s shifted) Apply(dst, v []float64) {
	s.matrix.Apply(dst, v)
	floats.AddScaled(dst, s.shift, v)
}

// A gauge follows one matrix from a reset on, and judges the laws of D.
type gauge struct {
	basis, images [][]float64 // orthonormal Q, and DQ
	size          float64     // the Frobenius norm of DQ
	largest       float64     // the largest size so far
	noise         float64     // the largest rounding error measured in DQ so far
	inferred      float64     // the largest that the noise points to
	shift         float64     // the largest that D has been seen through

	reference float64 // the largest size outside runs of null steps
	growing   int     // null steps in a row at which the size grew markedly
}

const (
	// Up to wholeUpTo dimensions the gauge sees all of D. Beyond, it sees a
	// Krylov subspace of krylovSize, where the extreme eigenvalues show first.
	wholeUpTo  = 24
	krylovSize = 12

	// inferredLimit is the most rounding, relative to the largest matrix, that is
	// granted without being measured.
	inferredLimit = 1e-6

	// No finite run proves a bound. D counts as unbounded once it has grown by
	// growthLimit, or steadily over growthSteps null steps in a row.
	growthLimit = 1e6
	growthSteps = 200
)

// read measures D after so many null steps in a row, where d is D + shift·I. For
// large n the subspace grows from seed, which is of length n.
func (g *gauge) read(d matrix, shift float64, seed []float64, nullSteps int) {
	previous, images := g.size, g.images
	d, g.shift = shifted{d, -shift}, max(g.shift, shift)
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

// rescale follows a change of the operator's scale, which multiplies the rounding
// errors in D too, and is no growth of D itself.
func (g *gauge) rescale(factor float64) {
	for _, figure := range []*float64{&g.size, &g.largest, &g.noise, &g.inferred, &g.reference} {
		*figure *= factor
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

	// An error of κ rounding units comes from factors of condition κ. Compact
	// forms keep the inner products of such factors, which costs another factor κ
	// that is the same in every product and so escapes measurement. It is granted
	// as long as κ² leaves half of the digits.
	if noise > 0 {
		kappa := min(noise/g.size/unitRoundoff, 0x1p13)
		g.inferred = max(g.inferred, min(kappa*noise, inferredLimit*g.largest))
	}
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

// tolerance bounds the rounding error in aᵀ(D + shift·I)b for unit vectors a and b.
func (g *gauge) tolerance() float64 {
	return rounding(len(g.basis[0]), g.largest+g.shift) + margin*(g.noise+g.inferred)
}

func (g *gauge) entry(i, j int) float64 { return dot(g.basis[i], g.images[j]) }

func (g *gauge) checkSymmetric() error {
	for i := range g.basis {
		for j := range i {
			if a, b := g.entry(i, j), g.entry(j, i); !(math.Abs(a-b) <= g.tolerance()) {
				return fmt.Errorf("entry D[%d,%d] = %g but D[%d,%d] = %g; rounding explains %.2g", i, j, a, j, i, b, g.tolerance())
			}
		}
	}
	return nil
}

// checkDefinite requires every eigenvalue to exceed −slack.
func (g *gauge) checkDefinite(slack float64) error {
	if !ieee.Finite(g.size) {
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
	return unless(values[0] > -slack && g.largest+g.shift > 0, "D has the eigenvalues %.6g; rounding explains %.2g", values, slack)
}

func (g *gauge) checkBounded() error {
	return cmp.Or(
		unless(g.size <= growthLimit*(g.reference+rounding(1, g.shift)), "‖D‖ has grown from at most %g to %g over null steps", g.reference, g.size),
		unless(g.growing < growthSteps, "‖D‖ has grown at each of the last %d null steps, to %g", g.growing, g.size))
}
