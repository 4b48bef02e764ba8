package program

import (
	"errors"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// loan is the terminal, while a program's group is in its foreground.
type loan struct {
	terminal *os.File
	borrower int
	modes    *unix.Termios // as they were
}

func lendTerminal(group int) (*loan, error) {
	terminal, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	l := &loan{terminal: terminal, borrower: group}
	if l.foreground() != ownGroup() {
		err = errors.New("the command runs in the background")
	} else if l.modes, err = unix.IoctlGetTermios(l.fd(), unix.TCGETS); err == nil {
		err = unix.IoctlSetPointerInt(l.fd(), unix.TIOCSPGRP, group)
	}
	if err != nil {
		discard(terminal)
		return nil, err
	}
	return l, nil
}

func (l *loan) fd() int { return int(l.terminal.Fd()) }

func (l *loan) foreground() int {
	group, _ := unix.IoctlGetUint32(l.fd(), unix.TIOCGPGRP) // 0 after a hangup
	return int(group)
}

func (l *loan) active() bool { return l.foreground() == l.borrower }

// restoreModes undoes what a program that ended at its prompt has set, such as no echo.
func (l *loan) restoreModes() {
	l.fromBackground(func() error { return unix.IoctlSetTermios(l.fd(), unix.TCSETS, l.modes) })
}

func (l *loan) end() {
	l.fromBackground(func() error { return unix.IoctlSetPointerInt(l.fd(), unix.TIOCSPGRP, ownGroup()) })
	discard(l.terminal)
}

// fromBackground changes the terminal if the borrower still has it. That would stop
// this process, were SIGTTOU not blocked. It fails only if the terminal is gone.
func (l *loan) fromBackground(change func() error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var blocked, before unix.Sigset_t
	blocked.Val[0] = 1 << (unix.SIGTTOU - 1)
	if l.active() && unix.PthreadSigmask(unix.SIG_BLOCK, &blocked, &before) == nil {
		_, _ = change(), unix.PthreadSigmask(unix.SIG_SETMASK, &before, nil)
	}
}
