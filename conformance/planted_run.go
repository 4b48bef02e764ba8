package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// feasibilityTolerance is the default of solvers.Settings.
const feasibilityTolerance = 1e-6

var errInterruption = errors.New("the scripted failure")

// An evaluation is what the oracles answered at one point.
type evaluation struct {
	x, g     []float64
	f        float64
	excesses []float64 // by how much each constraint is violated
}

func (e evaluation) violation() float64 { return slices.Max(append([]float64{0}, e.excesses...)) }

func (e evaluation) feasible() bool { return e.violation() <= feasibilityTolerance }

// A sighting is what an observer was told, and the calls made by then.
type sighting struct {
	index, evaluations, calls int
	status                    solvers.Status
	x                         []float64
	f                         float64
	stationarity              solvers.Stationarity
	reflected                 bool // x is a point of the reflected f
}

// A transcript is the result of a planned run, beside all that its oracles and its
// observer have seen.
type transcript struct {
	solvers.Result
	err error

	plan     plan
	problem  *planted
	method   Declaration
	settings solvers.Settings

	calls       int          // of the objective, without one that ErrStop has ended
	evaluations []evaluation // those that every oracle has answered
	sightings   []sighting
	interrupted bool
	misuse      error // the first call that broke the contract of an oracle

	// The same run with no interruption, observer or checkpoint, and the run that
	// resumes this one. Each is nil unless the plan has what it is to be compared for.
	unbroken, resumed *transcript

	latest evaluation
	noise  *rand.Rand
	cancel func()
}

// perform makes the runs of a plan. Its error is the kit's own.
func (d Declaration) perform(c plan) (_ *transcript, err error) {
	checkpoint := ""
	if c.Checkpoint {
		folder, failure := os.MkdirTemp("", "conformance")
		if failure != nil {
			return nil, fmt.Errorf("conformance: making a folder for a checkpoint: %w", failure)
		}
		defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
		checkpoint = filepath.Join(folder, "checkpoint")
	}
	r := d.transcribe(c, checkpoint, true)
	c.Interruption = uninterrupted
	if c.Checkpoint {
		r.resumed = d.transcribe(c, checkpoint, c.At%2 == 0)
	}
	if c.Checkpoint || !r.interrupted && c.Problem.Seed%4 == 0 {
		r.unbroken = d.transcribe(c, "", false)
	}
	return r, nil
}

func (d Declaration) transcribe(c plan, checkpoint string, observed bool) *transcript {
	p := c.Problem.plant()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	r := &transcript{plan: c, problem: p, method: d, settings: c.settings(p), noise: rand.New(rand.NewPCG(p.Seed, 2)), cancel: cancel}
	settings := r.settings
	settings.Lower, settings.Upper, settings.Checkpoint = slices.Clone(p.lower), slices.Clone(p.upper), checkpoint
	oracles := make([]bundle.Oracle, len(p.forms))
	for k := range oracles {
		oracles[k] = oracleFunc(func(x, g []float64) (float64, error) { return r.answer(k, x, g) })
	}
	settings.Inequalities, settings.Equalities = oracles[1:1+p.inequalities], oracles[1+p.inequalities:]
	if observed {
		settings.Observers = []solvers.Observer{r}
	}
	if c.Primal {
		// With a unit vector for each evaluation, Result.Primal is the weights themselves.
		const checks = 20 // room for the calls that check a checkpoint
		settings.Primal = func() []float64 { return unitVector(c.Budget+checks, min(r.calls, c.Budget+checks)-1) }
	}
	r.Result, r.err = minimize(ctx, oracles[0], slices.Clone(p.start), d.methodFor(p.minimum), settings)
	return r
}

