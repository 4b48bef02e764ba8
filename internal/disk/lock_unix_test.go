//go:build unix && !aix

package disk_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/bundlekit/bundlekit/internal/disk"
)

func TestReleaseFreesALockThatAChildShares(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	file, _, err := disk.Lock(path)
	require.NoError(t, err)
	inherited, err := unix.Dup(int(file.Fd()))
	require.NoError(t, err)
	require.NoError(t, disk.Release(file))

	file, _, err = disk.Lock(path)
	require.NoError(t, err)
	require.NoError(t, disk.Release(file))
	require.NoError(t, unix.Close(inherited))
}
