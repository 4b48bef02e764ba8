package conformance

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

var (
	skipTestOnly = metric.LMBM{Reopen: math.Inf(1), SkipTestOnly: true}
	noSafeguard  = metric.LMBM{Reopen: math.Inf(1), NoSafeguard: true}
	lopsided     = scalar{spoil: func(dst, v []float64) { dst[0] += 1e-9 * v[len(v)-1] }}
	offSimplex   = reweighed{change: func(weights []float64) { floats.Scale(1-1e-10, weights) }}

	withoutEta = tiltFunc(func(p bundle.Position) (float64, float64) { return p.Error, p.Concavity() + 0.5 })
	clipped    = tiltFunc(func(p bundle.Position) (float64, float64) { return max(p.Error, 0), p.Concavity() + 0.5 })
	overstated = tiltFunc(func(p bundle.Position) (float64, float64) {
		locality, tilt := bundle.Tilted{}.Measure(p)
		return 3 * locality, tilt
	})
	withoutHalf = tiltFunc(func(p bundle.Position) (float64, float64) {
		return max(p.Error, 0) + 0.5*p.Distance*p.Distance, p.Concavity() + 0.5
	})

	halved = directionFunc(func(d []float64, in direction.Input) direction.Promise {
		defer floats.Scale(0.5, d)
		return downhill(d, in)
	})
	withoutBeta = directionFunc(func(d []float64, in direction.Input) direction.Promise {
		return direction.Promise{PredictedDescent: -in.Metric.Product(d, -1, in.Aggregate)}
	})

	anyDescent = verdictFunc{t: 1, serious: func(change, _ float64) bool { return change <= 0 }}
	demanding  = verdictFunc{t: 1, serious: descendsBy(0.9)}
)

type brokenCase struct {
	fault  string
	checks []check
	law    string
}

func brokenMetrics() []brokenCase {
	unguarded := scalar{update: func(size float64, step *metric.Step) float64 {
		if step.Serious() && step.UU > 0 {
			return step.SU / step.UU
		}
		return size
	}}
	sticky := onNullSteps(func(size float64) float64 { return size / 2 })
	sticky.sticky = true
	var kept []float64
	keeper := scalar{
		update: func(size float64, step *metric.Step) float64 { kept = step.S; return size },
		spoil:  func(dst, _ []float64) { dst[0] += 0 * floats.Sum(kept) },
	}
	return []brokenCase{
		{"L-SR1 with the skip test only", metricChecks(skipTestOnly), "positive-definite"},
		{"no safeguard", metricChecks(noSafeguard), "null-update"},
		{"no safeguard", metricChecks(noSafeguard), "runs/w-monotone"},
		{"no curvature test", metricChecks(unguarded), "positive-definite"},
		{"singular", metricChecks(lastEntry(0)), "positive-definite"},
		{"slightly indefinite", metricChecks(lastEntry(-1e-10)), "positive-definite"},
		{"NaN", metricChecks(lastEntry(math.NaN())), "positive-definite"},
		{"slightly lopsided", metricChecks(lopsided), "symmetric"},
		{"clipped product", metricChecks(scalar{spoil: func(dst, _ []float64) { dst[0] = min(dst[0], 2) }}), "linear"},
		{"erratic product", metricChecks(scalar{spoil: func(dst, v []float64) { dst[0] *= 1 + 0.01*math.Sin(1e9*v[0]) }}), "linear"},
		{"adds to dst", metricChecks(wrapDense(func(s metric.State) metric.State { return accumulating{s} })), "linear"},
		{"geometric growth", metricChecks(onNullSteps(func(size float64) float64 { return 1.5 * size })), "bounded"},
		{"linear growth", metricChecks(onNullSteps(func(size float64) float64 { return size + 0.1 })), "bounded"},
		{"Gram without D", metricChecks(wrapDense(func(s metric.State) metric.State { return euclidean{s, s.(metric.Fast)} })), "fast-paths"},
		{"change not reported", metricChecks(wrapDense(func(s metric.State) metric.State { return untracked{s} })), "fast-paths"},
		{"Complete ignores the shift", metricChecks(wrapDense(func(s metric.State) metric.State { return unshifted{s} })), "fast-paths"},
		{"not a multiple of I", metricChecks(wrapDense(func(s metric.State) metric.State { return pretendedScalar{s} })), "fast-paths"},
		{"Reset does nothing", metricChecks(sticky), "own-state"},
		{"keeps s", metricChecks(keeper), "own-state"},
		{"overwrites u", metricChecks(scalar{update: func(size float64, step *metric.Step) float64 { clear(step.U); return size }}), "own-state"},
	}
}

