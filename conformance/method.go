package conformance

import (
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/solvers"
)

// Method checks any method, whether or not it is made of parts. The subtests
// under "faults" give it bad input. Those under "runs" solve [Scenarios] under a
// [Monitor], and are skipped if the method shows no iterations to observers.
//
// A method that is a [solvers.Recipe], or returns one from a method named
// Recipe, is also tried with bad parts in the place of its own.
//
// A method that assumes more or promises less needs a [Declaration].
func Method(t *testing.T, method solvers.Method) {
	t.Helper()
	Declaration{Method: method}.Check(t)
}

func (d Declaration) checks() []check {
	runs := rapid.Map(Scenarios(), func(s Scenario) wholeRun { return wholeRun{d, d.adapt(s)} })
	return append(faultChecks(d), runChecks(runs, isObservable(d))...)
}

// recipeOf returns the parts of a method that is one recipe.
func recipeOf(method solvers.Method) (solvers.Recipe, bool) {
	switch m := method.(type) {
	case solvers.Recipe:
		return solvers.InexactLMBM(m).Recipe(), true
	case interface{ Recipe() solvers.Recipe }:
		return m.Recipe(), true
	}
	return solvers.Recipe{}, false
}

// isObservable reports whether a method shows its parts to observers, or fails
// before that can be told.
func isObservable(method Declaration) bool {
	seen := false
	o := ordinary().watched(solvers.ObserverFunc(func(it *solvers.Iteration) error {
		seen = seen || hasParts(it)
		return nil
	})).run(nil, method)
	return seen || o.err != nil
}

// A wholeRun is the input of a law that needs the loop.
type wholeRun struct {
	Method   Declaration
	Scenario Scenario
}

// runChecks checks the result of each run, and every law of the monitor.
func runChecks(runs *rapid.Generator[wholeRun], observable bool) []check {
	checks := []check{forAll(soundResult, runs, wholeRun.checkResult).under("runs")}
	for _, rule := range monitorRules {
		c := inRuns(runs, rule.law)
		if !observable {
			c.test = func(t rapid.TB) { t.Skip("the method shows no parts to observers") }
		}
		checks = append(checks, c)
	}
	return checks
}

func (r wholeRun) checkResult() error {
	a, err := r.Scenario.attempt()
	if err != nil {
		return err
	}
	o := a.run(nil, r.Method)
	return errors.Join(o.err, o.unsound())
}

// inRuns checks one law of the monitor.
func inRuns(runs *rapid.Generator[wholeRun], l law) check {
	return forAll(l, runs, func(r wholeRun) error {
		_, err := r.Scenario.Solve(r.Method.methodFor(0), &Monitor{only: l})
		return err
	}).under("runs")
}

// inRecipes checks laws of the monitor on one part, among built-in ones.
func inRecipes(install func(*solvers.Recipe), laws ...law) []check {
	runs := recipeRuns(install)
	checks := make([]check, 0, len(laws))
	for _, l := range laws {
		checks = append(checks, inRuns(runs, l))
	}
	return checks
}

func recipeRuns(install func(*solvers.Recipe)) *rapid.Generator[wholeRun] {
	return rapid.Custom(func(t *rapid.T) wholeRun {
		recipe := Recipes().Draw(t, "recipe")
		install(&recipe)
		return wholeRun{Declaration{Method: recipe}, Scenarios().Draw(t, "scenario")}
	})
}
