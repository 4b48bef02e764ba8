//go:build unix && !linux && !aix

package program

import (
	"os"
	"syscall"
)

func groupAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// killOnExit has no means here. If this process is killed outright, the program
// sees its input end.
func killOnExit(int) []*os.File { return nil }

// membersByGroup has no means here either.
func membersByGroup() map[int][]member { return nil }
