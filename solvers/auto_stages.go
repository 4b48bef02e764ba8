package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Widths and γ are in the units of the problem's Scale.
const (
	wideWidth, wideGamma = 1e8, 1e-12 // too large by half the digits of a float64

	proximalWidth, proximalGamma     = 1e6, 1e-8
	proximalElements, fewestElements = 30, 8
	proximalWindow                   = 1000 // iterations without a new low

	// The dense metric converges in about denseNeeds·n evaluations if D starts at the
	// right size. Beyond denseAllowed·n + denseBase it is taken to be waiting for D to grow.
	denseNeeds, denseAllowed, denseBase = 10, 20, 200
	// Evaluations before another kind of descent gets its turn, and before cooling does.
	longestDescent, beforeCooling = 3000, 1000
	alwaysDense                   = 100 // the n up to which the budget does not matter
	// Each variable that reaches a bound costs the dense metric a pass over D.
	denseInBox = 300

	// On a polyhedral f the proximal descent goes first up to this n; beyond, cooling gains faster.
	polyhedralFirst, polyhedralWidth = 1000, 0.1
	// Up to vertexDim its bundle can hold a whole vertex, and its size bounds the work of a step.
	vertexDim, spareElements, polyhedralNumbers = 400, 10, 2_500_000

	// A round must gain this share of ε·min(V, |f|), besides the gap, to be worth another.
	worthwhileShare = 0.1
	// A level this share of the gap below a failed proof is worth another try.
	retryShare = 1e-3
	// Units within this ratio are too even to have misled a descent.
	evenUnits = 30

	// The learned diagonal starts too large, or after cooling at about its last steps.
	coldDiagonal, warmDiagonal = 100, 1e-2
	diagonalWindow             = 100 // evaluations

	sqpWork = 1e8 // operations for a step problem

	patientRatio        = 0.7  // of a Creep that follows cooling
	restartPerturbation = 0.01 // as a share of the length

	// Cooling must know its number of steps in advance. Auto runs it again and again, each
	// time for longer, so a large budget delays nothing.
	firstCooling, coolingGrowth = 600, 3
	coolingShare                = 0.8 // of the last evaluations; the rest are for a descent
)

// errMostlyNoise ends the descents of a plan.
var errMostlyNoise = errors.New("the subgradients are mostly noise")

// autoRun is one run of Auto. It uses only what any method can.
type autoRun struct {
	Auto
	gate     *Gate
	settings Settings
	stages   *Stages
	n        int

	best   Point
	result Result // of the latest stage
	end    error  // what keeps further stages from running

	why          string  // for the Event of the next descent
	perturbation float64 // of its start
	unproved     float64 // the level at which a proof last failed
	dense        bool
	descents     int  // that a proof could have followed
	sampled      bool // the subgradients were noisy at the start, and mostly noise soon after
	cooling      struct {
		runs        int
		gain, level float64 // of the first, and f after it
		outdone     bool    // by the descents that followed it
	}
}

// run runs a stage, unless the run has ended.
func (a *autoRun) run(stage Method, reason string) {
	if a.end != nil {
		return
	}
	if a.result, a.end = a.stages.Run(Stage{Method: stage, Reason: reason}, &a.best); a.end == nil && a.result.Status == Converged {
		a.end = halt{Converged}
	}
}

// move runs a stage of a round.
func (a *autoRun) move(stage Method, reason string) {
	if a.run(stage, reason); a.end == nil && a.result.Status == NoiseFloor {
		a.end = errMostlyNoise
	}
}

func (a *autoRun) left() int { return a.settings.MaxEvaluations - a.gate.Evaluations() }

// choosesDense reports whether the dense metric is affordable, and notes why.
func (a *autoRun) choosesDense() bool {
	switch n, budget := a.n, a.settings.MaxEvaluations; {
	case a.Without.Dense:
		a.why = "the dense metric is turned off"
	case n > a.MaxDense:
		a.why = fmt.Sprintf("n = %d is over MaxDense = %d", n, a.MaxDense)
	case kernel.SymmetricBytes(n) > a.MaxBytes:
		a.why = fmt.Sprintf("a dense metric at n = %d is over MaxBytes", n)
	case n > max(alwaysDense, budget/denseNeeds):
		a.why = fmt.Sprintf("%d evaluations are too few for a dense metric at n = %d", budget, n)
	default:
		a.why = fmt.Sprintf("budget and memory allow it at n = %d", n)
		return true
	}
	return false
}

