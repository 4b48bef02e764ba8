package conformance_test

import (
	"testing"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestAdam(t *testing.T) {
	adam := conformance.Declaration{Method: solvers.Adam{}, NoClaims: true, SpendsBudget: true}
	t.Run("laws", adam.Check)
	t.Run("results", adam.CheckResults)
}
