package conformance

import (
	"testing"

	"github.com/bundlekit/bundlekit/solvers"
)

// Method checks a whole method.
func Method(t *testing.T, method solvers.Method) {
	t.Helper()
	run(t, faultChecks(method))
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