// affordsSQP reports whether there are constraints, and few enough for its step problem.
func (a *autoRun) affordsSQP() bool {
	inequalities, equalities := a.gate.Constraints()
	n, rows := float64(a.n), float64(inequalities+equalities+len(a.settings.LinearConstraints))
	if rows == 0 || a.Without.SQP || a.n > a.MaxDense || 8*n*n > a.MaxBytes {
		return false
	} else if a.settings.Lower != nil {
		rows += n
	}
	return n*min(n, rows)*min(n, rows) <= sqpWork
}

// withParts puts the user's parts into a descent.
func (m Auto) withParts(d Descent) Descent {
	d.Locality, d.Direction, d.Aggregation, d.Step = m.Locality, m.Direction, cmp.Or(m.Aggregation, d.Aggregation), cmp.Or(m.Step, d.Step)
	if m.Metric != nil {
		d.Metric = m.Metric
	}
	if _, proximal := d.Metric.(metric.Proximal); d.Step != nil || proximal || !m.Without.Slack && !m.Without.Extrapolation {
		return d
	}
	guess, test := steprule.Polyhedral{Gamma: d.Gamma * cmp.Or(d.Width, 1)}, steprule.Descent{Memory: descentMemory, Slack: descentSlack}
	if m.Without.Slack {
		test.Slack = 0
	}
	if d.Step = (steprule.Extrapolating{Guess: guess, Test: test}); m.Without.Extrapolation {
		if d.Step = (steprule.Single{Guess: guess, Test: test}); d.Direction == nil {
			d.Direction = direction.Plain{MaxLength: 1}
		}
	}
	return d
}

func (a *autoRun) descend(name string, d Descent) {
	if a.settings.Convex && d.Gamma != noGamma {
		d.Gamma = 0
	}
	if d.Perturbation, a.perturbation = a.perturbation, 0; d.Perturbation > 0 {
		name += " from a perturbed point"
	}
	a.move(a.withParts(d), name+", as "+a.why)
	a.why = "the last one has ended"
}

func (a *autoRun) denseDescent() (string, Descent) {
	d := Descent{Metric: metric.Dense{MaxBytes: a.MaxBytes}, Gamma: usualGamma, Certify: a.earlyProof(), Leap: !a.Without.Leaps}
	if !a.Without.Wide {
		d.Evaluations = a.allowance()
	}
	return "dense descent", d
}

func (a *autoRun) wideDescent() (string, Descent) {
	return "wide dense descent", Descent{Metric: metric.Dense{MaxBytes: a.MaxBytes}, Width: wideWidth, Gamma: wideGamma, Certify: a.earlyProof(), Leap: !a.Without.Leaps}
}

// limitedDescent gives way to cooling as soon as it creeps, for as long as cooling pays.
func (a *autoRun) limitedDescent() (string, Descent) {
	d := Descent{Metric: metric.LMBM{}, Gamma: usualGamma, Evaluations: longestDescent}
	if found := a.stages.Findings(); !a.cooling.outdone && !a.Without.Cooling {
		// Gains this small beside the variation are finer than what cooling first reaches.
		d.Creep = &Creep{Least: max(found.Gap, stage.GapShare*min(a.settings.Tolerance, 1)*found.Scale.Variation)}
		if d.Evaluations = beforeCooling; a.cooling.runs > 0 {
			d.Creep.Ratio = patientRatio
		}
	}
	return "limited memory descent", d
}

// diagonalDescent goes on from the end of cooling, in its units.
func (a *autoRun) diagonalDescent() (string, Descent) {
	found := a.stages.Findings()
	d := Descent{
		Metric: metric.DiagonalLBFGS{}, Width: coldDiagonal, Gamma: usualGamma, Window: diagonalWindow,
		Creep: &Creep{Window: diagonalWindow, Ratio: patientRatio, Least: found.Gap},
	}
	if found.CoolingUnits != nil && !a.Without.Units {
		d.Units, d.Width = found.CoolingUnits, warmDiagonal
	}
	return "diagonal descent", d
}

// polyhedralDescent ends at the exact minimum if its bundle can hold the pieces that meet there.
func (a *autoRun) polyhedralDescent() (string, Descent) {
	elements := convexElements
	if a.n <= vertexDim {
		elements = vertexDim + spareElements
	}
	return "untilted proximal descent", Descent{
		Metric: metric.Proximal{}, Untilted: true, Width: polyhedralWidth, Elements: a.affordable(min(elements, polyhedralNumbers/a.n)),
		Window: min(windowBase+2*a.n, proximalWindow), Evaluations: a.allowance(), Certify: a.earlyProof(),
	}
}

