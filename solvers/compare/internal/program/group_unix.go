//go:build unix

package program

import (
	"os"
	"os/exec"
	"syscall"
)

// group is a process group. Ctrl-C at the terminal does not reach it, so the
// command decides when the program ends.
type group struct {
	id   int
	held []*os.File // see killOnExit
}

func startGroup(cmd *exec.Cmd) (group, error) {
	cmd.SysProcAttr = groupAttributes()
	if err := cmd.Start(); err != nil {
		return group{}, err
	}
	return group{id: cmd.Process.Pid, held: killOnExit(cmd.Process.Pid)}, nil
}

// Signalling fails only for a group that has ended.

func (g group) terminate() { _ = syscall.Kill(-g.id, syscall.SIGTERM) }
func (g group) kill()      { _ = syscall.Kill(-g.id, syscall.SIGKILL) }

// release kills what is left of the group.
func (g group) release() {
	g.kill()
	discard(g.held...)
}
