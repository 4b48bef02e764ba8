//go:build !windows && (!unix || aix)

package program

import (
	"os/exec"
	"sync/atomic"
)

// group is the program alone, where the system cannot group it with its children.
type group struct {
	cmd   *exec.Cmd
	ended atomic.Bool
}

func startGroup(cmd *exec.Cmd) (*group, error) { return &group{cmd: cmd}, cmd.Start() }

func (g *group) wait() error {
	defer g.ended.Store(true)
	return g.cmd.Wait()
}

func (g *group) alive() bool     { return !g.ended.Load() }
func (g *group) terminate()      { g.kill() }
func (g *group) kill()           { _ = g.cmd.Process.Kill() }
func (g *group) release()        {}
func (g *group) returnTerminal() {}
