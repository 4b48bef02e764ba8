package kernel

import "math"

const (
	// bandEntries is the least size of a band: the run of panels that a
	// thread takes, with a copy of the products to itself.
	bandEntries = 1 << 15
	maxBands    = 16
	// entriesToShare is the size from which a sweep uses threads, near n = 1250.
	entriesToShare = 3 << 18
	// maxBatch bounds the vectors multiplied in one sweep, and so the scratch.
	maxBatch = 8
)

// Symmetric is a dense symmetric matrix M. It is not safe for concurrent use,
// not even by Mul.
//
// The lower triangle is stored in the order in which a sweep reads it: panels
// of four rows, each a sequence of 4×8 tiles. The 8×8 blocks on the diagonal
// are stored whole, and the order is padded to a multiple of 8.
type Symmetric struct {
	n, stride int // the order, and the padded order
	entries   []float64
	diagonal  []int // the index in entries of each M[i, i]
	bands     []int // band k is the rows [bands[k], bands[k+1])

	a, b    []float64 // the last update
	pending bool      // it is not yet in entries

	batch int       // vectors in this sweep
	x     []float64 // those vectors, padded
	y     []float64 // each band's share of their products
}

// NewSymmetric returns the zero matrix of order n.
func NewSymmetric(n int) *Symmetric {
	stride, rows := roundUp(n, lanes), roundUp(n, tileRows)
	m := &Symmetric{
		diagonal: make([]int, 0, n),
		n:        n, stride: stride, entries: NewVector(panelStart(rows)),
		a: NewVector(stride), b: NewVector(stride), x: NewVector(maxBatch * stride),
	}
	for i := range n {
		m.diagonal = append(m.diagonal, diagonalIndex(i))
	}
	count := bandCount(float64(n))
	for k := range count { // equal areas
		m.bands = append(m.bands, roundUp(int(float64(n)*math.Sqrt(float64(k)/float64(count))), lanes))
	}
	m.bands = append(m.bands, rows)
	m.y = NewVector(count * maxBatch * stride)
	return m
}

// SymmetricBytes returns the memory that a matrix of order n takes, scratch
// included, to within the allocator's rounding.
func SymmetricBytes(n int) float64 {
	stride := lanes * math.Ceil(float64(n)/lanes)
	vectors := 3 + maxBatch*(1+bandCount(float64(n)))
	return 8 * stride * ((stride+lanes)/2 + float64(vectors))
}

// bandCount is even, or 1, so that two threads get equal shares.
func bandCount(n float64) int {
	return max(1, int(min(n*n/2/bandEntries, maxBands))&^1)
}

// panelStart returns the index in entries of the panel whose first row is top.
func panelStart(top int) int {
	blocks := top / lanes
	return lanes * (blocks + 1) * (lanes*blocks/2 + top%lanes)
}

// diagonalIndex returns the index in entries of M[i, i].
func diagonalIndex(i int) int { return entryIndex(i, i) }

// SetIdentity sets M = scale·I.
func (m *Symmetric) SetIdentity(scale float64) {
	m.pending = false
	clear(m.entries)
	for i := range m.n {
		m.entries[diagonalIndex(i)] = scale
	}
}

// Update adds a·bᵀ + b·aᵀ to M. It copies a and b and leaves the work to the
// next Mul, which then passes over the matrix once for both. No result depends
// on when the work is done.
func (m *Symmetric) Update(a, b []float64) {
	checkLength(len(a), m.n)
	checkLength(len(b), m.n)
	m.settle()
	copy(m.a, a)
	copy(m.b, b)
	m.pending = true
}

// Mul sets dst[k] = M·src[k]. The bits of a product do not depend on the other
// vectors. No dst may be a src.
func (m *Symmetric) Mul(dst, src [][]float64) {
	checkLength(len(dst), len(src))
	for k := range src {
		checkLength(len(src[k]), m.n)
		checkLength(len(dst[k]), m.n)
	}
	for len(src) > 0 {
		batch := min(len(src), maxBatch)
		for k, x := range src[:batch] {
			copy(m.x[k*m.stride:], x)
		}
		m.sweep(batch)
		last := len(m.bands) - 2 // the only band whose share has full length
		for k, y := range dst[:batch] {
			copy(y, m.product(last, k))
			for band, end := range m.bands[1 : last+1] {
				axpy(y[:end], 1, m.product(band, k)[:end])
			}
		}
		dst, src = dst[batch:], src[batch:]
	}
}

// Inflate adds share·(|M[i, i]| + extra[i]) to each diagonal entry, and leaves in
// extra what it added.
func (m *Symmetric) Inflate(share float64, extra []float64) {
	checkLength(len(extra), m.n)
	m.settle()
	for i, at := range m.diagonal {
		extra[i] = share * (math.Abs(m.entries[at]) + extra[i])
		m.entries[at] += extra[i]
	}
}

// Trace returns the sum of the diagonal, in O(n).
func (m *Symmetric) Trace() float64 {
	sum := 0.0
	for i := range m.n {
		entry := m.entries[diagonalIndex(i)]
		if m.pending {
			entry += mirrored(m.a[i], m.b[i], m.a[i], m.b[i])
		}
		sum += entry
	}
	return sum
}

// product returns a band's share of the k-th product.
func (m *Symmetric) product(band, k int) []float64 {
	return m.y[(band*m.batch+k)*m.stride:][:m.stride]
}

// sweep applies the pending update and multiplies the first vectors of x.
func (m *Symmetric) sweep(batch int) {
	m.batch = batch
	if m.n > 0 {
		// A matrix that stays in the last-level cache gains a tenth from a second
		// thread, for half as much CPU time again.
		work := 0.0
		if len(m.entries) >= entriesToShare {
			work = float64(len(m.entries)) * float64(batch)
		}
		share(m, len(m.bands)-1, work)
	}
	m.pending = false
}

// runPiece sweeps one band.
func (m *Symmetric) runPiece(band int) {
	from, to := m.bands[band], m.bands[band+1]
	for k := range m.batch {
		clear(m.product(band, k)[:to])
	}
	for k := 0; k < m.batch; k += len(active.multiply) {
		sweeps := active.multiply
		if m.pending && k == 0 {
			sweeps = active.update
		}
		sweeps[min(m.batch-k, len(sweeps))-1](&m.entries[panelStart(from)], &m.a[0], &m.b[0],
			&m.x[k*m.stride], &m.product(band, k)[0], m.stride, from, to)
	}
}
