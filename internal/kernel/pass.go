package kernel

import (
	"slices"
	"unsafe"
)

const (
	// blockLength is long enough for the prefetcher to get going, and short
	// enough for a block of 30 vectors to stay in L2.
	blockLength = 4096
	// streamLength is the length from which accumulate beats combine.
	streamLength = 128
	// maxChunks bounds the partial sums kept for one dot product. A chunk is
	// a run of blocks, and the piece of work that a thread takes.
	maxChunks = 128
)

// Pass queues operations on vectors of one length. Run executes them in order,
// one cache block at a time, so that the chain reads each vector from memory
// once. An operation may read what an earlier one wrote to a vector.
//
// Coefficients and lists of vectors are copied when queued, and do not escape
// to the heap; the vectors and the outputs do. The zero value is ready, and a
// Pass allocates nothing once it has run its largest queue. It is not safe for
// concurrent use.
type Pass struct {
	n        int
	ops      []operation
	vectors  []*float64 // the operands of all operations
	coef     []float64  // the scalars of all combinations and formulas
	sumCount int        // dot products, with padding
	sums     []float64  // those of each chunk, one chunk after another
	chunk    int        // length of a chunk
}

type opcode uint8

const (
	opCombine opcode = iota
	opDots
	opDot
	opFormula
	opCopy
	opZero
)

type operation struct {
	code       opcode
	formula    formula
	dst        *float64
	first      int // index in Pass.vectors of the rows; padding and columns follow
	rows, cols int
	head       int // rows of a combination that go to combine; the rest go to accumulate
	scalars    int // index in Pass.coef
	sums       int // index in a chunk's sums
}

// Combine queues dst = Σ coef[j]·rows[j], summed in order. dst may be any of
// the rows. With no rows it is Zero.
func (p *Pass) Combine(dst, coef []float64, rows ...[]float64) {
	checkLength(len(coef), len(rows))
	if len(rows) == 0 {
		p.Zero(dst)
		return
	}
	p.fixLength(len(dst))
	first := p.addVectors(rows, len(rows))
	op := p.push(opCombine, unsafe.SliceData(dst), first, len(rows))
	op.head, op.scalars = len(rows), len(p.coef)
	if head := (len(rows)-1)%tileRows + 1; p.n >= streamLength && !slices.Contains(p.vectors[first+head:], op.dst) {
		op.head = head
	}
	p.coef = append(p.coef, coef...)
}

// Dots queues out[c*len(rows)+r] = rows[r]·cols[c]. Run writes out last of
// all. The bits of a product depend on its two vectors alone.
func (p *Pass) Dots(out []float64, rows [][]float64, cols ...[]float64) {
	checkLength(len(out), len(rows)*len(cols))
	if len(out) == 0 {
		return
	}
	p.fixLength(len(cols[0]))
	padded := roundUp(len(rows), tileRows)
	first := p.addVectors(rows, padded)
	p.addVectors(cols, len(cols))
	op := p.push(opDots, &out[0], first, len(rows))
	op.cols, op.sums = len(cols), p.sumCount
	p.sumCount += padded * len(cols)
}

// Dot queues *out = a·b. Run writes out last of all. It sums in another order
// than Dots, which would pad a lone product to a whole tile.
func (p *Pass) Dot(out *float64, a, b []float64) {
	p.fixLength(len(a))
	p.addSum(p.push(opDot, out, p.addVectors([][]float64{a, b}, 2), 1))
}

// addSum gives an operation of one row a sum, which Run writes to its dst.
func (p *Pass) addSum(op *operation) {
	op.cols, op.sums = 1, p.sumCount
	p.sumCount++
}

// Copy queues dst = src.
func (p *Pass) Copy(dst, src []float64) {
	p.fixLength(len(dst))
	p.push(opCopy, unsafe.SliceData(dst), p.addVectors([][]float64{src}, 1), 1)
}

// Zero queues dst = 0.
func (p *Pass) Zero(dst []float64) {
	p.fixLength(len(dst))
	p.push(opZero, unsafe.SliceData(dst), 0, 0)
}

