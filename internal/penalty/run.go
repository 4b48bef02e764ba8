package penalty

import (
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Method runs the user's method from x0 behind a gate. why is for its first event.
type Method func(g *gate.Gate, x0 []float64, why string) (Outcome, error)

// Outcome is what the rounds need to know of a method's result.
type Outcome struct {
	X      []float64
	Noise  float64
	Ending Ending
}

// Ending is why a round has ended.
type Ending int

// The endings.
const (
	Settled Ending = iota // for good, with no claim
	Claimed
	Spent
	Unbounded
	Interrupted // by [ErrInterrupted]
)

// These end a run in which no round does.
var (
	ErrNoWeights = errors.New("no penalty weights kept the method on the constraints")
	ErrConflict  = errors.New("the constraints are in conflict")
)

const (
	// weightGrowth multiplies the weight of a constraint that a round leaves
	// violated. It doubles with each round in a row that brings nothing.
	weightGrowth = 4
	maxFruitless = 7
	// A weight over heavyWeight times its multiplier slows a method down, and one over
	// heavyWeight² may hide f from its stopping test. Such weights are lowered, at most
	// maxLowerings times in a run.
	heavyWeight  = 10
	maxLowerings = 6

	// A round may stay on the wrong side of a constraint for this many evaluations at first.
	patienceBase, patiencePerVariable = 100, 10
)

// Run is one constrained run.
type Run struct {
	Function
	Conflict []string // the constraints behind [ErrConflict]
	method   Method

	current   *round
	rounds    int    // begun so far
	penalized bool   // the method has evaluated φ in this round
	from      sample // where the next round starts
	patience  int
	reserve   int // evaluations that a round leaves for stepping onto the constraints

	raised               []bool
	fruitless, lowerings int
	lastEnd              []float64 // the constraints at the end of the last repair
	record               sample    // the best feasible point at that time
}

// New returns the run behind a gate with constraints.
func New(g *gate.Gate, method Method) *Run {
	c := g.Config()
	m := c.Inequalities + c.Equalities
	r := &Run{
		Function: Function{Gate: g, Weights: make([]float64, m), Noise: c.ValueNoise}, method: method, raised: make([]bool, m),
		patience: patienceBase + patiencePerVariable*len(c.Start), reserve: min(maxRestorations+1, c.Budget/10),
	}
	if m == 0 {
		r.reserve = 0
	}
	return r
}

// Solve is the plan. If it returns nil, the verdict of the last round is the run's.
func (r *Run) Solve() error {
	if err := r.begin(); err != nil {
		return err
	}
	return r.takeRounds()
}

func (r *Run) takeRounds() error {
	for why := "the first weights are set"; r.Gate.Left() > 0; {
		before := r.Gate.Evaluations()
		outcome, ranAway, err := r.round(why)
		// A method that has left φ alone handles the constraints itself.
		own := !r.penalized && r.proof == nil && (outcome.Ending != Spent || r.Gate.Evaluations() == before)
		if err != nil || own || outcome.Ending == Unbounded && !ranAway {
			return err
		}
		if r.proof != nil && !r.Behind() {
			return nil
		}
		switch unmet := r.Unmet(&r.End, r.Negligible(&r.End)); {
		case r.proof == nil && !ranAway && outcome.Ending != Spent && r.lowerWeights(outcome.Ending == Claimed):
			r.from.set(&r.End)
			why = "the weights were far above the multipliers"
		case len(unmet) > 0:
			if done, err := r.repair(outcome.Ending, unmet, ranAway); done || err != nil {
				return err
			}
			why = r.End.Name(unmet[0]) + " was violated"
		case outcome.Ending == Spent && r.Noise > 0:
			return r.spend()
		case outcome.Ending == Spent || outcome.Ending == Interrupted:
			r.from.set(&r.End)
			why = "the last round was cut short"
		case outcome.Ending == Claimed && r.Behind() && r.fruitless < maxFruitless:
			r.fruitless++
			r.from.set(r.Gate.Best())
			why = "an earlier round went lower"
		default:
			return nil
		}
	}
	return gate.ErrBudget
}

// spend uses up the reserve, where so short a round would only spoil the method's estimate.
func (r *Run) spend() (err error) {
	for err == nil {
		_, err = r.Evaluate(r.End.X)
		err = gate.UnlessNonFinite(err)
	}
	return err
}

// Behind reports whether End is infeasible, or too far above the best point for a claim.
func (r *Run) Behind() bool {
	const roundings = 256
	best := r.Gate.Best()
	return !r.Feasible(&r.End) || r.Exceeds(r.Gate.Config().Tolerance*min(1, r.Variation(best))+roundings*ieee.Rounding(best.F)+2*r.Noise+4*r.Gate.Blur(&best.Point))
}

// Exceeds reports whether f at End is above the best point's by more than a lead, and than
// the best point's violations can have gained.
func (r *Run) Exceeds(lead float64) bool {
	best := r.Gate.Best()
	if r.End.F > best.F+lead && best.Violation() > 0 {
		y, _ := r.Multipliers(&r.End)
		for k, value := range best.C {
			lead += firstWeight * math.Abs(y[k]*best.Excess(k, value))
		}
	}
	return r.End.F > best.F+lead
}

// repair follows a round that left constraints unmet. It steps onto them, raises their
// weights unless that step lowered φ, and chooses where to go on, unless the run is done.
func (r *Run) repair(ending Ending, unmet []int, ranAway bool) (done bool, err error) {
	charge, merit := r.Charge(r.End.C), r.Merit(&r.End)
	closer := r.lastEnd == nil || !ranAway && charge < r.Charge(r.lastEnd)/2
	r.lastEnd = append(r.lastEnd[:0], r.End.C...)
	restored, err := r.restore()
	if err != nil {
		return true, err
	}
	best := r.Gate.Best()
	resolution := r.Negligible(best) + 2*r.Noise
	gained := r.Feasible(best) && (r.record.x == nil || r.Merit(best) < r.meritOf(&r.record)-resolution)
	if gained {
		r.record.set(best)
	}
	if r.fruitless++; gained || closer {
		r.fruitless = 0
	}

	switch slight := restored && !ranAway && max(charge, r.Merit(&r.End)-merit) <= resolution; {
	case slight && ending == Settled: // A repair this small leaves the method's verdict as it is.
		return true, nil
	case ending == Spent && restored && r.Noise > 0:
		return true, r.spend()
	case r.fruitless >= maxFruitless:
		return true, ErrNoWeights
	case r.fruitless > 0 && !r.Feasible(best):
		if err := r.seekFeasibility(); err != nil {
			return true, err
		}
		r.from.set(r.Gate.Best())
	}
	if restored && gained && !ranAway && r.Merit(&r.End) < merit {
		r.patience += min(r.patience, r.Gate.Left())
	} else {
		for _, k := range unmet {
			r.Weights[k] *= math.Ldexp(weightGrowth, r.fruitless)
			r.raised[k] = true
		}
	}
	var end, lowest sample
	end.set(&r.End)
	lowest.set(best)
	for _, s := range []*sample{&end, &lowest, &r.origin} {
		if r.meritOf(s) < r.meritOf(&r.from) && (s != &end || restored || !ranAway) && (s == &lowest || r.Feasible(best) == (r.record.x != nil)) {
			r.from = sample{slices.Clone(s.x), s.f, slices.Clone(s.c)}
		}
	}
	return false, nil
}
