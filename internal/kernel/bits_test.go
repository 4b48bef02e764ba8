package kernel

import (
	"encoding/binary"
	"hash/fnv"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// The other tests hold each set against portable Go on one processor. This one holds
// processors against each other, whose compilers differ in what they fuse.
func TestBitsAreTheSameOnEveryProcessor(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		const n = 203
		v, m := randomVectors(1, 4, n), NewSymmetric(n)
		m.Update(v[0], v[1])
		m.Mul(v[3:], v[2:3])
		Axpy(v[3], Dot(v[0], v[1]), v[2])
		hash := fnv.New64a()
		require.NoError(t, binary.Write(hash, binary.LittleEndian, slices.Concat(v[3], chainResult(2*blockLength+5, false), everyFormula(t, n))))
		require.Equal(t, uint64(0x254d89748136bdff), hash.Sum64())
	})
}
