package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Settings are what a run needs besides its method. The zero value works.
type Settings struct {
	Tolerance        float64 // ε, absolute except under [Auto]; default 1e-5
	MaxEvaluations   int     // default 10,000; never exceeded
	ValueNoise       float64 // known bound on the error in f; 0 when exact or unknown
	SubgradientNoise float64 // known bound on the norm of the error in g

	// Lower and Upper bound x: nil, or n entries with ±Inf for none. Equal bounds fix
	// a variable. The oracle is never called outside them, and a start outside is
	// moved to the nearest point inside. A method gets both sides or neither.
	Lower, Upper []float64

	// LinearConstraints hold at every evaluation, to rounding, and a start outside them is
	// moved to the nearest point inside. They may be redundant. If they contradict each
	// other, the run is [Infeasible] before any evaluation. A method minimizes f at the
	// projection onto them and the bounds, plus a multiple of the distance to it.
	LinearConstraints []LinearConstraint

	// Inequalities are constraints c(x) ≤ 0, and Equalities c(x) = 0, in any units.
	// They may be nonsmooth or nonconvex, and violated at the start and along the way.
	// One evaluation calls f and then each of them, at one point. Any method solves
	// them, as a series of runs on an exact penalty function, whose values and
	// subgradients are what observers see. The declared noise is that of f.
	Inequalities, Equalities []bundle.Oracle
	// FeasibilityTolerance is the largest violation of a constraint at a feasible
	// point; default 1e-6.
	FeasibilityTolerance float64

	// Convex declares that f, and each term of a sum, is convex. No default part then tilts.
	// If the answers prove otherwise, a warning says so, and nothing is claimed on its strength.
	Convex bool
	// Gap, which needs Convex, ends the run as [Converged] once F − [Result.LowerBound] is at most
	// Gap·|F|, or the Tolerance. It changes no step, so a looser one never takes longer. Multipliers
	// and Primal are then only as good as the gap. General constraints allow none.
	Gap float64

	// Workers is how many terms of a [bundle.Sum], or points of [Gate.EvaluateEach], are
	// evaluated at once; default 1. With more, they must be safe to call at once. The
	// result has the same bits for any number.
	Workers int

	// Target, if not nil, ends the run as [TargetReached] at the first feasible point
	// where f + ValueNoise is at most this. Write new(0.5).
	Target *float64

	// Checkpoint names a file that logs every evaluation. If it exists, the run replays
	// it, to the method and the observers, and goes on. With the same settings and an exact
	// oracle the run then ends as an unbroken one would. A method that asks for other
	// points starts from the best stored one. One more evaluation, which is not counted,
	// checks the oracle, and a file of another problem is refused and left intact.
	Checkpoint string

	// Primal, if not nil, asks for [Result.Primal]. It is called after each evaluation
	// with finite answers, and returns the subproblem solution behind them, always of
	// one length, or nil if that is unknown. The run copies it.
	Primal func() []float64
	// PrimalTerms names, for each entry of that solution, the term of a [bundle.Sum] that it
	// belongs to. Each term's solutions then get weights of their own. With Primal and
	// without PrimalTerms, a sum has one model for all its terms.
	PrimalTerms []int

	// Observers see every iteration, in order, on the calling goroutine.
	Observers []Observer
}

func (s Settings) withDefaults() (Settings, error) {
	fields := param.Of("solvers.Settings")
	s.Tolerance = fields.Positive("Tolerance", s.Tolerance, 1e-5)
	s.MaxEvaluations = fields.Int("MaxEvaluations", s.MaxEvaluations, 10_000, 1, math.MaxInt)
	if tolerance := fields.Positive("FeasibilityTolerance", s.FeasibilityTolerance, 1e-6); len(s.Inequalities)+len(s.Equalities) > 0 {
		s.FeasibilityTolerance = tolerance
	}
	s.Workers = fields.Int("Workers", s.Workers, 1, 1, math.MaxInt)
	fields.NonNegative("ValueNoise", s.ValueNoise)
	fields.NonNegative("SubgradientNoise", s.SubgradientNoise)
	if fields.NonNegative("Gap", s.Gap); s.Gap > 0 && !s.Convex {
		return s, errors.New("solvers.Settings.Gap needs Convex, as only a convex f has a lower bound to measure it by")
	}
	if s.Gap > 0 && (s.SubgradientNoise > 0 || len(s.Inequalities)+len(s.Equalities) > 0) {
		return s, errors.New("solvers.Settings.Gap needs a lower bound, and there is none with SubgradientNoise, Inequalities or Equalities")
	}
	if s.PrimalTerms != nil && s.Primal == nil {
		return s, errors.New("solvers.Settings.PrimalTerms needs Primal, whose entries it assigns to terms")
	}
	if s.Target != nil && math.IsNaN(*s.Target) {
		return s, errors.New("solvers.Settings.Target is NaN; it must be a number, or nil for none")
	}
	if i := slices.Index(s.Observers, nil); i >= 0 {
		return s, fmt.Errorf("solvers.Settings.Observers[%d] is nil", i)
	}
	for field, oracles := range map[string][]bundle.Oracle{"Inequalities": s.Inequalities, "Equalities": s.Equalities} {
		if k := slices.IndexFunc(oracles, isNil); k >= 0 {
			return s, fmt.Errorf("solvers.Settings.%s[%d] is nil", field, k)
		}
	}
	return s, fields.Err()
}
