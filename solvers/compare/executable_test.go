package compare_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

func TestExecutablesDifferByContentAndNotByPath(t *testing.T) {
	const variable = "BUNDLEKIT_TEST_RESUME_DIR"
	if dir := os.Getenv(variable); dir != "" {
		run(t, smallGrid(t), compare.Options{Dir: dir})
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("other systems may refuse a program with a byte added")
	}
	dir := t.TempDir()
	run(t, smallGrid(t), compare.Options{Dir: dir})
	program, err := os.ReadFile(os.Args[0])
	require.NoError(t, err)
	for extra, want := range map[string]string{"": "PASS", "x": "another executable"} {
		path := filepath.Join(t.TempDir(), "copy")
		require.NoError(t, os.WriteFile(path, append(program, extra...), 0o700))
		child := exec.CommandContext(t.Context(), path, "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+dir)
		output, _ := child.CombinedOutput()
		assert.Contains(t, string(output), want)
	}
}

func TestRerunKeepsTheOldRows(t *testing.T) {
	grid, dir := smallGrid(t), filepath.Join(t.TempDir(), "new")
	run(t, grid, compare.Options{Dir: dir, Rerun: true})
	for _, earlier := range []string{"earlier-1", "earlier-2"} {
		before := read(t, dir, "results.csv")
		compare.PoseAs(t, "edited before "+earlier)
		_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir})
		require.ErrorContains(t, err, "another executable")
		_, err = compare.Run(t.Context(), grid, compare.Options{Dir: dir, Rerun: true, Shard: compare.Shard{Index: 1, Count: 2}})
		require.ErrorContains(t, err, "a shard cannot rerun")
		assert.Equal(t, before, read(t, dir, "results.csv"))

		calls, warning := 0, ""
		run(t, grid, compare.Options{Dir: dir, Rerun: true, Warn: func(text string) { warning = text }, Progress: func(int, int) {
			calls++
			_, err := compare.Run(t.Context(), grid, compare.Options{Dir: dir, Rerun: true})
			assert.ErrorContains(t, err, "another process")
		}})
		assert.Equal(t, 1+12, calls)
		assert.Contains(t, warning, earlier)
		assert.Equal(t, before, read(t, filepath.Join(dir, earlier), "results.csv"))
		assert.Empty(t, load(t, filepath.Join(dir, earlier)).Notes)
		assert.Empty(t, load(t, dir).Duplicates)
	}
}

func TestShardsOfTwoExecutablesDoNotMerge(t *testing.T) {
	grid, first, second, whole, other := smallGrid(t), t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	run(t, grid, compare.Options{Dir: first, Shard: compare.Shard{Index: 1, Count: 2}})
	run(t, grid, compare.Options{Dir: whole})
	compare.PoseAs(t, "edited")
	run(t, grid, compare.Options{Dir: second, Shard: compare.Shard{Index: 2, Count: 2}})
	_, err := compare.Load([]string{first, second})
	require.ErrorContains(t, err, "not from the executable")
	write(t, first, "results-2-of-2.csv", read(t, second, "results-2-of-2.csv"))
	_, err = compare.Load([]string{first})
	require.ErrorContains(t, err, "not from the executable")

	grid.Methods[1].Name = "edited b"
	run(t, grid, compare.Options{Dir: other})
	merged := load(t, whole, other)
	assert.Equal(t, []string{"a", "b", "edited b"}, merged.Results.Methods())
	assert.Contains(t, merged.Notes[0], "2 executables")
}
