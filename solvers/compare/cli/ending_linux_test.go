package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// flat is a shell's loop that answers for the constant 0 of one variable.
const flat = `while read x; do echo 0 0; done`

func TestProgramHasTimeToEndAndNoForceIsSilent(t *testing.T) {
	const save = `sleep 1.3; echo saved > "$0"`
	for name, c := range map[string]struct {
		flags, script, failure, warning string
		saves                           bool
	}{
		"slow to save":             {script: flat + "; " + save, saves: true},
		"saves in the background":  {script: flat + "; (" + save + ") &", saves: true},
		"saves after it says stop": {flags: "--reply-limit 1s", script: "read x; echo 0 1; read x; echo stop; " + save, saves: true},
		"fails to save":            {script: flat + "; exit 3", warning: "failed after its input ended (exit status 3)"},
		"never ends":               {flags: "--exit-limit 50ms", script: flat + "; sleep 60", warning: "still running 50ms after its input ended"},
		"ignores SIGTERM":          {flags: "--exit-limit 50ms", script: "trap '' TERM; " + flat + "; sleep 60", warning: "is killed"},
		"leaves a process":         {flags: "--exit-limit 1s", script: "sleep 60 & " + flat, warning: "left processes running"},
		"behind a wrapper at a limit": {
			flags: "--time-limit 1s", failure: "the time limit of 1s", saves: true,
			script: `(trap 'sleep 0.2; echo saved > "$0"; exit' TERM; read x; echo 0 1; sleep 60 & wait); true`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := filepath.Join(t.TempDir(), "state")
			_, messages, err := solveJSON(t, "--x0 1 --method lmbm "+c.flags, "--", "sh", "-c", c.script, file)
			if c.failure == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, c.failure)
			}
			assert.Contains(t, messages, c.warning)
			assert.Equal(t, c.warning != "", strings.Contains(messages, "warning: "), messages)
			_, err = os.Stat(file)
			assert.Equal(t, c.saves, err == nil)
		})
	}
}
