//go:build !unix && !windows

package program

import (
	"os"
	"os/exec"
)

// group is the program alone, where the system cannot group it with its children.
type group struct{ process *os.Process }

func startGroup(cmd *exec.Cmd) (group, error) {
	err := cmd.Start()
	return group{cmd.Process}, err
}

func (g group) terminate() { g.kill() }
func (g group) kill()      { _ = g.process.Kill() }
func (g group) release()   {}
