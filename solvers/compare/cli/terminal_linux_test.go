package cli

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// session is a shell with job control, on a terminal of its own.
type session struct {
	t        *testing.T
	keyboard *os.File
	unread   string
}

// atTerminal runs a script in which "$@" is the command, and $MODEL is the model.
func atTerminal(t *testing.T, script, model string) *session {
	t.Parallel()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip("no terminals here:", err)
	}
	t.Cleanup(func() { assert.NoError(t, keyboard.Close()) })
	raw, err := keyboard.SyscallConn() // Fd would disable deadlines
	require.NoError(t, err)
	var number uint32
	require.NoError(t, raw.Control(func(fd uintptr) {
		require.NoError(t, unix.IoctlSetPointerInt(int(fd), unix.TIOCSPTLCK, 0))
		number, err = unix.IoctlGetUint32(int(fd), unix.TIOCGPTN)
	}))
	require.NoError(t, err)
	screen, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)

	shell := exec.CommandContext(t.Context(), "sh", append([]string{"-mc", script, "sh"}, fake("command")[1:]...)...)
	shell.Stdin, shell.Stdout, shell.Stderr = screen, screen, screen
	shell.Env = append(os.Environ(), "MODEL="+model)
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(t, shell.Start())
	require.NoError(t, screen.Close())
	t.Cleanup(func() { _ = shell.Wait() }) // the context has killed it
	require.NoError(t, keyboard.SetReadDeadline(time.Now().Add(time.Minute)))
	return &session{t: t, keyboard: keyboard}
}

// await reads the screen up to a match of the pattern, and returns its last group.
func (s *session) await(pattern string) string {
	s.t.Helper()
	for buffer := make([]byte, 4096); ; {
		if at := regexp.MustCompile(pattern).FindStringSubmatchIndex(s.unread); at != nil {
			found := s.unread[at[len(at)-2]:at[len(at)-1]]
			s.unread = s.unread[at[1]:]
			return found
		}
		n, err := s.keyboard.Read(buffer)
		require.NoError(s.t, err, "waiting for %q after %q", pattern, s.unread)
		s.unread += string(buffer[:n])
	}
}

func (s *session) press(keys string) {
	_, err := s.keyboard.WriteString(keys)
	require.NoError(s.t, err)
}

func awaitStopped(t *testing.T, pid string, want bool) {
	require.Eventually(t, func() bool {
		stat, err := os.ReadFile("/proc/" + pid + "/stat")
		return err == nil && strings.Contains(string(stat), ") T ") == want
	}, 30*time.Second, 5*time.Millisecond)
}

const (
	solveModel = `"$@" solve --x0 1 --method lmbm -- sh -c "$MODEL"`
	// prompt asks as ssh does. Its first step already needs the terminal.
	prompt = `stty -echo </dev/tty; echo "password for $$:" >/dev/tty; read word </dev/tty; stty echo </dev/tty; echo "got $word" >&2; `
	ctrlC  = "\x03"
	ctrlZ  = "\x1a"
)

func TestProgramMayPrompt(t *testing.T) {
	s := atTerminal(t, solveModel+`; echo "code $?"`, "("+prompt+"); "+flat+"; "+prompt)
	s.await("password")
	s.press("first\n")
	s.await("(?s)got first.*converged.*password")
	s.press("second\n")
	assert.Equal(t, "0", s.await(`(?s)got second.*code (\d+)`))
}

func TestProgramMayPromptBehindAWrapperThatNeverStops(t *testing.T) {
	s := atTerminal(t, `"$@" solve --x0 1 --method lmbm -- timeout 60 sh -c "$MODEL"`, prompt+flat)
	s.await("password")
	s.press("word\n")
	s.await("(?s)got word.*converged")
}

func TestCopiesPromptInTurn(t *testing.T) {
	s := atTerminal(t, `"$@" compare --x0 1 --method lmbm,auto --workers 2 -- sh -c "$MODEL"; echo "code $?"`, prompt+flat)
	for {
		if next := s.await(`password|code \d+\r`); next != "password" {
			assert.Equal(t, "code 0\r", next)
			return
		}
		s.press("word\n")
		s.await("got word")
	}
}

func TestPromptInTheBackgroundIsAnError(t *testing.T) {
	s := atTerminal(t, solveModel+` & wait $!; echo "code $?"`, prompt+flat)
	s.await("tried to use the terminal.*the command runs in the background")
	assert.Equal(t, "1", s.await(`code (\d+)\r`))
}

func TestCtrlCAtAPromptEndsTheCommand(t *testing.T) {
	s := atTerminal(t, solveModel+`; echo "code $?"; stty -a`, prompt+flat)
	s.await("password")
	s.press(ctrlC)
	assert.Equal(t, "130", s.await(`code (\d+)\r`))
	assert.Equal(t, "echo", s.await(`\s(-?echo)\s`))
}

func TestCtrlZStopsBoth(t *testing.T) {
	for name, model := range map[string]string{
		"at a prompt":   prompt,
		"at work":       `echo "for $$:" >&2; exec sleep 60; `,
		"after a reply": prompt + `read x; echo 0 1; read x; echo "again for $$:" >&2; exec sleep 60; `,
	} {
		t.Run(name, func(t *testing.T) {
			s := atTerminal(t, solveModel+`; echo "suspended"; read x; fg >/dev/null; echo "code $?"`, model+flat)
			pid := s.await(`for (\d+):`)
			if name == "after a reply" {
				s.press("word\n")
				s.await("again")
			}
			s.press(ctrlZ)
			s.await("suspended")
			awaitStopped(t, pid, true)
			s.press("\n")
			awaitStopped(t, pid, false)
			s.press(ctrlC)
			assert.Equal(t, "130", s.await(`code (\d+)\r`))
		})
	}
}