func (a *autoRun) allowance() int { return min(denseAllowed*a.n+denseBase, longestDescent) }

// affordable returns as many of some elements as fit in memory.
func (a *autoRun) affordable(elements int) int {
	return max(min(elements, int(a.MaxBytes/8)/a.n), fewestElements)
}

// proximalDescent stands in for the wide descent where cooling is of no use. Unlike a
// limited memory metric, the full bundle lets a step that is too long cross kinks.
func (a *autoRun) proximalDescent() (string, Descent) {
	return "wide proximal descent", Descent{
		Metric: metric.Proximal{}, Width: proximalWidth, Gamma: proximalGamma, Window: proximalWindow, Evaluations: longestDescent,
		Elements: a.affordable(proximalElements),
	}
}

// gains takes a round, and reports whether the run goes on, lower by enough to show at the tolerance.
func (a *autoRun) gains(round func()) bool {
	level := a.stages.Findings().F
	round()
	found := a.stages.Findings()
	return a.end == nil && found.GainedOn(level-worthwhileShare*min(a.settings.Tolerance, 1)*min(found.Scale.Variation, math.Abs(found.F)))
}

// undoneIfConcave takes a round that counts on convexity. If that was wrong, the next begins where
// this one did, as it may have ended in a corner that other descents pass by.
func (a *autoRun) undoneIfConcave(round func()) {
	var start Point
	start.Set(&a.best)
	if round(); a.end == nil && a.stages.Findings().Nonconvex {
		a.best, a.unproved = start, math.Inf(1)
	}
}

func (a *autoRun) whileGaining(round func()) {
	for again := true; again; {
		again = a.gains(round)
	}
}

// proofIsLikely reports whether the latest descent has settled, or all but, and lower than the
// last proof failed. Only a dense metric's w says how near it is.
func (a *autoRun) proofIsLikely() bool {
	found := a.stages.Findings()
	near := found.Settled || a.dense && a.result.Stationarity.W < found.Gap
	return near && !found.Noisy && a.unproved-found.F > retryShare*found.Gap
}

// unevenUnits reports whether the units differ enough to matter.
func (a *autoRun) unevenUnits() bool {
	units := a.stages.Findings().Units
	return units != nil && slices.Max(units) > evenUnits*slices.Min(units)
}

// earlyProof is for a descent whose w says how near it is.
func (a *autoRun) earlyProof() *Certify {
	if a.Without.Certificate {
		return nil
	}
	return &Certify{MaxBytes: a.MaxBytes, KeepUnits: true}
}

func (a *autoRun) certify() {
	a.unproved = a.stages.Findings().F
	confirm := Descent{Metric: metric.LMBM{}, Gamma: usualGamma}
	if a.dense {
		confirm.Metric, confirm.Leap = metric.Dense{MaxBytes: a.MaxBytes}, !a.Without.Leaps
	}
	keepUnits := a.Without.Units || a.stages.Findings().CoolingUnits != nil && !a.cooling.outdone
	a.run(Certify{MaxBytes: a.MaxBytes, KeepUnits: keepUnits, Confirm: new(a.withParts(confirm))}, "certificate, as the descent has ended")
	a.why = "no certificate was found"
}

// coolingPays is false once the descents after the first cooling have gained more than it did.
func (a *autoRun) coolingPays() bool {
	c := &a.cooling
	c.outdone = c.outdone || c.runs == 1 && c.gain <= c.level-a.stages.Findings().F
	return !c.outdone && !a.Without.Cooling
}

func (a *autoRun) coolLonger() {
	steps := firstCooling * math.Pow(coolingGrowth, float64(a.cooling.runs))
	if rest := coolingShare * float64(a.left()); rest < 2*steps {
		steps = rest
	}
	if a.cool(int(steps), "the descent creeps or has no certificate"); a.end == nil && a.result.Status == NoiseFloor {
		a.end = errMostlyNoise
	}
}

func (a *autoRun) cool(steps int, why string) {
	c, before := &a.cooling, a.stages.Findings().F
	if a.end != nil {
		return
	}
	a.run(Cooling{Steps: max(steps, 1)}, "cooling, as "+why)
	if c.runs, a.why = c.runs+1, "cooling has ended"; c.runs == 1 {
		c.level = a.stages.Findings().F
		c.gain = before - c.level
	}
}