// answer is the oracle of function k.
func (r *transcript) answer(k int, x, g []float64) (float64, error) {
	c, p, e := r.plan, r.problem, &r.latest
	if k == 0 {
		r.note(unless(!r.interrupted, "the oracle was called after the run was interrupted"))
		r.note(unless(len(r.evaluations) == r.calls, "evaluation %d left out a constraint", r.calls))
		r.calls++
		*e = evaluation{x: slices.Clone(x)}
	}
	r.note(unless(inBox(x, p.lower, p.upper, 0), "an oracle was called outside the bounds"))
	r.note(unless(p.inRows(x), "an oracle was called outside the linear constraints, at %v", x))
	r.note(unless(!slices.ContainsFunc(g, func(v float64) bool { return v != 0 }), "g did not arrive zeroed"))
	r.note(unless(k == 0 || k == len(e.excesses)+1 && slices.Equal(x, e.x), "a constraint was called out of turn, or at another point than f"))

	last := len(p.forms) - 1
	if r.calls == c.At && (c.InConstraint && k == last || !c.InConstraint && k == 0) {
		switch c.Interruption {
		case oracleStops:
			r.interrupted, r.calls = true, r.calls-1
			return math.Inf(-1), solvers.ErrStop
		case oracleFails:
			r.interrupted = true
			return math.Inf(-1), errInterruption
		case contextEnds: // The answer still arrives.
			r.interrupted = true
			r.cancel()
		default:
		}
	}

	f := p.answer(k, x, g)
	if k == 0 {
		f += r.disturb(g)
		e.f, e.g = f, slices.Clone(g)
	} else {
		e.excesses = append(e.excesses, p.excess(k-1, f))
	}
	if k == last {
		r.evaluations = append(r.evaluations, *e)
	}
	return f, nil
}

// disturb adds noise to g, and returns that of f.
func (r *transcript) disturb(g []float64) float64 {
	draw := func(bound float64) float64 { return bound * r.problem.heights[0] * (2*r.noise.Float64() - 1) }
	for i, unit := range r.problem.units {
		g[i] += draw(r.plan.SubgradientNoise) / unit / math.Sqrt(float64(len(g)))
	}
	return draw(r.plan.ValueNoise)
}

func (r *transcript) note(misuse error) {
	if r.misuse == nil {
		r.misuse = misuse
	}
}

// Observe implements [solvers.Observer].
func (r *transcript) Observe(it *solvers.Iteration) error {
	r.sightings = append(r.sightings, sighting{
		index: it.Index, evaluations: it.Evaluations, calls: r.calls, status: it.Status,
		x: slices.Clone(it.X), f: it.F, stationarity: it.Stationarity, reflected: r.problem.Bounded && r.problem.Rows == 0 && it.Lower == nil && !it.StandIn,
	})
	if it.Status != solvers.Running {
		return nil
	}
	if len(r.sightings) > r.plan.Budget+idleIterations {
		return errEndless
	}
	if err := map[interruption]error{observerStops: solvers.ErrStop, observerFails: errInterruption}[r.plan.Interruption]; err != nil && len(r.sightings) == r.plan.At {
		r.interrupted = true
		return err
	}
	return nil
}

// befell reports whether the run met one of these interruptions.
func (r *transcript) befell(kinds ...interruption) bool {
	return r.interrupted && slices.Contains(kinds, r.plan.Interruption)
}

// constraints counts the general and the linear ones.
func (r *transcript) constraints() int { return len(r.problem.forms) - 1 + len(r.problem.rows) }

func (r *transcript) constrained() bool { return r.constraints() > 0 }

func (r *transcript) noisy() bool { return r.plan.ValueNoise > 0 }

// atX returns the evaluations that gave F at X.
func (r *transcript) atX() (found []evaluation) {
	for _, e := range r.evaluations {
		if e.f == r.F && slices.Equal(e.x, r.X) {
			found = append(found, e)
		}
	}
	return found
}

func (r *transcript) String() string {
	return fmt.Sprintf("%v after %d evaluations and %d iterations, F = %v, X = %v, Violation = %g, Multipliers = %v, Noise = %g, Reason = %q, error: %v",
		r.Status, r.Evaluations, r.Iterations, r.F, r.X, r.Violation, r.Multipliers, r.Noise, r.Reason, r.err)
}
