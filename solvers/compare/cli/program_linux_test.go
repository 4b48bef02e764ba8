package cli

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// family waits until a fake program has listed itself and its child in a file.
func family(t *testing.T, file string) (pids []string) {
	require.Eventually(t, func() bool {
		text, _ := os.ReadFile(file)
		pids = strings.Fields(string(text))
		return len(pids) == 2
	}, 30*time.Second, 5*time.Millisecond)
	return pids
}

func assertGone(t *testing.T, pids []string) {
	for _, pid := range pids {
		assert.Eventually(t, func() bool {
			stat, err := os.ReadFile("/proc/" + pid + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z ")
		}, 30*time.Second, 5*time.Millisecond, "process %s lives on", pid)
	}
}

func TestTimeLimitsEndAProgramThatHangs(t *testing.T) {
	for flag, want := range map[string]string{"--reply-limit": "the limit of 2s for one reply", "--time-limit": "the time limit of 2s"} {
		t.Run(flag, func(t *testing.T) {
			t.Parallel()
			file := filepath.Join(t.TempDir(), "pids")
			result, _, err := solveJSON(t, "--x0 5,5 --method lmbm "+flag+" 2s", fake("hang", file)...)
			require.ErrorContains(t, err, "at evaluation 5: "+want)
			assert.NotErrorIs(t, err, context.Canceled)
			assert.Less(t, *result.F, 7.0)
			assertGone(t, family(t, file))
		})
	}
}

func TestOrphanDoesNotHoldTheCommand(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pids")
	_, _, err := solveJSON(t, "--x0 5,5", fake("abandon", file)...)
	require.ErrorContains(t, err, "the program ended")
	assertGone(t, family(t, file))
}

func TestNoChildOutlivesTheCommand(t *testing.T) {
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 130, syscall.SIGKILL: -1} {
		file := filepath.Join(t.TempDir(), "pids")
		args := fake(append([]string{"command", "solve", "--x0=5,5"}, fake("hang", file)...)...)
		cmd := exec.Command(args[1], args[2:]...)
		var output strings.Builder
		cmd.Stdout = &output
		require.NoError(t, cmd.Start())
		pids := family(t, file)
		require.NoError(t, cmd.Process.Signal(signal))
		require.Error(t, cmd.Wait())
		assert.Equal(t, code, cmd.ProcessState.ExitCode())
		assert.Equal(t, signal != syscall.SIGKILL, strings.Contains(output.String(), "canceled"))
		assertGone(t, pids)
	}
}
