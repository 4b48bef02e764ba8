package program

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Digest returns text that changes with a command that runs in dir, with its executable,
// with each file that an argument names, alone or after =, and with the given files and
// folders. It is an error if the executable or one of those cannot be read.
func Digest(dir string, args, data []string) (string, error) {
	sum := sha256.New()
	include := func(path string) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // only read
		size, err := io.Copy(sum, file)
		_, _ = fmt.Fprintln(sum, size)
		return err
	}
	_, _ = fmt.Fprintf(sum, "%q %q", args, data)

	executable := args[0]
	if filepath.Base(executable) != executable {
		executable = within(dir, executable)
	}
	executable, err := exec.LookPath(executable)
	if err != nil {
		return "", fmt.Errorf("the program cannot be started: %w", err)
	}
	_ = include(executable) // it may be run and not read
	for _, arg := range args[1:] {
		_, value, _ := strings.Cut(arg, "=")
		for _, path := range []string{within(dir, arg), within(dir, value)} {
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
				_ = include(path) // it may be no input
			}
		}
	}
	for _, name := range data {
		root, err := filepath.EvalSymlinks(within(dir, name))
		if err != nil {
			return "", err
		}
		if err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if info, missing := os.Stat(path); err != nil || missing != nil || !info.Mode().IsRegular() {
				return err
			}
			_, _ = fmt.Fprintln(sum, filepath.ToSlash(strings.TrimPrefix(path, root)))
			return include(path)
		}); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("x%.6x", sum.Sum(nil)), nil
}

// within returns the absolute path that a name has for a program that runs in dir.
func within(dir, name string) string {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	if absolute, err := filepath.Abs(name); err == nil {
		return absolute
	}
	return name
}
