package compare_test

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// A limit on file size stands in for a full disk: a write stops halfway. It binds
// a whole process, so the test sets it in a child.
func TestFailedWriteKeepsTheFinishedRows(t *testing.T) {
	const variable = "BUNDLEKIT_TEST_FULL_DIR"
	if dir := os.Getenv(variable); dir != "" {
		var old syscall.Rlimit
		require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 2000, Max: old.Max}))
		rows, err := compare.Run(t.Context(), smallGrid(t), compare.Options{Dir: dir, Workers: 1})
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
		require.ErrorIs(t, err, syscall.EFBIG)
		require.NotEmpty(t, rows)
		require.Equal(t, string(rows.CSV()), read(t, dir, "results.csv"))
		return
	}
	dir := t.TempDir()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+dir)
	output, err := child.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.NotEmpty(t, load(t, dir).Missing)
	assert.Equal(t, timeless(run(t, smallGrid(t), compare.Options{})), timeless(run(t, smallGrid(t), compare.Options{Dir: dir})))
}
