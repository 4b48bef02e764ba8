package program

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func groupAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// killOnExit has the kernel kill a process group when the returned files close, as
// they do however this process ends. They are the ends of an idle pipe, and each
// signals the group when the other goes. Should that fail, Pdeathsig still
// reaches the program, though not its children.
func killOnExit(group int) []*os.File {
	var ends [2]int
	if unix.Pipe2(ends[:], unix.O_CLOEXEC) != nil {
		return nil
	}
	var files []*os.File
	for _, end := range ends {
		for _, set := range [][2]int{{unix.F_SETOWN, -group}, {unix.F_SETSIG, int(unix.SIGKILL)}, {unix.F_SETFL, unix.O_ASYNC}} {
			if _, err := unix.FcntlInt(uintptr(end), set[0], set[1]); err != nil {
				break
			}
		}
		files = append(files, os.NewFile(uintptr(end), "lifeline"))
	}
	return files
}
