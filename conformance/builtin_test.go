package conformance

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
	"github.com/bundlekit/bundlekit/steprule"
)

var (
	metrics = []metric.Metric{
		metric.LMBM{}, metric.LBFGS{}, metric.LSR1{}, metric.Dense{}, metric.Diagonal{}, metric.DiagonalLBFGS{}, metric.Proximal{},
		metric.LMBM{Pairs: 2, MaxPairs: 3, Scale: 100, Reopen: 10}, metric.Proximal{Weight: 2, Fixed: true},
	}
	aggregations = []aggregation.Rule{aggregation.TwoPoint{}, aggregation.ThreePoint{}, aggregation.Full{}, aggregation.Level{}, aggregation.Sampling{}}
	localities   = []bundle.Locality{bundle.Tilted{}, bundle.SharedTilt{}, bundle.Classic{}}
	directions   = []direction.Rule{direction.Corrected{}, direction.Plain{}, direction.Corrected{Correction: 0.1}}
	stepRules    = []steprule.Rule{
		steprule.Constant{}, steprule.Polyhedral{}, steprule.LineSearch{}, steprule.WeakWolfe{}, steprule.Extrapolating{},
		steprule.Single{Guess: steprule.Polyhedral{}, Test: steprule.Descent{Memory: 3, Slack: 2}},
		steprule.LineSearch{Guess: steprule.Constant{}, Retries: 3, Test: steprule.Descent{Memory: 2}},
	}
	noiseModels = []noise.Model{
		noise.N0{}, noise.N1{Level: 0.01}, noise.N2{Level: 0.01}, noise.N3{Level: 0.01}, noise.N4{Level: 0.01},
		noise.Gaussian{Value: 1, Subgradient: 1}, noise.Relative{Value: 0.1, Subgradient: 0.1}, noise.Bias{Value: -1, Subgradient: 2},
		noise.Rounding{}, noise.FiniteDifference{}, noise.Minibatch{}, noise.OnDemand{Level: 0.01}, noise.Chain{noise.N1{Level: 1}, noise.Bias{Value: 1, Subgradient: 1}},
	}
	methods = []solvers.Method{
		solvers.InexactLMBM{}, solvers.LMBM{}, solvers.ProximalBundle{}, solvers.InexactProximal{}, solvers.BFGS{}, solvers.Auto{},
		solvers.GradientSampling{}, solvers.DoublyStabilized{},
	}
)

func each[Part any](t *testing.T, parts []Part, check func(*testing.T, Part)) {
	t.Parallel()
	for _, part := range parts {
		t.Run(nameOf(part), func(t *testing.T) { check(t, part) })
	}
}

func nameOf[Part any](part Part) string {
	_, name, _ := strings.Cut(fmt.Sprintf("%T", part), ".")
	return name
}

func methodChecks(method solvers.Method) []check { return Declaration{Method: method}.checks() }

func TestMetrics(t *testing.T)      { each(t, metrics, Metric) }
func TestAggregations(t *testing.T) { each(t, aggregations, Aggregation) }
func TestLocalities(t *testing.T)   { each(t, localities, Locality) }
func TestDirections(t *testing.T)   { each(t, directions, Direction) }
func TestStepRules(t *testing.T)    { each(t, stepRules, StepRule) }
func TestNoiseModels(t *testing.T)  { each(t, noiseModels, Noise) }
func TestMethods(t *testing.T)      { each(t, methods, Method) }

// declared are the built-in methods that promise less than a bundle method does.
var declared = []Declaration{
	{Method: solvers.Cooling{}, NoClaims: true, SpendsBudget: true},
	{Method: solvers.Averaging{}, SpendsBudget: true},
	{Method: solvers.Annealing{}, SpendsBudget: true},
	{Method: solvers.Certify{}, StopsShort: true},
	{Method: solvers.Descent{}},
	{Method: solvers.Descent{Certify: &solvers.Certify{}, Leap: true}},
	{Method: solvers.Polyak{}, SpendsBudget: true},
	{Method: solvers.Explore{}, SpendsBudget: true},
	{Method: solvers.SQP{}},
	{Method: solvers.Chain{solvers.Cooling{Steps: 20}, solvers.LMBM{}, solvers.Descent{}, solvers.Certify{}}},
}

func TestDeclaredMethods(t *testing.T) {
	t.Parallel()
	for _, d := range declared {
		t.Run(nameOf(d.Method), d.Check)
	}
}

func TestCombinations(t *testing.T) {
	t.Parallel()
	run(t, runChecks(recipeRuns(func(*solvers.Recipe) {}), true))
}

func TestOracles(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for _, p := range append(append(problems.Paper(), problems.Convex()...), problems.Classics()...) {
		if !seen[p.Name] && p.Dim() <= 20 {
			seen[p.Name] = true
			t.Run(p.Name, func(t *testing.T) { Oracle(t, p.Oracle, p.Start) })
		}
	}
}

func TestMixturesSurviveBadInput(t *testing.T) {
	each(t, []solvers.Method{
		solvers.InexactLMBM{Aggregation: aggregation.Full{}},
		solvers.ProximalBundle{Metric: metric.Dense{}},
		solvers.InexactLMBM{Step: steprule.LineSearch{}},
	}, func(t *testing.T, method solvers.Method) { run(t, faultChecks(Declaration{Method: method})) })
}