func brokenParts() []brokenCase {
	negative := reweighed{change: func(weights []float64) { weights[0], weights[1] = weights[0]+0.01, weights[1]-0.01 }}
	nearly := reweighed{change: func(weights []float64) { floats.Scale(0.999, weights); weights[0] += 0.001 }}
	withoutGamma := tiltFunc(func(p bundle.Position) (float64, float64) { return max(p.Error, 0), p.Concavity() })
	etaAtLeastGamma := tiltFunc(func(p bundle.Position) (float64, float64) {
		tilt := max(p.Concavity(), 0.5)
		return max(p.Error+tilt/2*p.Distance*p.Distance, 0), tilt
	})
	return []brokenCase{
		{"sum below 1", aggregationChecks(offSimplex), "simplex"},
		{"negative weight", aggregationChecks(negative), "simplex"},
		{"keeps the aggregate", aggregationChecks(allOn(0)), "optimal-weights"},
		{"nearly optimal", aggregationChecks(nearly), "optimal-weights"},
		{"takes the trial", aggregationChecks(allOn(1)), "phi-below-w"},

		{"β without the η term", localityChecks(withoutEta), "locality-non-negative"},
		{"β without the η term, clipped", localityChecks(clipped), "locality-floor"},
		{"η without γ", localityChecks(withoutGamma), "locality-floor"},
		{"η = max(concavity, γ)", localityChecks(etaAtLeastGamma), "locality-floor"},
		{"β without the ½", localityChecks(withoutHalf), "tilted-locality"},
		{"β too large", localityChecks(overstated), "tilted-cut"},

		{"half a step", directionChecks(halved), "direction"},
		{"w without β̃", directionChecks(withoutBeta), "predicted-descent"},
		{"corrects too late", directionChecks(correctedBelow(0.01)), "correction-floor"},
		{"drops the correction", directionChecks(correctedBelow(0.1)), "correction-held"},

		{"drops the error", stepChecks(verdictFunc{t: 1, serious: descendsBy(0.1), deaf: true}), "search"},
		{"steps backwards", stepChecks(verdictFunc{t: -1, serious: descendsBy(0.1)}), "search"},
		{"accepts any descent", stepChecks(anyDescent), "serious-step"},
		{"refuses good descent", stepChecks(demanding), "null-step"},
		{"null step with t > 1", stepChecks(verdictFunc{t: 4, serious: descendsBy(0.1)}), "null-step"},

		{"bounds each entry, not the norm", noiseChecks(faultyNoise{}), "bounds"},
		{"undeclared error in f", noiseChecks(understated{noise.N1{Level: 1e-6}}), "bounds"},
		{"ignores the seed", noiseChecks(faultyNoise{unseeded: true}), "repeats"},
		{"drops the error", noiseChecks(faultyNoise{deaf: true}), "passes-errors"},
	}
}

func brokenOracles() []brokenCase {
	checksOf := func(a attempt, change func(f float64, x, g []float64) float64) []check {
		return oracleChecks(a.altered("", change).f, a.x0)
	}
	calls := 0.0
	var lastG []float64
	return []brokenCase{
		{"one entry off by 0.1%", checksOf(kinked(5), func(f float64, _, g []float64) float64 { g[3] *= 1.001; return f }), "subgradient"},
		{"last of 1000 entries missing", checksOf(rosenbrock(1000), func(f float64, _, g []float64) float64 { g[999] = 0; return f }), "subgradient"},
		{"wrong on one piece", checksOf(absolute(1, 2), func(f float64, _, g []float64) float64 { g[0] = 1; return f }), "subgradient"},
		{"wrong at a tiny scale", checksOf(square(1e-8, 2e-8), func(f float64, _, g []float64) float64 { g[0] /= 2; return f }), "subgradient"},
		{"NaN at the kink", oracleChecks(bundle.Func(euclideanNorm), []float64{0.4, 0.2}), "kink"},
		{"too steep at the kink", checksOf(absolute(0, 2), func(f float64, x, g []float64) float64 {
			if x[0] == 0 {
				g[0] = 2
			}
			return f
		}), "kink"},
		{"coarse, and does not say so", oracleChecks(onDemand(func(d *bundle.Demand) float64 { return -d.Accuracy }), []float64{1}), "demand"},
		{"coarse, and too high", oracleChecks(onDemand(func(d *bundle.Demand) float64 { d.Coarse = d.Accuracy > 0; return d.Accuracy }), []float64{1}), "demand"},
		{"always coarse", oracleChecks(onDemand(func(d *bundle.Demand) float64 { d.Coarse = true; return 0 }), []float64{1}), "demand"},
		{"drifts", checksOf(square(1), func(f float64, _, _ []float64) float64 { calls++; return f + calls }), "repeats"},
		{"keeps g", checksOf(square(1), func(f float64, _, g []float64) float64 { copy(lastG, g); lastG = g; return f }), "repeats"},
	}
}

