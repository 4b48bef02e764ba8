package compare

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/bundlekit/bundlekit/internal/disk"
)

// setAside moves a folder's rows and their plan into the first free earlier-N inside it.
func setAside(dir string, warn func(string)) error {
	paths, err := resultFiles(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	for _, path := range paths {
		lock, err := lockJournal(path, func(string) {})
		if err != nil {
			return err
		}
		defer disk.Release(lock) //nolint:errcheck // never written
	}
	// The plan goes last, so that a kill leaves no rows without it.
	paths = slices.DeleteFunc(append(paths, filepath.Join(dir, MergedFile), filepath.Join(dir, parametersFile), filepath.Join(dir, planFile)), func(path string) bool {
		_, err := os.Lstat(path)
		return err != nil
	})
	if len(paths) == 0 {
		return nil
	}
	earlier, err := newEarlier(dir)
	if err != nil {
		return err
	}
	for _, path := range paths {
		if err := os.Rename(path, filepath.Join(earlier, filepath.Base(path))); err != nil {
			return err
		}
	}
	disk.SyncName(filepath.Join(earlier, planFile))
	disk.SyncName(earlier)
	warn("the earlier rows are now in " + earlier)
	return nil
}

// newEarlier makes the first free earlier-N in a folder.
func newEarlier(dir string) (string, error) {
	for i := 1; ; i++ {
		earlier := filepath.Join(dir, fmt.Sprintf("earlier-%d", i))
		if err := os.Mkdir(earlier, 0o777); !errors.Is(err, os.ErrExist) {
			return earlier, err
		}
	}
}
