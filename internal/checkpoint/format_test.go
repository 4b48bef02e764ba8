package checkpoint

import (
	"crypto/sha256"
	"encoding/hex"
	"hash/crc32"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// sealed returns the bytes of the hexadecimal fields, and their CRC-32C.
func sealed(t *testing.T, fields ...string) (data []byte) {
	for _, field := range fields {
		part, err := hex.DecodeString(field)
		require.NoError(t, err)
		data = append(data, part...)
	}
	sum := crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli))
	return append(data, byte(sum), byte(sum>>8), byte(sum>>16), byte(sum>>24))
}

func TestVersion1IsAsTheManualSays(t *testing.T) {
	const one, minusTwo, half = "000000000000f03f", "00000000000000c0", "000000000000e03f"
	start := sha256.Sum256(sealed(t, one)[:8])
	problem := Problem{N: 1, Inequalities: 2, Equalities: 3, Start: DigestOf([]float64{1}), Box: DigestOf(nil, nil)}
	assert.Equal(t,
		sealed(t, hex.EncodeToString([]byte("bundlekit checkpoint")), "01000000", "0100000000000000", "0200000000000000", "0300000000000000",
			hex.EncodeToString(start[:8]), "e3b0c44298fc1c14", "0700000000000000"),
		appendHeader(nil, plainVersion, problem, 7))

	record := appendRecord(nil, &Record{X: []float64{1}, Answers: []float64{-2, 0.5}, Coarse: true})
	assert.Equal(t, sealed(t, one, minusTwo, half, "01000000"), record)
	assert.Len(t, record, Problem{N: 1}.recordBytes())
}

func TestEveryFlippedBitIsFound(t *testing.T) {
	check := func(data []byte, accepted func([]byte) bool) {
		require.True(t, accepted(data))
		for bit := range 8 * len(data) {
			flipped := slices.Clone(data)
			flipped[bit/8] ^= 1 << (bit % 8)
			assert.False(t, accepted(flipped), "bit %d of %d bytes", bit, len(data))
		}
	}
	check(appendRecord(nil, numbered(1)), func(data []byte) bool { return parseRecord(data, plane.NewRecord()) })
	check(appendHeader(nil, plainVersion, plane, 3), func(data []byte) bool {
		_, err := parseHeader(data)
		return err == nil
	})
}

func TestForeignHeaderIsNamed(t *testing.T) {
	later := appendHeader(nil, plainVersion, plane, 0)
	later[len(magic)] = 3
	for data, want := range map[string]string{"x0\n1\n": "not a bundlekit checkpoint", string(later): "format version 3"} {
		_, err := parseHeader([]byte(data))
		assert.ErrorContains(t, err, want)
	}
}

func TestDigestIgnoresOnlyTheSignOfZero(t *testing.T) {
	assert.Equal(t, DigestOf([]float64{0, 1}), DigestOf([]float64{math.Copysign(0, -1), 1}))
	assert.NotEqual(t, DigestOf([]float64{0, 1}), DigestOf([]float64{0, math.Nextafter(1, 2)}))
}
