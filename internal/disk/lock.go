package disk

import (
	"errors"
	"os"
)

// ErrLocked means that someone else holds the lock.
var ErrLocked = errors.New("locked")

// Lock takes the lock that the file at path stands for. It is held until the
// returned file is closed or the process ends, however it ends. Where the file
// system has no locks, Lock succeeds.
func Lock(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if heldByAnother(file) {
		return nil, errors.Join(ErrLocked, file.Close())
	}
	return file, nil
}
