package disk_test

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/internal/disk"
)

func TestOnlyReplaceReplaces(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	content := func() string {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(data)
	}
	require.NoError(t, disk.Create(path, []byte("first")))
	assert.ErrorIs(t, disk.Create(path, []byte("second")), os.ErrExist)
	assert.Equal(t, "first", content())
	require.NoError(t, disk.Replace(path, []byte("third")))
	assert.Equal(t, "third", content())

	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1, "no draft stays")
}

func TestLockHasOneHolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	for range 2 {
		held, _, err := disk.Lock(path)
		require.NoError(t, err)
		_, _, err = disk.Lock(path)
		assert.ErrorIs(t, err, disk.ErrLocked)
		require.NoError(t, held.Close())
	}
}

func TestReplaceLockedNeverFreesTheLock(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot rename an open file")
	}
	path := filepath.Join(t.TempDir(), "file")
	held, _, err := disk.Lock(path)
	require.NoError(t, err)
	require.NoError(t, os.Chmod(path, 0o600))

	var done atomic.Bool
	var rival sync.WaitGroup
	rival.Go(func() {
		for !done.Load() {
			if _, _, err := disk.Lock(path); !assert.ErrorIs(t, err, disk.ErrLocked) {
				return
			}
		}
	})
	for i := 0; i < 20 && err == nil; i++ {
		held, _, err = disk.ReplaceLocked(held, path, []byte{byte(i)})
	}
	done.Store(true)
	rival.Wait()
	require.NoError(t, err)

	data, err := io.ReadAll(held)
	require.NoError(t, err)
	assert.Equal(t, []byte{19}, data)
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
	require.NoError(t, held.Close())
}
