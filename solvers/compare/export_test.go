package compare

import (
	"errors"
	"os"
	"testing"
)

// PoseAs makes the rest of a test run as if in the named executable.
func PoseAs(t *testing.T, name string) {
	own := executable
	executable = func() string { return name }
	t.Cleanup(func() { executable = own })
}

// LoseLocks makes the rest of a test run as if the file system had no locks.
func LoseLocks(t *testing.T) {
	own := lockFile
	lockFile = func(path string) (file *os.File, unlocked, err error) {
		file, err = os.Create(path)
		return file, errors.ErrUnsupported, err
	}
	t.Cleanup(func() { lockFile = own })
}
