package disk_test

import (
	"os"
	"path/filepath"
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
		held, err := disk.Lock(path)
		require.NoError(t, err)
		_, err = disk.Lock(path)
		assert.ErrorIs(t, err, disk.ErrLocked)
		require.NoError(t, held.Close())
	}
}
