package conformance

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

// The example is a module of its own, which ./... does not reach.
func TestOutsideModule(t *testing.T) {
	if testing.Short() {
		t.Skip("builds another module")
	}
	t.Parallel()
	command := exec.CommandContext(t.Context(), "go", "test", "-count=1", ".", "-rapid.seed=1", "-rapid.checks=100")
	command.Dir = "../examples/ownmetric"
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
}
