package noise

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// perturbed is an oracle whose valid answers pass through perturb, which
// changes g in place and returns the new f.
type perturbed struct {
	inner   bundle.Oracle
	perturb func(f float64, g []float64) float64
}

func (p *perturbed) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	f, err := p.inner.Evaluate(ctx, x, g)
	if err != nil || !ieee.Finite(f) {
		return f, err
	}
	return p.perturb(f, g), nil
}

// sampler draws the bounded errors of one run.
type sampler struct {
	source    *rand.PCG
	rng       *rand.Rand
	direction []float64
}

func newSampler(run Run) *sampler {
	source := run.source()
	return &sampler{source: source, rng: rand.New(source)}
}

// perturb adds an error uniform in ±b.Value to f, and to g one with a uniform
// direction and a length uniform in [0, b.Subgradient].
func (s *sampler) perturb(f float64, g []float64, b Bounds) float64 {
	if b.Subgradient > 0 {
		s.displace(g, b.Subgradient*s.rng.Float64())
	}
	if b.Value > 0 {
		f += b.Value * (2*s.rng.Float64() - 1)
	}
	return f
}

// displace moves g by the given length in a uniformly random direction.
func (s *sampler) displace(g []float64, length float64) {
	direction := resize(&s.direction, len(g))
	fillNormal(direction, s.source, s.rng)
	floats.AddScaled(g, length/math.Sqrt(floats.Dot(direction, direction)), direction)
}

// resize returns the buffer with length n, allocating only if n has changed.
func resize(buffer *[]float64, n int) []float64 {
	if len(*buffer) != n {
		*buffer = make([]float64, n)
	}
	return *buffer
}
