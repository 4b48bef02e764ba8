//go:build !race

package problems_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The race detector makes sync.Pool drop workspaces, hence the build tag.
func TestOraclesDoNotAllocate(t *testing.T) {
	for _, p := range everyProblem() {
		g := make([]float64, p.Dim())
		assert.Zero(t, testing.AllocsPerRun(20, func() {
			clear(g)
			_, _ = p.Oracle.Evaluate(context.Background(), p.Start, g)
		}), id(p))
	}
}
