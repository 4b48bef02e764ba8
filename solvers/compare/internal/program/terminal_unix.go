//go:build unix && !linux && !aix

package program

import "errors"

// loan is never made here: Go has no way to block SIGTTOU, which taking the terminal
// back would raise.
type loan struct{}

func lendTerminal(int) (*loan, error) {
	return nil, errors.New("it can have the terminal only on Linux")
}

func (*loan) active() bool  { return false }
func (*loan) restoreModes() {}
func (*loan) end()          {}
