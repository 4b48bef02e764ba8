// Package checkpoint reads and writes the log of a run's evaluations. The format
// is in docs/long-runs.md.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/bundlekit/bundlekit/internal/split"
)

const (
	magic = "bundlekit checkpoint"
	// Version 2 adds the terms of a sum to each record. Other runs still write version 1.
	plainVersion, termsVersion = 1, 2

	headerBytes = 76
	sumBytes    = 4
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Problem is what a file must have in common with the run that resumes from it.
type Problem struct {
	N, Inequalities, Equalities uint64
	Start, Box                  Digest
}

// Digest identifies a list of numbers.
type Digest [8]byte

// DigestOf returns the start of the SHA-256 sum of the vectors, with −0 as 0.
func DigestOf(vectors ...[]float64) Digest {
	var data []byte
	for _, vector := range vectors {
		for _, v := range vector {
			data = order.AppendUint64(data, math.Float64bits(v+0))
		}
	}
	sum := sha256.Sum256(data)
	return Digest(sum[:])
}

// differenceFrom names the first way in which the stored problem is not p.
func (p Problem) differenceFrom(stored Problem) string {
	switch {
	case stored.N != p.N:
		return fmt.Sprintf("it has n = %d, and this run %d", stored.N, p.N)
	case stored.Inequalities != p.Inequalities || stored.Equalities != p.Equalities:
		return fmt.Sprintf("its constraints are %d inequalities and %d equalities, and this run's %d and %d",
			stored.Inequalities, stored.Equalities, p.Inequalities, p.Equalities)
	case stored.Box != p.Box:
		return "it has other bounds or linear constraints"
	case stored.Start != p.Start:
		return "it has another x0"
	}
	return ""
}

type header struct {
	Magic   [len(magic)]byte
	Version uint32
	Problem Problem
	Dropped uint64 // evaluations that have no record
}

func appendHeader(data []byte, version uint32, problem Problem, dropped int) []byte {
	start := len(data)
	data, _ = binary.Append(data, order, header{[len(magic)]byte([]byte(magic)), version, problem, uint64(dropped)}) // of fixed size
	return seal(data, start)
}

// errTorn means that the first write was cut short, so that nothing is stored.
var errTorn = errors.New("the header is incomplete")

func parseHeader(data []byte) (h header, err error) {
	if !bytes.HasPrefix([]byte(magic), data[:min(len(data), len(magic))]) {
		return h, errors.New("it is not a bundlekit checkpoint")
	}
	if rest := data[min(len(data), len(magic)):]; len(rest) >= 4 && order.Uint32(rest) != plainVersion && order.Uint32(rest) != termsVersion {
		return h, fmt.Errorf("it has format version %d, and this release reads versions %d and %d", order.Uint32(rest), plainVersion, termsVersion)
	}
	if len(data) < headerBytes {
		return h, errTorn
	}
	if _, err := binary.Decode(data, order, &h); err != nil || !intact(data) || h.Dropped > math.MaxInt/2 {
		return h, fmt.Errorf("its header is damaged, or is not that of format version %d", h.Version)
	}
	return h, nil
}

// Record is one evaluation.
type Record struct {
	X []float64
	// Answers holds a value and then its subgradient: for f, for each inequality
	// and for each equality.
	Answers []float64
	// Coarse marks an answer that was allowed to be inaccurate.
	Coarse bool
	// Terms are those of f. It has none unless it is a sum.
	Terms split.Terms
}

// NewRecord returns a record of the problem's size.
func (p Problem) NewRecord() *Record {
	return &Record{X: make([]float64, p.N), Answers: make([]float64, p.answers())}
}

func (p Problem) answers() int { return int((1 + p.Inequalities + p.Equalities) * (1 + p.N)) }

func (p Problem) recordBytes() int { return 8*(int(p.N)+p.answers()) + 4 + sumBytes }

// Answer returns the value and the subgradient of function k, where f is function 0.
func (r *Record) Answer(k int) (value *float64, subgradient []float64) {
	part := r.Answers[k*(1+len(r.X)):][:1+len(r.X)]
	return &part[0], part[1:]
}

// Functions counts f and the constraints.
func (r *Record) Functions() int { return len(r.Answers) / (1 + len(r.X)) }

// Set makes r a copy of a record of the same size.
func (r *Record) Set(other *Record) {
	copy(r.X, other.X)
	copy(r.Answers, other.Answers)
	r.Coarse = other.Coarse
	r.Terms.Set(&other.Terms)
}

const coarseFlag = 1

func appendRecord(data []byte, r *Record) []byte {
	start := len(data)
	data, _ = binary.Append(data, order, r.X) // cannot fail for floats
	data, _ = binary.Append(data, order, r.Answers)
	var flags uint32
	if r.Coarse {
		flags = coarseFlag
	}
	return seal(order.AppendUint32(data, flags), start)
}

// parseRecord fills r from a whole record's bytes, if they are intact.
func parseRecord(data []byte, r *Record) bool {
	if !intact(data) {
		return false
	}
	for _, vector := range [][]float64{r.X, r.Answers} {
		used, _ := binary.Decode(data, order, vector) // the size is known
		data = data[used:]
	}
	r.Coarse = order.Uint32(data)&coarseFlag != 0
	return true
}

// seal appends the checksum of data[start:].
func seal(data []byte, start int) []byte {
	return order.AppendUint32(data, crc32.Checksum(data[start:], castagnoli))
}

func intact(sealed []byte) bool {
	end := len(sealed) - sumBytes
	return crc32.Checksum(sealed[:end], castagnoli) == order.Uint32(sealed[end:])
}
