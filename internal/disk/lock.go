package disk

import (
	"errors"
	"os"
)

// ErrLocked means that someone else holds the lock.
var ErrLocked = errors.New("locked")

// Lock opens or creates the file at path, and locks it until it is closed or the
// process ends, however it ends. Where the file system has no locks it succeeds,
// and unlocked gives the reason.
func Lock(path string) (file *os.File, unlocked, err error) {
	for {
		if file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
			return nil, nil, err
		}
		if unlocked = lock(file); errors.Is(unlocked, ErrLocked) {
			return nil, nil, errors.Join(ErrLocked, file.Close())
		}
		if unlocked != nil || !replaced(file, path) {
			return file, unlocked, nil
		}
		// The last holder put another file at path, and the lock went with that one.
		if err := file.Close(); err != nil {
			return nil, nil, err
		}
	}
}

func replaced(file *os.File, path string) bool {
	opened, err := file.Stat()
	if err != nil {
		return false
	}
	current, err := os.Stat(path)
	return err == nil && !os.SameFile(opened, current)
}

// Release unlocks and closes a file that [Lock] opened.
func Release(file *os.File) error {
	unlock(file)
	return file.Close()
}

// ReplaceLocked is [Replace] for held, a file that [Lock] opened at path. It closes
// held, and returns the new file, with the same mode, as Lock does. The lock is
// never free in between, except where an open file cannot be renamed, as on Windows.
func ReplaceLocked(held *os.File, path string, data []byte) (file *os.File, unlocked, err error) {
	defer held.Close() //nolint:errcheck // its content is superseded, or was left alone
	info, err := held.Stat()
	if err != nil {
		return nil, nil, err
	}
	err = place(path, data, func(draft, path string) (err error) {
		_ = os.Chmod(draft, info.Mode()) // some file systems have no modes
		if file, unlocked, err = Lock(draft); err != nil {
			return err
		}
		if os.Rename(draft, path) == nil {
			return nil
		}
		if err := errors.Join(file.Close(), held.Close()); err != nil {
			return err
		}
		if err := os.Rename(draft, path); err != nil {
			return err
		}
		file, unlocked, err = Lock(path)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return file, unlocked, nil
}
