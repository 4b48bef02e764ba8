//go:build unix

// Package cluster_test runs the scripts with a program that prints its arguments.
package cluster_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// standIn is as much of GNU parallel as one job needs: it replaces {} in every word.
const standIn = `while [ "$1" != --quote ]; do shift; done; shift; read -r job
for word; do shift; set -- "$@" "$(printf '%s\n' "$word" | sed "s/{}/$job/g")"; done
exec "$@"`

func TestFlagsArriveAsTyped(t *testing.T) {
	dir := t.TempDir()
	script := func(name, text string) string {
		path := filepath.Join(dir, name)
		require.NoError(t, os.WriteFile(path, []byte("#!/bin/sh\n"+text+"\n"), 0o700))
		return path
	}
	t.Setenv("BUNDLEKIT", script("the {} program", `printf '<%s>' "$@"`))
	t.Setenv("SLURM_ARRAY_TASK_ID", "1")
	t.Setenv("PARALLEL_HOME", dir)
	t.Setenv("PATH", os.Getenv("PATH")+":"+filepath.Dir(script("parallel", standIn))) // a real one comes first

	flags := []string{"--title", "a {} b", "{.}{#}{= 1 =}", ":::", "", `it's "$HOME" \n *`, "two\nlines", "--", "./model"}
	for name, start := range map[string]string{"parallel.sh": "<compare><--workers><1>", "slurm.sh": "<compare>"} {
		output, err := exec.CommandContext(t.Context(), "sh", append([]string{name, "1"}, flags...)...).Output()
		require.NoError(t, err, name)
		assert.Equal(t, start+"<--shard><1/1><"+strings.Join(flags, "><")+">", string(output), name)
	}
}
