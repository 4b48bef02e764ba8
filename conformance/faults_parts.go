package conformance

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

// Faults of one part, put in the place of the recipe's own.

func badParameters(t rapid.TB, recipe solvers.Recipe) {
	for _, bad := range []float64{-1, math.NaN()} {
		for field, spoil := range map[string]func(*solvers.Recipe){
			"Gamma":       func(r *solvers.Recipe) { r.Locality = bundle.Tilted{Gamma: bad} },
			"Scale":       func(r *solvers.Recipe) { r.Metric = metric.LMBM{Scale: bad} },
			"Correction":  func(r *solvers.Recipe) { r.Direction = direction.Corrected{Correction: bad} },
			"Fraction":    func(r *solvers.Recipe) { r.Step = steprule.Constant{Test: steprule.Descent{Fraction: bad}} },
			"ValueChange": func(r *solvers.Recipe) { r.Stop = []solvers.StopRule{solvers.Stall{ValueChange: bad}} },
			"Elements":    func(r *solvers.Recipe) { r.Elements = -1 },
		} {
			spoilt := recipe
			spoil(&spoilt)
			square(1).run(t, Declaration{Method: spoilt}).wantRefusal(0, field, "range")
		}
	}
}

func denseTooLarge(t rapid.TB, recipe solvers.Recipe) {
	recipe.Metric = metric.Dense{}
	square(filled(1e6, 1)...).run(t, Declaration{Method: recipe}).wantRefusal(0, "Dense", "GiB", "memory", "limit")
}

func faultyPart(t rapid.TB, recipe solvers.Recipe) {
	for _, factor := range []float64{-1, 0, math.NaN()} {
		for _, span := range [][2]int{{1, math.MaxInt}, {4, math.MaxInt}, {3, 3}} {
			for _, install := range []func(*solvers.Recipe, *saboteur){
				func(r *solvers.Recipe, s *saboteur) { r.Metric = faultyMetric{s} },
				func(r *solvers.Recipe, s *saboteur) { r.Direction = faultyDirection{s} },
				func(r *solvers.Recipe, s *saboteur) { r.Aggregation = faultyAggregation{s} },
				func(r *solvers.Recipe, s *saboteur) { r.Step = faultyStep{s} },
			} {
				spoilt, s := recipe, &saboteur{factor: factor, first: span[0], last: span[1]}
				install(&spoilt, s)
				o := ordinary().run(t, Declaration{Method: spoilt})
				o.attempt.name += fmt.Sprintf(" (%s, off by a factor %g from its call %d to %d)", s.part, factor, s.first, s.last)
				o.wantSound()
				o.want(o.err == nil || strings.Contains(o.err.Error(), s.part), "recovery, or an error that names %s", s.part)
				o.want(!o.Status.Converged() || o.F <= 10*solved, "no convergence away from the minimum 0")
			}
		}
	}
}

// A saboteur multiplies a part's answers by a factor over a span of its calls.
// It serves one run.
type saboteur struct {
	factor             float64
	first, last, calls int
	part               string
}

func (s *saboteur) next(part string) float64 {
	s.part = part
	if s.calls++; s.first <= s.calls && s.calls <= s.last {
		return s.factor
	}
	return 1
}

type faultyMetric struct{ *saboteur }

func (p faultyMetric) Start(bundle.Run) (metric.State, error) { return p, nil }
func (faultyMetric) Reset([]float64)                          {}
func (faultyMetric) Update(*metric.Step)                      {}
func (p faultyMetric) Apply(dst, v []float64)                 { floats.ScaleTo(dst, p.next("faultyMetric"), v) }

type faultyDirection struct{ *saboteur }

func (p faultyDirection) Start(bundle.Run) (direction.State, error) { return p, nil }

func (p faultyDirection) Find(d []float64, in direction.Input) direction.Promise {
	slope := in.Metric.Product(d, -p.next("faultyDirection"), in.Aggregate)
	return direction.Promise{PredictedDescent: 2*in.Aggregate.Locality - slope}
}

type faultyAggregation struct{ *saboteur }

func (p faultyAggregation) Start(bundle.Run) (aggregation.State, error) { return p, nil }

func (p faultyAggregation) Combine(in aggregation.Input) aggregation.Combination {
	half := p.next("faultyAggregation") / 2
	return aggregation.Combination{Elements: []*bundle.Element{in.Trial, in.Aggregate}, Weights: []float64{half, half}}
}

type faultyStep struct{ *saboteur }

func (p faultyStep) Start(bundle.Run) (steprule.State, error) { return p, nil }

func (p faultyStep) Search(line *steprule.Line) (steprule.Verdict, error) {
	trial, err := line.Try(p.next("faultyStep"))
	if trial.Value < line.Value {
		return steprule.Serious, err
	}
	return steprule.Null, err
}
