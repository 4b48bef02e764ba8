package firstorder

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/probe"
)

const (
	maxCovariance = 200 // the largest n for a full C
	// C spans this many subgradients.
	memoryPerVariable, leastMemory = 20, 500

	leastRidge = 1e-12 // share of its diagonal that is added to C
	// Each variable is taken to have had one slope, whose square is this share of the typical.
	// Without it, a first slope that is only rounding would send the variable far away.
	priorShare = 1e-4
)

// covariance is C, a moving average of ggᵀ or of its diagonal. Solves use a recent
// copy, so that a step does not depend on its own subgradient twice, which would bias it.
type covariance struct {
	count, fresh int // subgradients added in all, and at the latest copy
	units        probe.Units
	diagonal     []float64
	inverse      []float64        // of the copy's diagonal; 0 where that is 0
	full         blas64.Symmetric // empty if only the diagonal is kept
	factor       blas64.Triangular

	seen, copied float64 // variables with a slope, in C and in the copy
	size         float64
	pass         kernel.Pass
}

func newCovariance(n int, u probe.Units, full bool) *covariance {
	c := &covariance{units: u, diagonal: make([]float64, n), inverse: make([]float64, n)}
	if full && n <= maxCovariance {
		c.full = blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}
		c.factor = blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: n, Data: make([]float64, n*n)}
	}
	return c
}

// add takes g into C, sets dst = C⁻¹g and returns gᵀC⁻¹g. It renews the copy if that is over the limit.
func (c *covariance) add(dst, g []float64, limit float64) float64 {
	n := len(g)
	if c.count >= c.fresh+min(max(20, c.full.N/3), c.count/4) {
		c.renew()
	}
	c.count++
	weight := 1 / float64(min(c.count, max(memoryPerVariable*c.full.N, leastMemory)))
	c.pass.BlendSquares(&c.seen, c.diagonal, g, weight)
	c.pass.Run()
	if c.full.N > 0 {
		floats.Scale(1-weight, c.full.Data)
		blas64.Syr(weight, blas64.Vector{N: n, Inc: 1, Data: g}, c.full)
	}
	if c.measure(dst, g); c.seen > c.copied || c.size > limit {
		c.renew()
		c.measure(dst, g)
	}
	return c.size
}

// measure sets dst = C⁻¹g and size = gᵀC⁻¹g.
func (c *covariance) measure(dst, g []float64) {
	if c.full.N == 0 {
		c.pass.Multiply(dst, g, c.inverse)
	} else {
		c.solve(dst, g)
	}
	c.pass.Dot(&c.size, dst, g)
	c.pass.Run()
}

// renew copies C, and factors its correlations. Until there are several times n
// subgradients, a ridge makes up for those that are missing.
func (c *covariance) renew() {
	c.fresh, c.copied = c.count, c.seen
	for i, v := range c.diagonal {
		c.inverse[i] = v * c.units.Of(i) * c.units.Of(i)
	}
	prior := priorShare * probe.MedianPositive(c.inverse) / float64(max(c.count, 1))
	for i, v := range c.diagonal {
		if c.inverse[i] = 0; v > 0 {
			c.inverse[i] = 1 / (v + prior/(c.units.Of(i)*c.units.Of(i)))
		}
	}
	n := c.full.N
	for ridge := max(math.Exp(-2*float64(c.count)/float64(max(n, 1))), leastRidge); n > 0; ridge *= 100 {
		for i := range n {
			for j := i + 1; j < n; j++ {
				c.factor.Data[i*n+j] = c.full.Data[i*n+j] * math.Sqrt(c.inverse[i]) * math.Sqrt(c.inverse[j])
			}
			c.factor.Data[i*n+i] = 1 + ridge
		}
		if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: c.factor.Data}); ok || ridge > float64(n) {
			break
		}
	}
}

// solve sets dst = C⁻¹v.
func (c *covariance) solve(dst, v []float64) {
	if c.full.N == 0 {
		floats.MulTo(dst, v, c.inverse)
		return
	}
	for i, inverse := range c.inverse {
		dst[i] = v[i] * math.Sqrt(inverse)
	}
	vector := blas64.Vector{N: len(dst), Inc: 1, Data: dst}
	blas64.Trsv(blas.Trans, c.factor, vector)
	blas64.Trsv(blas.NoTrans, c.factor, vector)
	for i, inverse := range c.inverse {
		dst[i] *= math.Sqrt(inverse)
	}
}

// norm returns √(vᵀCv).
func (c *covariance) norm(v []float64) float64 {
	product := floats.MulTo(make([]float64, len(v)), c.diagonal, v)
	if n := c.full.N; n > 0 {
		blas64.Symv(1, c.full, blas64.Vector{N: n, Inc: 1, Data: v}, 0, blas64.Vector{N: n, Inc: 1, Data: product})
	}
	return math.Sqrt(max(floats.Dot(product, v), 0))
}
