package bundle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bundlekit/bundlekit/bundle"
)

func TestPoolLendsTheSameMemoryZeroed(t *testing.T) {
	run := bundle.Run{Dim: 3, Pool: new(bundle.Pool)}
	first, second := run.NewVector(), run.NewVector()
	first[0], second[0] = 1, 2
	assert.Equal(t, []float64{1, 0, 0}, first)

	run.Pool.Reclaim()
	again := run.NewVector()
	assert.Same(t, &first[0], &again[0])
	assert.Equal(t, []float64{0, 0, 0}, again)
}
