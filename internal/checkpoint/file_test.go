package checkpoint

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bundlekit/bundlekit/internal/disk"
)

var plane = Problem{N: 2, Inequalities: 1, Start: DigestOf([]float64{1, 2}), Box: DigestOf()}

func numbered(i int) *Record {
	v := float64(i)
	return &Record{X: []float64{v, -1}, Answers: []float64{v * v, 2 * v, 0, -v, -1, 0}, Coarse: i%2 == 1}
}

// fileOf returns the path and the content of a checkpoint of numbered records.
func fileOf(t *testing.T, records int) (path string, data []byte) {
	path = filepath.Join(t.TempDir(), "run.log")
	f := opened(t, path)
	for i := range records {
		require.NoError(t, f.Append(numbered(i)))
	}
	require.NoError(t, f.Close())
	return path, contentOf(t, path)
}

func opened(t *testing.T, path string) *File {
	f, err := Open(path, plane)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, f.Close()) })
	return f
}

func contentOf(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func TestFileCutAnywhereKeepsItsWholeRecords(t *testing.T) {
	path, data := fileOf(t, 2)
	for size := range len(data) + 1 {
		require.NoError(t, os.WriteFile(path, data[:size], 0o666))
		f, err := Open(path, plane)
		require.NoError(t, err)
		assert.Equal(t, max(0, size-headerBytes)/plane.recordBytes(), f.Len(), "%d bytes", size)
		assert.Empty(t, f.Warnings(), "%d bytes", size)
		require.NoError(t, f.Close())
	}
}

func TestDamagedRecordsAtTheEndAreDroppedWithAWarning(t *testing.T) {
	path, whole := fileOf(t, 3)
	for damaged, warning := range map[int]string{1: "last record is damaged", 2: "last 2 records", 3: "last 3 records"} {
		data := append(contentOf(t, path), "torn"...)
		for i := range damaged {
			data[len(whole)-1-i*plane.recordBytes()] ^= 1
		}
		require.NoError(t, os.WriteFile(path, data, 0o666))
		f := opened(t, path)
		require.Equal(t, 3-damaged, f.Len())
		assert.Equal(t, data, contentOf(t, path), "opening changes nothing")
		for f.Len() < 3 {
			require.NoError(t, f.Append(numbered(f.Len())))
		}
		require.NoError(t, f.Close())
		assert.Equal(t, whole, contentOf(t, path))
		require.Len(t, f.Warnings(), 1)
		assert.Contains(t, f.Warnings()[0], warning)
	}
}

func TestFileSystemWithoutLocksGetsAWarning(t *testing.T) {
	t.Cleanup(func() { lockFile = disk.Lock })
	lockFile = func(path string) (file *os.File, unlocked, err error) {
		file, err = os.Create(path)
		return file, errors.New("no locks available"), err
	}
	f := opened(t, filepath.Join(t.TempDir(), "run.log"))
	require.Len(t, f.Warnings(), 1)
	assert.Contains(t, f.Warnings()[0], "cannot be locked (no locks available)")
}

func TestCondenseKeepsTheCountAndTheLock(t *testing.T) {
	path, _ := fileOf(t, 4)
	f := opened(t, path)
	require.NoError(t, f.Condense(numbered(2)))
	_, err := Open(path, plane)
	require.ErrorContains(t, err, "another run is using it")
	require.NoError(t, f.Append(numbered(5)))
	require.NoError(t, f.Close())

	f = opened(t, path)
	require.Equal(t, 2, f.Len())
	assert.Equal(t, 3, f.Dropped())
	for i, number := range []int{2, 5} {
		r := plane.NewRecord()
		intact, err := f.Read(i, r)
		require.NoError(t, err)
		assert.True(t, intact)
		assert.Equal(t, numbered(number), r)
	}
}

func TestFileOfAnotherProblemIsRefusedAndLeft(t *testing.T) {
	path, data := fileOf(t, 1)
	for want, change := range map[string]func(*Problem){
		"n = 2, and this run 3": func(p *Problem) { p.N++ },
		"1 inequalities":        func(p *Problem) { p.Equalities++ },
		"other bounds":          func(p *Problem) { p.Box[0]++ },
		"another x0":            func(p *Problem) { p.Start[0]++ },
	} {
		other := plane
		change(&other)
		_, err := Open(path, other)
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, data, contentOf(t, path))
}
