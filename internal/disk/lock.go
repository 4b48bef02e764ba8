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
	file, _, err := TryLock(path)
	return file, err
}

// TryLock is [Lock], and also gives the reason if it succeeds without a lock.
func TryLock(path string) (file *os.File, unlocked, err error) {
	if file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, nil, err
	}
	if unlocked = lock(file); errors.Is(unlocked, ErrLocked) {
		return nil, nil, errors.Join(ErrLocked, file.Close())
	}
	return file, unlocked, nil
}