// fixLength checks n against the queue's length, which the first operation sets.
func (p *Pass) fixLength(n int) {
	if len(p.ops) == 0 {
		p.n = n
	}
	checkLength(n, p.n)
}

// addVectors appends vs, repeats the last until there are count, and returns
// the index of the first.
func (p *Pass) addVectors(vs [][]float64, count int) int {
	first, list := len(p.vectors), p.vectors
	for _, v := range vs {
		checkLength(len(v), p.n)
		list = append(list, unsafe.SliceData(v))
	}
	for len(list) < first+count {
		list = append(list, list[len(list)-1])
	}
	p.vectors = list
	return first
}

// push fills the new operation in place, which is faster than copying a literal.
func (p *Pass) push(code opcode, dst *float64, first, rows int) *operation {
	p.ops = append(p.ops, operation{})
	op := &p.ops[len(p.ops)-1]
	op.code, op.dst, op.first, op.rows = code, dst, first, rows
	return op
}

// Run executes the queue and empties it.
func (p *Pass) Run() {
	if p.n <= blockLength {
		p.sums = zeroed(p.sums, p.sumCount)
		p.runBlock(p.sums, 0, p.n)
	} else {
		p.runChunks()
	}
	for i := range p.ops {
		op := &p.ops[i]
		for c := range op.cols {
			copy(window(op.dst, c*op.rows, (c+1)*op.rows), p.sums[op.sums+c*roundUp(op.rows, tileRows):])
		}
	}
	p.ops, p.vectors, p.coef = p.ops[:0], p.vectors[:0], p.coef[:0]
	p.n, p.sumCount = 0, 0
}

// runChunks executes the queue and leaves the totals in the first chunk's sums.
func (p *Pass) runChunks() {
	chunks := min(roundUp(ceilDiv(p.n, blockLength), 2), maxChunks)
	p.chunk = roundUp(ceilDiv(p.n, chunks), lanes)
	p.sumCount = roundUp(p.sumCount, lanes) // threads share no cache line
	p.sums = zeroed(p.sums, chunks*p.sumCount)
	share(p, chunks, float64(p.n)*float64(len(p.vectors)+len(p.ops)))
	for k := 1; k < chunks; k++ {
		axpy(p.chunkSums(0), 1, p.chunkSums(k))
	}
}

func (p *Pass) chunkSums(k int) []float64 { return p.sums[k*p.sumCount:][:p.sumCount] }

// runPiece executes the queue on chunk k.
func (p *Pass) runPiece(k int) {
	end := min((k+1)*p.chunk, p.n)
	for from := k * p.chunk; from < end; from += blockLength {
		p.runBlock(p.chunkSums(k), from, min(from+blockLength, end))
	}
}

// runBlock executes the queue on the indices [from, to).
func (p *Pass) runBlock(sums []float64, from, to int) {
	for i := range p.ops {
		op := &p.ops[i]
		operands := p.vectors[op.first:]
		switch op.code {
		case opCombine:
			coef := p.coef[op.scalars:]
			active.combine(op.dst, coef, operands[:op.head], from, to)
			if op.head < op.rows {
				active.accumulate(op.dst, coef[op.head:], operands[op.head:op.rows], from, to)
			}
		case opDots:
			rows := roundUp(op.rows, tileRows)
			for c := 0; c < op.cols; c += len(active.dots) {
				width := min(op.cols-c, len(active.dots))
				active.dots[width-1](&sums[op.sums+c*rows], operands[:rows], &operands[rows+c], from, to)
			}
		case opDot:
			sums[op.sums] += dot(window(operands[0], from, to), window(operands[1], from, to))
		case opFormula:
			if sum := active.formulas[op.formula](operands, p.coef[op.scalars:], from, to); op.cols > 0 {
				sums[op.sums] += sum
			}
		case opCopy:
			copy(window(op.dst, from, to), window(operands[0], from, to))
		case opZero:
			clear(window(op.dst, from, to))
		}
	}
}
