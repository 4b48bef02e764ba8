package checkpoint

import (
	"encoding/binary"
	"slices"

	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/split"
)

// counts begins the terms that follow each record in version 2. It is sealed by itself,
// since it says where the next record begins.
type counts struct{ Linear, Terms, Entries uint64 }

const countsBytes = 24 + sumBytes

// bytes returns the size of what follows the counts.
func (c counts) bytes() int64 { return int64(8*c.Linear+16*c.Terms+12*c.Entries) + sumBytes }

func parseCounts(data []byte) (c counts, ok bool) {
	const most = 1 << 40
	_, err := binary.Decode(data, order, &c)
	return c, err == nil && intact(data[:countsBytes]) && max(c.Linear, c.Terms, c.Entries) < most
}

// appendTerms writes an evaluation without terms as one with none.
func appendTerms(data []byte, t *split.Terms) []byte {
	start := len(data)
	data, _ = binary.Append(data, order, counts{uint64(len(t.Linear)), uint64(len(t.Values)), uint64(len(t.Index))}) // all of fixed size
	data = seal(data, start)
	start = len(data)
	for _, vector := range [][]float64{t.Linear, t.Values, t.Slopes} {
		data, _ = binary.Append(data, order, vector)
	}
	data, _ = binary.Append(data, order, t.Index)
	for _, end := range t.Ends {
		data = order.AppendUint64(data, uint64(end))
	}
	return seal(data, start)
}

// parseTerms fills t with the terms at x, if they are intact.
func parseTerms(data []byte, x []float64, t *split.Terms) bool {
	c, ok := parseCounts(data)
	if data = data[countsBytes:]; !ok || int64(len(data)) != c.bytes() || !intact(data) {
		return false
	}
	t.X, t.Linear, t.Values = append(t.X[:0], x...), kernel.Sized(t.Linear, int(c.Linear)), kernel.Sized(t.Values, int(c.Terms))
	t.Ends, t.Index, t.Slopes = kernel.Sized(t.Ends, int(c.Terms)), kernel.Sized(t.Index, int(c.Entries)), kernel.Sized(t.Slopes, int(c.Entries))
	for _, vector := range [][]float64{t.Linear, t.Values, t.Slopes} {
		used, _ := binary.Decode(data, order, vector) // the sizes are known
		data = data[used:]
	}
	used, _ := binary.Decode(data, order, t.Index)
	for k := range t.Ends {
		t.Ends[k] = int(min(order.Uint64(data[used+8*k:]), c.Entries))
	}
	return len(t.Linear) <= len(x) && slices.IsSorted(t.Ends) && !slices.ContainsFunc(t.Index, func(i int32) bool { return i < 0 || int(i) >= len(x) })
}
