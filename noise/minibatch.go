package noise

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/split"
)

// FiniteSum is an oracle for f = Σ f_i whose terms can be evaluated singly.
type FiniteSum interface {
	bundle.Oracle
	// Terms returns the number of terms.
	Terms() int
	// AddTerm returns f_i(x), for 0 ≤ i < Terms(), and adds a subgradient of f_i
	// to g. It must not modify x.
	AddTerm(ctx context.Context, i int, x, g []float64) (float64, error)
}

// Minibatch estimates a [FiniteSum] without bias from a fresh sample of its
// terms at each evaluation, drawn without replacement. In a [Chain] it comes
// first.
type Minibatch struct {
	Size int // from 1 to the number of terms; default 32, or all if there are fewer
}

// Wrap implements [Model]. The oracle must be a [FiniteSum].
func (m Minibatch) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	sum, ok := oracle.(FiniteSum)
	if !ok {
		return nil, fmt.Errorf("noise: Minibatch needs an oracle that is a FiniteSum, and must come first in a Chain; got %T", oracle)
	}
	terms := sum.Terms()
	if terms < 1 {
		return nil, fmt.Errorf("noise: the FiniteSum has %d terms; it needs at least 1", terms)
	}
	if m.Size == 0 {
		m.Size = min(32, terms)
	}
	if m.Size < 1 || m.Size > terms {
		return nil, fmt.Errorf("noise: Minibatch.Size is %d; it must be in [1, %d], or 0 for the default", m.Size, terms)
	}
	rng := run.random()
	return &sampled{sum, m.Size, rng.Perm(terms), rng}, nil
}

// Bounds declares no bound, since the error depends on the terms.
func (Minibatch) Bounds() (Bounds, bool) { return Bounds{}, false }

type sampled struct {
	sum   FiniteSum
	size  int
	order []int // a permutation of the terms, whose head is reshuffled for each sample
	rng   *rand.Rand
}

func (s *sampled) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	f := 0.0
	for k := range s.size {
		j := k + s.rng.IntN(len(s.order)-k)
		s.order[k], s.order[j] = s.order[j], s.order[k]
		term, err := s.sum.AddTerm(ctx, s.order[k], x, g)
		if err != nil {
			return math.NaN(), err
		}
		f += term
	}
	weight := float64(len(s.order)) / float64(s.size)
	floats.Scale(weight, g)
	return weight * f, nil
}
