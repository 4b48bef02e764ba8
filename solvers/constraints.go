package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/penalty"
)

// maxConstraintNumbers bounds the entries of the constraints' subgradients, of which a
// run keeps three to five copies.
const maxConstraintNumbers = 1 << 28

// Constraints returns the number of inequalities and equalities that the gate's
// function holds as penalties. A method's [Settings] list none of them: it reads them
// by [Gate.EvaluateWithConstraints]. Linear constraints are not counted.
func (g *Gate) Constraints() (inequalities, equalities int) {
	if g.penalty == nil {
		return 0, 0
	}
	c := g.penalty.Gate.Config()
	return c.Inequalities, c.Equalities
}

// EvaluateWithConstraints is [Point.Evaluate] for a method that handles general constraints
// itself. It gives p the value and subgradient of f alone, and returns those of the inequalities
// and then the equalities, which are valid until the next evaluation. It moves p.X into
// the bounds and the linear constraints. A method that never calls Evaluate is run only once.
func (g *Gate) EvaluateWithConstraints(p *Point) (constraints []Point, err error) {
	if len(p.X) != len(g.in.Config().Start) {
		return nil, p.Evaluate(g) // for its error
	}
	if g.in.Box().Clip(p.X); g.penalty == nil {
		return nil, p.Evaluate(g)
	}
	g.bypassed = true
	r, err := g.penalty.Evaluate(p.X)
	if err != nil {
		return nil, err
	}
	p.inner().Set(&r.Point)
	for k, row := range r.Rows {
		constraints = append(constraints, Point{X: p.X, F: r.C[k], Subgradient: row})
	}
	return constraints, nil
}

// minimizeConstrained runs the method in rounds on the penalty function.
func (g *Gate) minimizeConstrained(method Method, settings Settings) (result Result, err error) {
	iterations := 0
	var primal []float64
	inRound := func(in *gate.Gate, x0 []float64, why string) (penalty.Outcome, error) {
		round := newGate(in, g.relay)
		if g.relay.event = "the violation alone, as " + why; g.penalty.InRound() {
			round.penalty, g.relay.event = g.penalty, "penalty function, as "+why
		}
		if len(g.in.Latest().C) == 0 {
			g.relay.event = ""
		}
		r, err := round.minimize(method, x0, settings)
		if _, local := g.localVerdict(&r); round.in.Evaluations() > 0 && !local {
			r, err = round.settle(r, err)
		}
		ending := endings[r.Status]
		if errors.Is(round.in.Err(), penalty.ErrInterrupted) {
			ending = penalty.Interrupted
		}
		if iterations += r.Iterations; round.penalty != nil {
			if result = r; r.Primal != nil || r.Status == Converged {
				primal = r.Primal
			}
		}
		return penalty.Outcome{X: r.X, Noise: r.Noise, Ending: ending}, cmp.Or(g.in.Err(), g.relay.failure, err)
	}
	if g.penalty != nil {
		err = g.penalty.SolveWith(inRound)
	} else {
		g.penalty = penalty.New(g.in, inRound)
		err = g.penalty.Solve()
	}
	result.Iterations, result.Primal = iterations, primal
	return result, err
}

var endings = map[Status]penalty.Ending{Converged: penalty.Claimed, EvaluationLimit: penalty.Spent, Unbounded: penalty.Unbounded}

const unprovedReason = "The stopping test held, but no multipliers were found that prove X stationary."

// settleConstrained is settle for a run with general constraints.
func (g *Gate) settleConstrained(r Result, cause error) (Result, error) {
	p := g.penalty
	r, err := g.outcome(r, cause)
	if r.Status == Converged && p.Behind() {
		r.Status, r.Reason = Stalled, lowerPointReason
	}
	// The result is the method's own end if a claim is about that, or as in keepsEstimate.
	c, answer, fitted := g.in.Config(), g.in.Answer(), g.in.Best()
	own := p.Noise > 0 && r.Status != TargetReached && p.Feasible(&p.End) &&
		(r.Status == Converged || r.Status == NoiseFloor || c.ValueNoise == 0 || p.End.F <= answer.F+2*p.Noise)
	if c.ValueNoise == 0 {
		r.Noise = p.Noise
	}
	if own || r.Status == Converged {
		fitted = &p.End
	}
	if own || r.Status == Converged && !p.Exceeds(c.Tolerance) { // Only rounding can put it further behind.
		answer = p.End
		answer.Point = g.in.Original(p.End.Point)
	}
	if fitted.Exists() && fitted.Usable() {
		var proved bool
		if r.Multipliers, proved = p.Multipliers(fitted); r.Status == Converged && (!proved || g.in.History().ValuesOnly) {
			r.Status, r.Reason = Stalled, unprovedReason
		}
	}
	r.X, r.F, r.Subgradient, r.Violation = answer.X, answer.F, answer.Subgradient, answer.Violation()
	if r.Status != Converged && r.Primal == nil {
		r.Primal = g.in.Primal().Solution(false)
	}
	switch {
	case err != nil || r.Status == Stopped:
	case r.Violation > c.Feasibility:
		r.Status, r.Reason = Infeasible, g.infeasibleReason(&answer, r.Status, errors.Is(cause, penalty.ErrConflict))
	case errors.Is(cause, penalty.ErrNoWeights):
		r.Reason = "No penalty weights kept the method on the constraints."
	case r.Status == EvaluationLimit:
		r.Reason = "" // A round's is about its own budget.
	}
	return r, err
}

func (g *Gate) infeasibleReason(answer *gate.Record, status Status, conflict bool) string {
	worst := 0
	for k, value := range answer.C {
		if math.Abs(answer.Excess(k, value)) == answer.Violation() {
			worst = k
		}
	}
	cause := "the method ended there"
	if names := g.penalty.Conflict; conflict && len(names) > 1 {
		cause = listed(names) + " are in conflict, from every start that was tried"
	} else if conflict {
		cause = listed(names) + " cannot be met, from any start that was tried"
	} else if status == EvaluationLimit {
		cause = fmt.Sprintf("the limit of %d evaluations was reached", g.relay.budget)
	}
	return fmt.Sprintf("No feasible point was found, and X violates %s by %.3g: %s.", answer.Name(worst), answer.Violation(), cause)
}

// listed joins the first few names for a sentence.
func listed(names []string) string {
	const most = 8
	if len(names) > most {
		names = append(names[:most:most], fmt.Sprintf("%d more", len(names)-most))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}