// brokenRuns breaks each law of the monitor in a real run.
func brokenRuns() []brokenCase {
	meddling := func(change func(*solvers.Iteration)) []solvers.StopRule {
		return []solvers.StopRule{solvers.StopFunc(func(it *solvers.Iteration) solvers.Status {
			change(it)
			return solvers.Running
		})}
	}
	oldest := func(it *solvers.Iteration) *bundle.Element { return it.Elements[0] }
	small := metric.Diagonal{Scale: 0.05}
	var cases []brokenCase
	for law, recipe := range map[string]solvers.Recipe{
		"result":                {Step: verdictFunc{t: -1, serious: descendsBy(0.1)}},
		"centre":                {Stop: meddling(func(it *solvers.Iteration) { it.F *= 1.001 })},
		"symmetric":             {Metric: lopsided},
		"positive-definite":     {Metric: skipTestOnly},
		"bounded":               {Metric: onNullSteps(func(size float64) float64 { return 3 * size })},
		"locality-non-negative": {Stop: meddling(func(it *solvers.Iteration) { it.Aggregate.Locality = -1e-20 })},
		"locality-floor":        {Locality: clipped},
		"simplex":               {Aggregation: offSimplex},
		"phi-below-w":           {Aggregation: allOn(1)},
		"optimal-weights":       {Aggregation: allOn(0)},
		"convex-combination":    {Stop: meddling(func(it *solvers.Iteration) { it.Aggregate.Locality /= 2 })},
		"direction":             {Direction: halved},
		"predicted-descent":     {Direction: withoutBeta},
		"correction-floor":      {Direction: correctedBelow(0.01), Metric: small},
		"correction-held":       {Direction: correctedBelow(0.1), Metric: metric.Dense{}},
		"w-monotone":            {Metric: noSafeguard},
		"serious-step":          {Step: anyDescent},
		"null-step":             {Step: demanding},
		"tilted-locality":       {Locality: withoutHalf},
		"linearization-error":   {Stop: meddling(func(it *solvers.Iteration) { oldest(it).Error *= 1.001 })},
		"distance":              {Stop: meddling(func(it *solvers.Iteration) { oldest(it).Distance *= 0.999 })},
		"tilted-cut":            {Locality: overstated},
	} {
		cases = append(cases, brokenCase{"in a run", methodChecks(recipe), "runs/" + law})
	}
	return cases
}

func allBroken() (cases []brokenCase) {
	for _, group := range []func() []brokenCase{brokenMetrics, brokenParts, brokenOracles, brokenRuns, brokenFormulas, brokenStopRules, brokenGuesses, brokenSelectors} {
		cases = append(cases, group()...)
	}
	return cases
}

func TestBrokenPartsAreCaught(t *testing.T) {
	asUserWithoutShrinking(t)
	for _, c := range allBroken() {
		t.Run(c.law+"/"+c.fault, func(t *testing.T) { requireCaught(t, c.checks, c.law) })
	}
}

func everyCheck() (checks []check) {
	for _, group := range [][]check{
		metricChecks(metric.LMBM{}), aggregationChecks(aggregation.Full{}), localityChecks(bundle.Tilted{}),
		directionChecks(direction.Corrected{}), stepChecks(demanding), noiseChecks(noise.N0{}),
		oracleChecks(square(1).f, []float64{1}), methodChecks(solvers.InexactLMBM{}),
		secantChecks(metric.LMBM{}), sameMetricChecks(metric.LMBM{}, metric.LMBM{}), stopChecks(solvers.Stall{}), guessChecks(steprule.Constant{}),
	} {
		checks = append(checks, group...)
	}
	return checks
}

func TestEveryLawHasABrokenCase(t *testing.T) {
	covered := map[string]bool{}
	for _, c := range allBroken() {
		covered[c.law] = true
	}
	for law := range brokenMinimizers() {
		covered["faults/"+law] = true
	}
	for _, c := range everyCheck() {
		assert.True(t, covered[c.name], c.name)
	}
}

func TestAlgorithm1IsUnsafe(t *testing.T) {
	asUserWithoutShrinking(t)
	for _, law := range []string{"runs/positive-definite", "runs/w-monotone", "faults/faulty-part"} {
		requireCaught(t, methodChecks(solvers.Algorithm1()), law)
	}
}

func TestFailureShowsLawInputAndReplay(t *testing.T) {
	setFlag(t, "rapid.checks", "500")
	output := play(t, localityChecks(withoutEta), "locality-non-negative").output.String()
	require.Contains(t, output, "law locality-non-negative (Lemmas 1 and 3) is broken")
	require.Regexp(t, `bundle.Position\{Error:-1, Distance:(1|0\.5), `, output, "the input is not shrunk")
	require.Contains(t, output, "β = -1")
	require.Regexp(t, `-run=.* -rapid.seed=\d+`, output)
}
