package aggregation_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

const dim = 6

// counted counts the Gram matrices that a metric is asked for.
type counted struct {
	metric.State
	metric.Fast
	metric.Tracked
	grams int
}

func (c *counted) Gram(dst []float64, elements []*bundle.Element) {
	c.grams++
	c.Fast.Gram(dst, elements)
}

// phi is the objective of the aggregation, from D itself.
func phi(d *metric.Operator, c aggregation.Combination) float64 {
	slope, product, locality := make([]float64, dim), make([]float64, dim), 0.0
	for j, e := range c.Elements {
		floats.AddScaled(slope, c.Weights[j], e.Slope)
		locality += c.Weights[j] * e.Locality
	}
	d.Apply(product, slope)
	return floats.Dot(slope, product) + 2*locality
}

// A Full that has followed many changes of the bundle and of D must do as well as
// a new one, which computes its Gram matrix from scratch.
func TestFullCacheAgreesWithRecomputation(t *testing.T) {
	const steps = 600
	run := bundle.Run{Dim: dim}
	reviser := func() aggregation.Reviser {
		state, err := aggregation.Full{}.Start(run)
		require.NoError(t, err)
		return state.(aggregation.Reviser)
	}
	for _, config := range []metric.Metric{metric.Proximal{}, metric.Dense{}, metric.LBFGS{}} {
		t.Run(fmt.Sprintf("%T", config), func(t *testing.T) {
			random, id := rand.New(rand.NewPCG(1, 2)), uint64(0)
			element := func() *bundle.Element {
				id++
				e := &bundle.Element{ID: id, Slope: make([]float64, dim), Locality: random.Float64() / 10}
				for i := range e.Slope {
					e.Slope[i] = random.NormFloat64()
				}
				e.SlopeNorm = floats.Norm(e.Slope, 2)
				return e
			}
			state, err := config.Start(run)
			require.NoError(t, err)
			counter := &counted{State: state, Fast: state.(metric.Fast), Tracked: state.(metric.Tracked)}
			d, cached, elements := metric.NewOperator(counter, run), reviser(), []*bundle.Element{element()}
			d.Reset(elements[0].Slope)

			for k := range steps {
				if len(elements) < 12 {
					elements = append(elements, element())
				} else {
					elements[random.IntN(len(elements))] = element()
				}
				elements[0].Locality = random.Float64() // β changes under one ID
				s := element().Slope
				u := floats.AddScaledTo(make([]float64, dim), s, 0.3, element().Slope)
				d.Update(&metric.Step{
					S: s, U: u, SS: floats.Dot(s, s), SU: floats.Dot(s, u), UU: floats.Dot(u, u),
					NullSteps: random.IntN(3) / 2, T: 1, Slope: -1e9, PredictedDescent: 1, Change: -0.6 * random.Float64(), Aggregate: element(),
				})
				switch random.IntN(60) {
				case 0:
					elements = elements[:1]
					d.Reset(elements[0].Slope)
				case 1:
					d.SetShift(0.5 - d.Shift())
				case 2:
					elements = elements[:len(elements)-1]
				case 3:
					elements[0] = element()
					elements[0].ID = 0
				}
				require.InEpsilon(t, phi(d, reviser().Revise(d, elements)), phi(d, cached.Revise(d, elements)), 1e-8, "step %d", k)
			}
			require.Less(t, counter.grams-steps, steps*4/5, "the cache was hardly used")
		})
	}
}
