package disk

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Replace gives path the content data, or leaves it as it was.
func Replace(path string, data []byte) error { return place(path, data, os.Rename) }

// Create is Replace for a file that must not exist yet. If it does, the error
// is [os.ErrExist].
func Create(path string, data []byte) error {
	return place(path, data, func(draft, path string) error {
		err := os.Link(draft, path)
		if err == nil || errors.Is(err, os.ErrExist) {
			return err
		}
		// Some file systems have no hard links.
		if _, err := os.Lstat(path); err == nil {
			return os.ErrExist
		}
		return os.Rename(draft, path)
	})
}

// place writes a hidden draft beside path, and moves it there.
func place(path string, data []byte, move func(draft, path string) error) error {
	draft := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.%x.tmp", filepath.Base(path), rand.Uint64()))
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		defer os.Remove(draft) //nolint:errcheck // gone after a rename
		if _, err = file.Write(data); err == nil {
			err = file.Sync()
		}
		if closing := file.Close(); err == nil {
			err = closing
		}
	}
	if err == nil {
		err = move(draft, path)
	}
	if err == nil {
		SyncName(path)
	}
	if cause, ok := errors.AsType[*os.PathError](err); ok {
		return &os.PathError{Op: "write", Path: path, Err: cause.Err} // the draft's name would only confuse
	}
	return err
}

// SyncName brings the folder's entry for path to the disk. Without that, a power
// cut can undo the creation or renaming of a file whose content was synced.
//
// Windows and some file systems cannot sync a folder, nor can a user who may not
// list it. The file is in place all the same, so a failure is no error.
func SyncName(path string) {
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
}
