package conformance

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/bundlekit/bundlekit/solvers"
)

// Declaration is a method with what it assumes and promises. With Method alone it
// assumes nothing, and promises to reach a minimum, to end there and to say so.
//
//	conformance.Declaration{Method: solvers.Adam{}, NoClaims: true, SpendsBudget: true}.Check(t)
//
// It stands beside the method, which the kit runs as it is. So a wrapped method is
// declared like any other, and needs to pass nothing on.
type Declaration struct {
	Method solvers.Method
	// ForMinimum takes the place of Method for one that must know f*, as Polyak's step
	// does. The kit then poses only problems that have a minimum, and hands it over.
	ForMinimum func(minimum float64) solvers.Method

	// Convex keeps the kit to convex functions and convex feasible sets.
	Convex bool
	// NoClaims promises never to report [solvers.Converged], and any run that does fails.
	NoClaims bool
	// SpendsBudget says that the method may go on to its last evaluation, though it has
	// reached a minimum or its steps are lost in rounding.
	SpendsBudget bool
	// StopsShort says that the method may end far from a minimum, as one does that only
	// tests or polishes its start. Its result and its claims must be true all the same.
	StopsShort bool
}

// Check is [Method] for a declared method.
func (d Declaration) Check(t *testing.T) {
	t.Helper()
	d.run(t, Declaration.checks)
}

func (d Declaration) run(t *testing.T, checks func(Declaration) []check) {
	t.Helper()
	if err := d.validate(); err != nil {
		t.Fatal(err)
	}
	run(t, checks(d))
}

func (d Declaration) validate() error {
	switch {
	case d.Method != nil && d.ForMinimum != nil:
		return errors.New("conformance: the Declaration has both Method and ForMinimum; set one")
	case d.Method == nil && (d.ForMinimum == nil || d.ForMinimum(0) == nil):
		return errors.New("conformance: the solvers.Method to check is nil")
	}
	return nil
}

// methodFor returns the method for a problem with the given f*.
func (d Declaration) methodFor(minimum float64) solvers.Method {
	if d.ForMinimum != nil {
		return d.ForMinimum(minimum)
	}
	return d.Method
}

// admitted returns the attempts that meet the assumptions.
func (d Declaration) admitted(attempts ...attempt) []attempt {
	return slices.DeleteFunc(attempts, func(a attempt) bool {
		return d.Convex && a.nonconvex || d.ForMinimum != nil && math.IsInf(a.minimum, -1)
	})
}

// valley returns a smooth problem that takes many steps, and meets the assumptions.
func (d Declaration) valley(n int) attempt { return d.admitted(rosenbrock(n), chain(n))[0] }

// adapt changes a scenario, in place, so that it meets the assumptions. Its minimum
// is known once every piece vanishes at the origin, and the box holds that point.
func (d Declaration) adapt(s Scenario) Scenario {
	known := d.ForMinimum != nil
	for k := range s.Function.Sum {
		term := &s.Function.Sum[k]
		term.Smallest = term.Smallest && !d.Convex
		for j := range term.Pieces {
			p := &term.Pieces[j]
			if known {
				p.Constant = 0
			}
			if d.Convex && p.Curvature > 0 && dot(p.Linear, p.Linear) > 4*p.Curvature*p.Constant {
				p.Curvature = 0 // The piece changes sign, and only a linear one may.
			}
		}
	}
	for i := 0; known && i < len(s.Settings.Lower); i++ {
		s.Settings.Lower[i], s.Settings.Upper[i] = min(s.Settings.Lower[i], 0), max(s.Settings.Upper[i], 0)
	}
	return s
}
