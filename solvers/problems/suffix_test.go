package problems_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/solvers/problems"
)

func TestFamilyDropsOnlyDisguises(t *testing.T) {
	for name, want := range map[string]string{
		"maxq": "maxq", "maxq_rotate_x1000_seed3": "maxq", "my_fit_f1e-06": "my_fit", "my_fit": "my_fit", "fit_xray": "fit_xray",
		"maxq_f10_rotate_seed1": "maxq",
	} {
		assert.Equal(t, want, problems.Family(name), name)
	}
	names := problems.Names()
	for _, p := range problems.HeldOut() {
		assert.True(t, slices.Contains(names, problems.Family(p.Name)), p.Name)
	}
}
