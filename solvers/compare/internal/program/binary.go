package program

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/solvers"
)

const (
	numberBytes = 8
	stopCount   = -1 // in place of a reply, ends the run
)

// packed is the encoding in little-endian doubles. A reply starts with the count
// of the numbers that follow, so that stray output is not taken for one.
type packed struct{ bytes []byte }

func (*packed) expected(shape Shape) string {
	return fmt.Sprintf("the count %d and %s, all as little-endian doubles", shape.Numbers(), shape.describe())
}

func (*packed) appendRequest(request []byte, x []float64) []byte {
	request, _ = binary.Append(request, binary.LittleEndian, x) // cannot fail for floats
	return request
}

func (p *packed) readReply(r *bufio.Reader, reply []float64) (came []byte, err error) {
	head, err := r.Peek(numberBytes)
	if err != nil {
		return head, err
	}
	if count := math.Float64frombits(binary.LittleEndian.Uint64(head)); count != float64(len(reply)) {
		came, _ = r.Peek(r.Buffered())
		if count == stopCount {
			return came, solvers.ErrStop
		}
		if count >= 0 && count <= maxNumbers && count == math.Trunc(count) {
			return came, fmt.Errorf("the reply starts with the count %.0f", count)
		}
		return came, errors.New("the reply does not start with a count")
	}
	size := numberBytes * (1 + len(reply))
	p.bytes = slices.Grow(p.bytes[:0], size)[:size]
	if size, err = io.ReadFull(r, p.bytes); err == nil {
		_, err = binary.Decode(p.bytes[numberBytes:], binary.LittleEndian, reply)
	}
	return p.bytes[:size], err
}
