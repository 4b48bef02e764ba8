package solvers_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

func TestCertifyJudgesAGivenPoint(t *testing.T) {
	steep := sumOf("", nil, term{1, absolute, 1, 1}, term{1, absolute, 1e12, 1}).oracle
	circle := sphere("", 1e5, 0, 0).oracle
	for name, c := range map[string]struct {
		result solvers.Result
		want   solvers.Status
	}{
		"a minimum":                   {solve(t, separable(absolute), []float64{1, 2, 3}, solvers.Certify{}, solvers.Settings{}), solvers.Converged},
		"within the tolerance":        {solve(t, separable(squared), []float64{1, 2.0001}, solvers.Certify{}, solvers.Settings{}), solvers.Converged},
		"beyond it":                   {solve(t, separable(squared), []float64{1, 2.1}, solvers.Certify{}, solvers.Settings{}), solvers.Stalled},
		"a minimum in mixed units":    {solve(t, steep, []float64{1, 1e-12}, solvers.Certify{}, solvers.Settings{}), solvers.Converged},
		"a slope beside a steep kink": {solve(t, steep, []float64{0, 1e-12}, solvers.Certify{}, solvers.Settings{}), solvers.Stalled},
		"a slope along a curved kink": {solve(t, circle, []float64{math.Sqrt2, 0}, solvers.Certify{}, solvers.Settings{}), solvers.Stalled},
		"held by bounds":              {solve(t, separable(absolute), []float64{2, 2}, solvers.Certify{}, solvers.Settings{Lower: []float64{2, 0}}), solvers.Converged},
		"on a bound that holds none":  {solve(t, separable(absolute), []float64{0, 2}, solvers.Certify{}, solvers.Settings{Lower: []float64{0, 0}}), solvers.Stalled},
		"a kink on a bound":           {solve(t, bundle.Func(stiffChain), []float64{0, 0}, solvers.Certify{}, solvers.Settings{Lower: []float64{0, 0}}), solvers.Stalled},
	} {
		assert.Equal(t, c.want, c.result.Status, name)
	}
}
