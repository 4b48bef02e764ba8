//go:build unix && !aix

package program

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
)

// group is a process group. Ctrl-C at the terminal does not reach it, so the
// command decides when the program ends.
type group struct {
	cmd  *exec.Cmd
	id   int
	held []*os.File // see killOnExit

	refusal error // why it could not have the terminal; guarded by jobs
}

// member is a process of some group.
type member struct {
	zombie    bool
	stoppedBy syscall.Signal // 0 if it runs, its parent knows, or the kernel does not tell
}

func startGroup(cmd *exec.Cmd) (*group, error) {
	cmd.SysProcAttr = groupAttributes()
	g := &group{cmd: cmd}
	return g, jobs.add(g)
}

func (g *group) start() error {
	if err := g.cmd.Start(); err != nil {
		return err
	}
	g.id, g.held = g.cmd.Process.Pid, killOnExit(g.cmd.Process.Pid)
	return nil
}

// wait returns how the program ended, and until then attends to its stops, which
// [exec.Cmd.Wait] does not report.
func (g *group) wait() error {
	for {
		var status syscall.WaitStatus
		switch _, err := syscall.Wait4(g.id, &status, syscall.WUNTRACED, nil); {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			return err
		case status.Stopped():
			jobs.stopped(g, status.StopSignal())
		default:
			if err := jobs.ended(g, status); err != nil {
				return err
			} else if status.Signaled() {
				return fmt.Errorf("signal: %v", status.Signal())
			} else if status.ExitStatus() != 0 {
				return fmt.Errorf("exit status %d", status.ExitStatus())
			}
			return nil
		}
	}
}

// signal fails only for a group that has ended.
func (g *group) signal(s syscall.Signal) { _ = syscall.Kill(-g.id, s) }

// alive does not count zombies, which in a container no process may ever reap.
func (g *group) alive() bool {
	if syscall.Kill(-g.id, 0) != nil {
		return false
	}
	members := membersByGroup()[g.id]
	return members == nil || slices.ContainsFunc(members, func(m member) bool { return !m.zombie })
}

func (g *group) terminate() {
	g.signal(syscall.SIGTERM)
	g.signal(syscall.SIGCONT) // a stopped process would not act on it
}

func (g *group) kill() { g.signal(syscall.SIGKILL) }

func (g *group) returnTerminal() { jobs.replied(g) }

// release frees what the group has held, once it has ended.
func (g *group) release() {
	jobs.remove(g)
	discard(g.held...)
	_ = g.cmd.Process.Release()
	_ = g.cmd.Wait() // now only for the copying of standard error
}
